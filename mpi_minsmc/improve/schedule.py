"""Tracks what the phases have spent and found, and how much of the effort is left.

Within the default effort, every choice depends on counted work. After it, choices depend on the clock.
"""

from dataclasses import dataclass, field

from mpi_minsmc import tuning


@dataclass(kw_only=True)
class Account:
    """The work and the time that the phases of one kind have spent."""

    count: int = 0
    work: float = 0.0
    seconds: float = 0.0
    overtime: float = 0.0  # the seconds past the default effort
    last_work: float = 0.0
    last_seconds: float = 0.0

    def add(self, work: float, seconds: float, past_default: bool) -> None:
        self.count += 1
        self.work, self.seconds = self.work + work, self.seconds + seconds
        self.overtime += seconds * past_default
        self.last_work, self.last_seconds = work, seconds


@dataclass(kw_only=True)
class Findings:
    """What a phase has learnt that other phases depend on."""

    past_default: bool = False  # whether the default effort is spent, and a time limit leaves more
    step_work: float = 0.0  # the work of the last dual step, on the rows that it did not skip
    first_rounded_at: float = 0.0  # the work up to the end of the first rounding
    can_search: bool = True
    has_highs: bool = False  # whether the installed HiGHS has been found usable
    has_lp: bool = False
    is_settled: bool = False  # whether a phase has found that no other is worth running
    proof_goes_first: bool = False
    proof_looked_after: int = -1  # the number of heuristic phases done when a proof was last considered


@dataclass(kw_only=True)
class Schedule:
    least_work: float  # the floor of the default effort
    pass_work: float = 0.0  # the work of one pass over the whole instance
    entries: int = 0  # the number of entries that a search can use
    is_coupled: bool = False  # whether value can move from item to item
    findings: Findings = field(default_factory=Findings)
    accounts: dict[str, Account] = field(default_factory=dict)  # the account of each phase, by name
    heuristics: list[Account] = field(default_factory=list)  # the accounts that share the default effort

    @property
    def past_default(self) -> bool:
        return self.findings.past_default

    @property
    def count(self) -> int:
        return sum(account.count for account in self.heuristics)

    @property
    def work(self) -> float:
        return sum(account.work for account in self.heuristics)

    @property
    def seconds(self) -> float:
        return sum(account.seconds for account in self.heuristics)

    @property
    def default_work(self) -> float:
        searching = tuning.Effort.SEARCH_WORK * self.entries if self.findings.can_search else 0
        passes = max(tuning.Effort.PASSES * self.pass_work, self.findings.first_rounded_at)
        return max(self.least_work, passes + searching)

    @property
    def favours_search(self) -> bool:
        """True if the prices rule out few rows, as on sparse graphs. Reductions and search then do best."""
        return self.findings.step_work > tuning.Search.IN_DOUBT * self.pass_work and not self.is_coupled

    # These three return work within the default effort, and seconds after it.

    def left(self, seconds_left: float) -> float:
        return min(seconds_left, 1e9) if self.past_default else self.default_work - self.work

    def spent(self, account: Account) -> float:
        return account.seconds if self.past_default else account.work

    def last(self, account: Account) -> float:
        return max(1e-6, account.last_seconds if self.past_default else account.last_work)

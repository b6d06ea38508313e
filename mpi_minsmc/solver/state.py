"""What stays the same through a job, and what its stages hand on to one another."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter

from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.improve.memory import Memory
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.loaded import Loaded
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Reach, Seconds


class Stopwatch:
    """Counts the seconds of each stage, with those of earlier jobs on the same run."""

    def __init__(self) -> None:
        self._spent = {"load": 0.0, "solve": 0.0, "improve": 0.0, "total": 0.0}
        self._since = {"total": perf_counter()}

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        self._since[stage] = perf_counter()
        try:
            yield
        finally:
            self._spent[stage] += perf_counter() - self._since.pop(stage)

    def credit(self, seconds: Seconds) -> None:
        for stage in self._spent:
            self._spent[stage] += getattr(seconds, stage)

    def read(self) -> Seconds:
        now = perf_counter()
        return Seconds(
            **{stage: spent + now - self._since.get(stage, now) for stage, spent in self._spent.items()}
        )


@dataclass(frozen=True, kw_only=True)
class Job:
    team: Team
    spec: InputSpec
    request: Request
    out: str | None  # the run file
    progress: Progress
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    loaded: Loaded = field(default_factory=Loaded)


@dataclass(kw_only=True)
class Notes:
    """What the stages leave for the summary."""

    cost_after_rounds: float | None = None
    pruned: int | None = None
    repair_ratio: float = 0.0  # a bound on the cost of repairing the rounds' cover, over the optimum
    value_after_pruning: float | None = None
    cost_of_start: float | None = None
    reach: Reach | None = None
    sampled_sites: int | None = None


@dataclass(kw_only=True)
class SolveState:
    """The solve of one loaded instance."""

    job: Job
    family: Family
    objective: SetFunction  # it is the run's own, unless the rounds run on a sample of the sites
    start: Int32s | None  # the ids of the solution that the user gave
    carried: Int32s | None = None  # the best picks under a coarser scaling
    goal: Goal
    run: Run
    members: Int32s  # the local elements that the rounds may pick
    earlier: Record | None  # the run that is being resumed
    caught_up: bool = False  # whether this job has restored that run's state of improving
    samples: int | None = None  # the number of sampled sets, in an influence problem
    first: Solution | None = None  # the pruned solution of the rounds
    best: Incumbent | None = None  # the incumbent, once the rounds have been pruned
    memory: Memory = field(default_factory=Memory)  # the saved state of improving
    notes: Notes = field(default_factory=Notes)

    @property
    def scope(self) -> Scope:
        return self.objective.scaling.scope

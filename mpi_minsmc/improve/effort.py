"""How much improving is left: in steps, so that the answer is the same on any machine, or in seconds."""

from collections.abc import Callable
from time import perf_counter

from mpi_minsmc.objectives.goal import Incumbent
from mpi_minsmc.parallel.team import Team


class Effort:
    def __init__(
        self, team: Team, seconds: float | None, spent: float, watch: Callable[[float], None]
    ) -> None:
        """`seconds` is the whole budget, or None to count work. `watch` is told the share that is done."""
        self.team, self.seconds, self.watch = team, seconds, watch
        self.timed = seconds is not None
        self.work_budget = 1.0  # set by whoever knows the size of the instance
        self.done = spent / seconds if seconds else 0.0
        self._work = 0.0
        self._start = perf_counter() - spent

    def elapsed(self) -> float:
        return perf_counter() - self._start

    def work_left(self) -> float:
        """As of the last step. A second is 10^9."""
        return max(0, 1 - self.done) * (
            self.work_budget if self.seconds is None else min(self.seconds, 1e9) * 1e9
        )

    def step(self, work: float) -> float:
        """Collective. Count this work. Returns the step's share of the budget, by rank 0's clock."""
        self._work += work
        done = self.elapsed() / self.seconds if self.seconds else self._work / self.work_budget
        before, self.done = self.done, self.team.allgather_ints(int(min(done, 1e6) * 2**40))[0][0] / 2**40
        self.watch(min(1.0, self.done))
        return self.done - before

    def log(self, step: str, best: Incumbent) -> None:
        """Add a row to the history. A row replaces the last if little time lies between them."""
        row = step, self.elapsed(), best.cost, best.lower_bound
        if (
            len(best.history) > 1
            and best.history[-1][0] == step
            and row[1] - best.history[-2][1] < row[1] / 20
        ):
            best.history.pop()
        best.history.append(row)

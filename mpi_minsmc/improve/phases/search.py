"""Local search in many regions of the best solution at once."""

from dataclasses import dataclass

from mpi_minsmc import tuning
from mpi_minsmc.improve.phases.phase import PricedPhase, Turn
from mpi_minsmc.improve.regions.search import RegionalSearch


class SearchPhase(PricedPhase):
    name = step = "search"

    @dataclass
    class State:
        overhead: float = 0.0  # the work of the last phase, other than searching
        speed: float = tuning.Search.WORK_A_SECOND

    def turn(self) -> Turn:
        is_worth_it = self._work_left() > max(1.5 * self.state.overhead, self.schedule.least_work / 100)
        return Turn.NOW if self.schedule.findings.can_search and is_worth_it else Turn.NOT_NOW

    def run(self, key: int) -> None:
        effort, schedule, work_left = self.effort, self.schedule, self._work_left()
        search = RegionalSearch(self.workspace, self._parts(), key)
        if not search.has_most_of_the_core:
            schedule.findings.can_search = False
            return
        largest = int(search.partition.sizes.max())
        setting_up = tuning.Search.SETUP_WORK * max(search.entries / tuning.Effort.WORKERS, largest)
        overhead, speed = effort.work - schedule.work + setting_up, self.state.speed
        length, started = self._length(overhead, work_left - overhead), effort.elapsed
        search.run(length, self._workers())
        effort.work += setting_up + length
        if schedule.past_default:
            speed = (setting_up + length) / max(1e-6, effort.clock() - started)
        self.state = self.State(overhead, speed)

    def _work_left(self) -> float:
        left = self.schedule.left(self.effort.seconds_left)
        return left * self.state.speed if self.schedule.past_default else left

    def _workers(self) -> int:
        return max(tuning.Effort.WORKERS, self.effort.team.size if self.schedule.past_default else 0)

    def _parts(self) -> int:
        """Returns the number of regions to aim for. Under a time limit, many and few regions alternate."""
        if self.schedule.past_default and self.account.count % 2:
            return self._workers()
        return 0 if self.schedule.favours_search else 1

    def _length(self, overhead: float, left: float) -> float:
        """Returns the work of each worker, once the regions are set up."""
        grown = self.schedule.least_work / 5 * tuning.Search.GROWTH ** min(self.account.count, 100)
        length = min(tuning.Search.LONGEST, max(grown, 3 * overhead))
        if left < 2 * length + overhead:  # the remainder would not be worth a phase of its own
            return max(left, overhead / 2)
        return length

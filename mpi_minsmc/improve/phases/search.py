"""Local search in many regions of the best solution at once."""

from dataclasses import dataclass

from mpi_minsmc import tuning
from mpi_minsmc.improve.phases.phase import PricedPhase, Turn
from mpi_minsmc.improve.regions.search import RegionalSearch


class SearchPhase(PricedPhase):
    name = step = "search"
    version = 2

    @dataclass
    class State:
        overhead: float = 0.0  # the work of the last phase, other than searching
        speed: float = tuning.Search.WORK_A_SECOND
        longest: float = 0.0  # the work of the longest search so far
        needs: int = 0  # the work in which a search reaches every part of the core, or 0

    def turn(self) -> Turn:
        if not self.schedule.findings.can_search:
            return Turn.NOT_NOW
        if self._is_worth_it():
            return Turn.NOW
        return Turn.LAST if self._thorough_length() else Turn.NOT_NOW

    def run(self, key: int) -> None:
        effort, schedule, state, work_left = self.effort, self.schedule, self.state, self._work_left()
        thorough = 0 if self._is_worth_it() else self._thorough_length()
        search = RegionalSearch(self.workspace, None if thorough else self._parts(), key)
        if not search.has_most_of_the_core:
            schedule.findings.can_search = False
            return
        largest = int(search.partition.sizes.max())
        setting_up = tuning.Search.SETUP_WORK * max(search.entries / tuning.Effort.WORKERS, largest)
        overhead, speed, started = effort.work - schedule.work + setting_up, state.speed, effort.elapsed
        workers = self._workers()
        if thorough:
            done = search.run(thorough, workers, tuning.Search.THOROUGH_ATTEMPT, tuning.Search.OVERRUN)
        else:
            done = search.run(
                self._length(overhead, work_left - overhead), workers, workers * self.account.count
            )
        effort.work += setting_up + done.work
        if schedule.past_default:
            speed = (setting_up + done.work) / max(1e-6, effort.clock() - started)
        self.state = self.State(overhead, speed, max(state.longest, done.work), done.needs)

    def _is_worth_it(self) -> bool:
        return self._work_left() > max(1.5 * self.state.overhead, self.schedule.least_work / 100)

    def _thorough_length(self) -> float:
        """Returns the work of a search past the usual effort, if all so far were too short, or 0."""
        tuned, state, workspace = tuning.Search, self.state, self.workspace
        if not workspace.search.can_last or self.schedule.entries > tuned.THOROUGH_ENTRIES:
            return 0
        length = min(state.needs, workspace.room_to_go_on(tuned.WIDE_GAP))
        return length if state.needs > tuned.THOROUGH_FROM and length > 2 * state.longest else 0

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

"""Keeps the time of the improvement stage, and counts its work.

The default effort is a fixed amount of work, so its answer is the same on any machine. Under a time limit the
same steps come first. Every rank must call the methods that count work or check the clock.
"""

import math
from collections.abc import Callable
from time import perf_counter

from mpi_minsmc import tuning
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Event, Incumbent
from mpi_minsmc.parallel.signals import GRACE
from mpi_minsmc.parallel.team import Team

OVERTIME = 0.04  # as a fraction of the time limit


class OutOfTime(Exception):
    """The time limit has passed. This is raised on all ranks at the same point."""


class Effort:
    def __init__(
        self, team: Team, seconds: float | None, spent: float, watch: Callable[[float], None]
    ) -> None:
        """`seconds` is the time limit, of which `spent` are gone. `watch` is told the fraction done."""
        self.team, self.seconds, self.watch = team, seconds, watch
        self.default_work = 1.0  # the scheduler sets it from the size of the instance
        self.work = 0.0  # the work counted so far
        self.elapsed = spent  # the seconds at the last check of the clock
        self._work_since_check = 0.0  # the work since that check
        self._start = perf_counter() - spent

    @property
    def seconds_left(self) -> float:
        return 0 if self.seconds is None else self.seconds - self.elapsed

    @property
    def seconds_to_finish(self) -> float:
        """The seconds left, with the overtime in which a step may finish and keep its result."""
        return math.inf if self.seconds is None else self.seconds_left + OVERTIME * self.seconds

    @property
    def out_of_time(self) -> bool:
        return self.seconds is not None and self.elapsed >= self.seconds

    def clock(self) -> float:
        """Returns the seconds so far, by rank 0's clock."""
        self.elapsed = self.team.allgather_ints(int((perf_counter() - self._start) * 1e6))[0][0] / 1e6
        return self.elapsed

    def count(self, work: float) -> None:
        """Counts this work, checks the clock and reports progress."""
        self.work, self._work_since_check = self.work + work, 0
        self.clock()
        self.watch(min(1.0, self.elapsed / self.seconds if self.seconds else self.work / self.default_work))

    def spend(self, work: float) -> None:
        """Counts this work, and raises OutOfTime once the time is up."""
        self.count(work)
        if self.out_of_time:
            raise OutOfTime

    def wind_up(self, _: object = None) -> None:
        """Checks the clock, but allows a little overtime, so that a step can finish and keep its result."""
        self.count(0)
        if self.seconds_to_finish < -GRACE:
            raise OutOfTime

    def step(self, work: float) -> None:
        """Counts the work of one of many short steps, and checks the clock only now and then."""
        self._work_since_check += work
        if self._work_since_check < tuning.Effort.BETWEEN_LOOKS:
            self.work += work
        else:
            self.spend(work)

    def log(self, step: str, goal: Goal, best: Incumbent) -> None:
        """Adds a row to the history. It replaces the last row if little time lies between them."""
        seconds, history = perf_counter() - self._start, best.history
        if len(history) > 1 and history[-1].step == step and seconds - history[-2].seconds < seconds / 20:
            history.pop()
        history.append(Event(step, seconds, *goal.standing(best)))

"""The stage after the adaptive rounds: a lower bound, and a search for cheaper covers.

Work is counted in units of about a nanosecond of one core.
"""

import math
from time import perf_counter

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.algorithm.run import NONE
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.objectives.coverage import Coverage
from mpi_minsmc.objectives.facility import Facility
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.parallel.memory import room_per_rank
from mpi_minsmc.refine.ascent import Ascent
from mpi_minsmc.refine.explorer import T
from mpi_minsmc.refine.core import Core, extract
from mpi_minsmc.refine.explorer import Explorer
from mpi_minsmc.refine.goal import Best, Goal, cost_of
from mpi_minsmc.refine.pace import Pace
from mpi_minsmc.refine.refill import drop_and_refill
from mpi_minsmc.refine.relaxation import Relaxation, relaxation_of

DEFAULT_WORK = 10**9
WORK_PER_ENTRY = 20  # for instances that take longer than that to solve
BOUND_SHARE = T("BS", 0.3)
WHOLE_CORE = 2**22  # an instance of up to so many entries is searched whole
CORE = 2**19  # and of a larger one, so many at a time
CORE_BYTES = 120  # what an entry of a core can take, with all its copies
SEARCHES = 2  # at the default effort, whatever the number of ranks
SLICE = 10**8  # the work between two meetings of the searches


def improve(objective: Objective, goal: Goal, best: Best, pace: Pace, seed: int, queries: int) -> None:
    """Collective. `best` only ever gets a cheaper feasible cover or a higher valid bound."""
    pace.log("start", best)
    key = subkey(seed, 2**62 + len(best.history))
    if not isinstance(objective, Coverage | Facility):
        drop_and_refill(objective, goal, best, pace, key, queries)
    elif not best.optimal:
        entries = objective.team.sum(objective.block.entries)
        pace.work_budget = max(DEFAULT_WORK, WORK_PER_ENTRY * entries // (8 if objective.header.dense else 1))
        _Improvement(relaxation_of(objective, goal, best), best, pace, entries, key).run()
    pace.log("end", best)


class _Improvement:
    def __init__(self, relaxation: Relaxation, best: Best, pace: Pace, entries: int, key: int) -> None:
        self.relaxation, self.best, self.pace, self.entries, self.key = relaxation, best, pace, entries, key
        self.objective, self.goal, self.team = relaxation.objective, relaxation.goal, relaxation.team
        header = self.objective.header
        reading = entries * (0.2 if header.dense else 0.7 if header.items.count < 10**5 else 1.5)
        self.probe_work = 2e5 + reading + 10 * header.elements.count + 15 * header.items.count
        self.ascent = Ascent(relaxation, best)
        self.bound_spent = self.probe_share = pace.step(3 * self.probe_work)
        pace.log("bound", best)

    def run(self) -> None:
        pace, core, length = self.pace, None, SLICE * T("LEN", 1.5)
        budget = self._core_budget()
        setting_up = 3 * self.probe_share
        for epoch in range(2**62):
            self._raise_bound(BOUND_SHARE * min(1, max(0.2 if pace.timed else 1, 2 * pace.done)))
            if self.best.optimal or pace.done + setting_up >= 1:
                break
            key = subkey(self.key, epoch)
            if core is None or not (core.is_whole and self.ascent.converged):
                core = extract(self.relaxation, self.best, self.ascent.rate, self.entries, budget, key)
            tasks = range(self.team.rank, self.team.size if pace.timed else SEARCHES, self.team.size)
            partial = self.goal.target < self.goal.reachable
            size = int(min(max(length, 300 * core.block.entries * T("EL", 0)), 0.8 * self._work_left()))
            explorers = [Explorer(core, self.best, partial, size, subkey(key, 2 + task)) for task in tasks]
            setting_up = pace.step(3 * self.probe_work + 50 * core.block.entries)
            self._explore(explorers, tasks)
            length *= T("GROW", 1.2)
        self._raise_bound(1)

    def _work_left(self) -> float:
        return (1 - self.pace.done) * (
            self.pace.work_budget if self.pace.seconds is None else self.pace.seconds * 1e9
        )

    def _core_budget(self) -> int:
        """With a time budget, as much as memory allows and a tenth of the time can set up."""
        if self.pace.seconds is None:
            return 2 * WHOLE_CORE if self.entries <= WHOLE_CORE else CORE
        return max(
            CORE,
            min(room_per_rank(self.team) // (2 * CORE_BYTES), int(self.pace.seconds * 2e6) + WHOLE_CORE // 2),
        )

    def _raise_bound(self, share: float) -> None:
        """Until the bound has had this share of the whole budget."""
        pace = self.pace
        while self.bound_spent < share and pace.done + self.probe_share < 1:
            if self.ascent.converged or self.best.optimal:
                return
            before = self.best.lower_bound
            self.ascent.step()
            self.probe_share = pace.step(self.probe_work)
            self.bound_spent += self.probe_share
            if self.best.lower_bound > before:
                pace.log("bound", self.best)

    def _explore(self, explorers: list[Explorer], tasks: range) -> None:
        """Until every search is done. After each slice of work, the cheapest find is shared."""
        pace = self.pace
        while pace.done < 1 and not self.best.optimal:
            work = int(min(SLICE, self._work_left())) + 1
            for explorer in explorers:
                if pace.timed:
                    until = perf_counter() + work / 1e9
                    while perf_counter() < until:
                        explorer.search.run(10**6)
                else:
                    explorer.search.run(work)
            self._share([explorer.news() for explorer in explorers], tasks)
            pace.step(work)
            if not self.team.sum(sum(not explorer.is_done for explorer in explorers)):
                return

    def _share(self, finds: list[tuple[float, Int32s]], tasks: range) -> None:
        """The cheapest find, the first task's on a tie, becomes the best cover if it proves to be one."""
        own = min(((cost, task) for (cost, _), task in zip(finds, tasks, strict=True)), default=(math.inf, 0))
        cost, task = min(self.team.collect(own))
        if cost >= self.best.cost:
            return
        (ids,) = self.team.gather(finds[tasks.index(task)][1] if task in tasks else NONE)
        objective, best = self.objective, self.best
        cost = cost_of(objective, ids)
        reached = objective.value_of(np.concatenate([self.goal.owned, objective.own(ids)]))
        if cost < best.cost and reached >= self.goal.target:
            kept = best.picks[np.isin(best.picks, ids, kind="table")]
            best.picks, best.cost = (
                np.concatenate([kept, np.sort(ids[~np.isin(ids, kept, kind="table")])]),
                cost,
            )
            self.pace.log("search", best)

"""The stage after the adaptive rounds: a lower bound, and a search for cheaper covers.

Work is counted in units of about a nanosecond on each of two ranks.
"""

import itertools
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
from mpi_minsmc.refine.core import Core, extract
from mpi_minsmc.refine.explorer import Explorer
from mpi_minsmc.refine.goal import Best, Goal, cost_of
from mpi_minsmc.refine.pace import Pace
from mpi_minsmc.refine.refill import drop_and_refill
from mpi_minsmc.refine.relaxation import Relaxation, relaxation_of

DEFAULT_WORK = 8 * 10**8
DEFAULT_PROBES = 4  # or as much as so many steps of the bound, which is about what the rounds take
BOUND_SHARE = 0.3
WHOLE_CORE = 2**22  # an instance of up to so many entries is searched whole
CORE = 2**19  # and of a larger one, so many at a time
CORE_BYTES = 120  # what an entry of a core can take, with all its copies
CORE_WORK = 150  # and the work of setting it up
SHARING_WORK = 300  # for each pick of a cover that is shared and checked
SEARCHES = 2  # at the default effort, whatever the number of ranks
SLICE = 10**8  # the work between two meetings of the searches
GROWTH = 1.25  # each start of the searches is so much longer than the last


def improve(objective: Objective, goal: Goal, best: Best, pace: Pace, seed: int, queries: int) -> None:
    """Collective. `best` only ever gets a cheaper feasible cover or a higher valid bound."""
    pace.log("start", best)
    key = subkey(seed, 2**62 + len(best.history))
    if not isinstance(objective, Coverage | Facility):
        drop_and_refill(objective, goal, best, pace, key, queries)
    elif not best.optimal:
        entries, header = objective.team.sum(objective.block.entries), objective.header
        per_entry = (
            0.4 if header.dense else 0.7 if header.items.count < 10**5 else 2.5
        )  # by the cache it misses
        divided, serial = entries * per_entry + 20 * header.elements.count, 2e5 + 30 * header.items.count
        pace.work_budget = max(DEFAULT_WORK, DEFAULT_PROBES * (divided + serial))
        pace.step(0)
        first_bound = 2 * (divided * 2 / objective.team.size + serial)
        if not pace.timed or first_bound < pace.work_left() + 4 * SLICE:  # else it would overrun at once
            _Improvement(relaxation_of(objective, goal, best), best, pace, entries, divided + serial).run(key)
    pace.log("end", best)


class _Improvement:
    def __init__(
        self, relaxation: Relaxation, best: Best, pace: Pace, entries: int, probe_work: float
    ) -> None:
        self.relaxation, self.best, self.pace = relaxation, best, pace
        self.objective, self.goal, self.team = relaxation.objective, relaxation.goal, relaxation.team
        self.entries, self.probe_work = entries, probe_work
        self.ascent = Ascent(relaxation, best)
        # Shares of the whole budget: what the bound has had, and what one step of it takes.
        self.bound_spent = pace.step(2 * probe_work)
        self.probe_share = self.bound_spent / 2
        pace.log("bound", best)

    def run(self, key: int) -> None:
        pace, budget, partial = self.pace, self._core_budget(), self.goal.target < self.goal.reachable
        tasks = range(self.team.rank, self.team.size if pace.timed else SEARCHES, self.team.size)
        core: Core | None = None
        setting_up = 1.5 * self.probe_share
        for start in itertools.count():
            # With a time budget the search gets an early turn: a cheaper cover steadies the bound's steps.
            self._raise_bound(BOUND_SHARE * (min(1, 0.2 + 2 * pace.done) if pace.timed else 1))
            if self.best.optimal or pace.done + setting_up >= 1:
                break
            own_key = subkey(key, start)
            if core is None or not (core.is_whole and self.ascent.converged):
                core = extract(self.relaxation, self.best, self.ascent.rate, self.entries, budget, own_key)
            length = int(min(1.5 * SLICE * GROWTH ** min(start, 100), 0.8 * pace.work_left()))
            explorers = [
                Explorer(core, self.best, partial, length, subkey(own_key, 2 + task)) for task in tasks
            ]
            setting_up = pace.step(
                1.5 * self.probe_work + min(CORE_WORK * core.block.entries, DEFAULT_WORK / 2.5)
            )
            self._explore(explorers, tasks)
            del explorers
        self._raise_bound(1)

    def _core_budget(self) -> int:
        """With a time budget, as much as memory allows and a sixth of the time can set up."""
        whole = self.entries <= WHOLE_CORE and (self.pace.seconds is None or self.pace.seconds >= 1)
        least = 2 * WHOLE_CORE if whole else CORE  # twice, since the elements count too
        if self.pace.seconds is None:
            return least
        affordable = int(min(self.pace.seconds, 1e6) * 1e9 / 6 / CORE_WORK)
        return max(least, min(room_per_rank(self.team) // (2 * CORE_BYTES), affordable))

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
        while not self.best.optimal:
            work = int(min(SLICE, pace.work_left())) + 1
            for explorer in explorers:
                until = perf_counter() + work / 1e9
                explorer.search.run(min(work, 10**6) if pace.timed else work)
                while pace.timed and perf_counter() < until:
                    explorer.search.run(10**6)
            self._share([explorer.news() for explorer in explorers], tasks)
            pace.step(work + SHARING_WORK * len(self.best.picks))
            if pace.done >= 1 - 1e-9 or not self.team.sum(
                sum(not explorer.is_done for explorer in explorers)
            ):
                return

    def _share(self, finds: list[tuple[float, Int32s]], tasks: range) -> None:
        """The cheapest find, the first task's on a tie, becomes the best cover if it proves to be one."""
        objective, best = self.objective, self.best
        own = min(((cost, task) for (cost, _), task in zip(finds, tasks, strict=True)), default=(math.inf, 0))
        cost, task = min(self.team.collect(own))
        if cost >= best.cost:
            return
        (ids,) = self.team.gather(finds[tasks.index(task)][1] if task in tasks else NONE)
        cost = cost_of(objective, ids)
        reached = objective.value_of(np.concatenate([self.goal.owned, objective.own(ids)]))
        if cost < best.cost and reached >= self.goal.target:
            kept = best.picks[np.isin(best.picks, ids, kind="table")]
            best.picks = np.concatenate([kept, np.sort(ids[~np.isin(ids, kept, kind="table")])])
            best.cost = cost
            self.pace.log("search", best)

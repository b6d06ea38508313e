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
from mpi_minsmc.improve.core import extract
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.refill import drop_and_refill
from mpi_minsmc.improve.subgradient import Subgradient
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.goal import Goal, Incumbent, cost_of, value_with
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.sparse.relaxation import Relaxation
from mpi_minsmc.objectives.sparse.search import Core, CoreSearch, LocalSearch
from mpi_minsmc.parallel.memory import room_per_rank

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


def improve(
    family: Family, objective: Objective, goal: Goal, best: Incumbent, effort: Effort, seed: int, queries: int
) -> None:
    """Collective. `best` only ever gets a cheaper feasible cover or a higher valid bound."""
    effort.log("start", best)
    key = subkey(seed, 2**62 + len(best.history))
    if family.relaxation is None or family.search is None:
        drop_and_refill(objective, goal, best, effort, key, queries)
    elif not goal.is_optimal(best):
        header = objective.header
        sparse_entry = 0.7 if header.items.count < 10**5 else 2.5  # many items do not fit the cache
        divided = objective.entries * (0.4 if header.dense else sparse_entry) + 20 * header.elements.count
        serial = 2e5 + 30 * header.items.count
        effort.work_budget = max(DEFAULT_WORK, DEFAULT_PROBES * (divided + serial))
        effort.step(0)
        first_bound = 2 * (divided * 2 / objective.team.size + serial)
        if not effort.timed or first_bound < effort.work_left() + 4 * SLICE:  # else it would overrun at once
            relaxation = family.relaxation(objective, goal, best)
            _Improvement(relaxation, family.search(relaxation), effort, divided + serial).run(key)
    effort.log("end", best)


class _Improvement:
    def __init__(self, relaxation: Relaxation, search: CoreSearch, effort: Effort, probe_work: float) -> None:
        self.relaxation, self.search, self.effort = relaxation, search, effort
        self.objective, self.goal, self.team = relaxation.objective, relaxation.goal, relaxation.team
        self.best = best = relaxation.best
        self.entries, self.probe_work = self.objective.entries, probe_work
        self.subgradient = Subgradient(relaxation, best)
        # Shares of the whole budget: what the bound has had, and what one step of it takes.
        self.bound_spent = effort.step(2 * probe_work)
        self.probe_share = self.bound_spent / 2
        effort.log("bound", best)

    def run(self, key: int) -> None:
        effort, budget = self.effort, self._core_budget()
        tasks = range(self.team.rank, self.team.size if effort.timed else SEARCHES, self.team.size)
        core: Core | None = None
        setting_up = 1.5 * self.probe_share
        for start in itertools.count():
            # With a time budget the search gets an early turn: a cheaper cover steadies the bound's steps.
            self._raise_bound(BOUND_SHARE * (min(1, 0.2 + 2 * effort.done) if effort.timed else 1))
            if self.goal.is_optimal(self.best) or effort.done + setting_up >= 1:
                break
            own_key = subkey(key, start)
            if core is None or not (core.is_whole and self.subgradient.converged):
                core = extract(self.relaxation, self.search, self.subgradient.rate, budget, own_key)
            length = int(min(1.5 * SLICE * GROWTH ** min(start, 100), 0.8 * effort.work_left()))
            searches = [
                self.search.start(core, self.best, length, subkey(own_key, 2 + task)) for task in tasks
            ]
            setting_up = effort.step(
                1.5 * self.probe_work + min(CORE_WORK * core.block.entries, DEFAULT_WORK / 2.5)
            )
            self._explore(searches, tasks)
            del searches
        self._raise_bound(1)

    def _core_budget(self) -> int:
        """With a time budget, as much as memory allows and a sixth of the time can set up."""
        whole = self.entries <= WHOLE_CORE and (self.effort.seconds is None or self.effort.seconds >= 1)
        least = 2 * WHOLE_CORE if whole else CORE  # twice, since the elements count too
        if self.effort.seconds is None:
            return least
        affordable = int(min(self.effort.seconds, 1e6) * 1e9 / 6 / CORE_WORK)
        return max(least, min(room_per_rank(self.team) // (2 * CORE_BYTES), affordable))

    def _raise_bound(self, share: float) -> None:
        """Until the bound has had this share of the whole budget."""
        effort = self.effort
        while self.bound_spent < share and effort.done + self.probe_share < 1:
            if self.subgradient.converged or self.goal.is_optimal(self.best):
                return
            before = self.best.lower_bound
            self.subgradient.step()
            self.probe_share = effort.step(self.probe_work)
            self.bound_spent += self.probe_share
            if self.best.lower_bound > before:
                effort.log("bound", self.best)

    def _explore(self, searches: list[LocalSearch], tasks: range) -> None:
        """Until every search is done. After each slice of work, the cheapest find is shared."""
        effort = self.effort
        while not self.goal.is_optimal(self.best):
            work = int(min(SLICE, effort.work_left())) + 1
            for each in searches:
                until = perf_counter() + work / 1e9
                each.search.run(min(work, 10**6) if effort.timed else work)
                while effort.timed and perf_counter() < until:
                    each.search.run(10**6)
            self._share([each.new_find() for each in searches], tasks)
            effort.step(work + SHARING_WORK * len(self.best.picks))
            if effort.done >= 1 - 1e-9 or not self.team.sum(sum(not each.is_done for each in searches)):
                return

    def _share(self, finds: list[tuple[float, Int32s]], tasks: range) -> None:
        """The cheapest find, the first task's on a tie, becomes the best cover if it proves to be one."""
        objective, best = self.objective, self.best
        own = min(((cost, task) for (cost, _), task in zip(finds, tasks, strict=True)), default=(math.inf, 0))
        cost, task = min(self.team.allgather_objects(own))
        if cost >= best.cost:
            return
        (ids,) = self.team.allgather(finds[tasks.index(task)][1] if task in tasks else NONE)
        cost = cost_of(objective, ids)
        reached = value_with(objective, self.goal, ids)
        if cost < best.cost and reached >= self.goal.target:
            kept = best.picks[np.isin(best.picks, ids, kind="table")]
            best.picks = np.concatenate([kept, np.sort(ids[~np.isin(ids, kept, kind="table")])])
            best.cost, best.value = cost, reached
            self.effort.log("search", best)

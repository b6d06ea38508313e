"""One local search over all regions at once. Each region goes to a rank, and all improvements are merged."""

import heapq
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import subkey
from mpi_minsmc._vector import exp
from mpi_minsmc.arrays import NONE, Int32s, Int64s
from mpi_minsmc.improve.complete import admits, completed, offer
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.improve.regions.delivery import deliver
from mpi_minsmc.improve.regions.partition import CoreRows, partition
from mpi_minsmc.improve.workspace import PricedWorkspace
from mpi_minsmc.objectives.sparse.search import LocalSearch, Region


@dataclass(frozen=True)
class _Improvement:
    gain: float
    dropped: Int32s
    added: Int32s


class RegionalSearch:
    """Every rank must make the same calls."""

    def __init__(self, workspace: PricedWorkspace, parts: int, key: int) -> None:
        """Cuts the core into regions. The core is the picks and the popular elements."""
        self.relaxation, self.search, self.goal = workspace.relaxation, workspace.search, workspace.goal
        self.best, self.effort, self.team, self.key = (
            workspace.best,
            workspace.effort,
            workspace.effort.team,
            key,
        )
        relaxation, search, effort, prices = self.relaxation, self.search, self.effort, workspace.prices
        objective, picks = relaxation.objective, self.best.solution.picks
        picked = np.zeros(len(objective.ids), dtype=np.bool_)
        picked[objective.local(picks)] = True
        ratios, popularity = workspace.ranking()
        rows = picked | (
            popularity >= tuning.Search.POPULARITY
            if objective.entries > tuning.Search.WHOLE_CORE
            else relaxation.is_allowed
        )
        self.core, self.items = search.core(
            rows, picked, prices, self.goal.gap_a_pick(self.best, prices.rate)
        )
        effort.spend(relaxation.matrix.work / 2 + self.core.work)
        reduced_costs = (objective.costs[rows] * (1 - exp(np.minimum(ratios[rows], 1)))).clip(-1e38, 1e38)
        self.rows = CoreRows(
            objective.ids[rows], picked[rows], popularity[rows], reduced_costs.astype(np.float32)
        )
        self.partition = partition(
            self.core, self.rows, search.is_coupled, parts, subkey(key, 0), effort.spend
        )
        self.entries = int(self.partition.sizes.sum())
        self.has_most_of_the_core = 2 * self.entries > self.core.entries

    def run(self, work: float, workers: int) -> None:
        """Searches as if each of `workers` workers had this much work. A large region gets several seeds."""
        sizes = self.partition.sizes
        seeds = np.maximum(1, (2 * workers * sizes + self.entries) // (2 * self.entries))
        searchers = _assign_ranks(sizes, seeds, self.team.size)
        is_replica = self.relaxation.team is not self.team
        receivers = np.zeros_like(searchers) if is_replica else searchers
        regions = deliver(self.search, self.core, self.items, self.rows, self.partition, receivers)
        del self.core, self.items, self.rows
        surplus, money = self.goal.leeway(self.best.solution)
        for number, region in regions.items():  # the first region gets all the slack or unspent budget
            is_first = number == 0
            regions[number] = replace(region, surplus=surplus * is_first, money=money and money * is_first)

        finds: dict[tuple[int, int], _Improvement] = {}
        lengths = (work * workers * sizes / (seeds * self.entries)).astype(np.int64)
        tasks = [(int(number), int(seed)) for number, seed in np.argwhere(searchers == self.team.rank)]
        with closing(self._searching(regions, tasks, lengths, finds)) as slices:
            while self.team.sum(next(slices, False)) and not self.effort.out_of_time:
                self.effort.count(0)
        self._merge(finds)

    def _searching(
        self,
        regions: dict[int, Region],
        tasks: list[tuple[int, int]],
        lengths: Int64s,
        finds: dict[tuple[int, int], _Improvement],
    ) -> Generator[bool, None, None]:
        """Runs this rank's tasks without communication, and yields after each slice of time."""
        pause = perf_counter() + tuning.Effort.SLICE
        for number, seed in tasks:
            region, length = regions[number], int(lengths[number])
            local = self.search.start(region, length, subkey(subkey(self.key, 1 + seed), number))
            try:
                for start in range(0, length, tuning.Search.STRETCH):
                    found_at = local.search.found_at
                    local.search.run(min(tuning.Search.STRETCH, length - start))
                    if (
                        local.search.found_at > found_at
                        and len(region.block) < tuning.Search.CHEAP_TO_LOOK
                        and self._closes_gap(region, local)
                    ):
                        break
                    if perf_counter() > pause:
                        yield True
                        pause = perf_counter() + tuning.Effort.SLICE
            finally:  # the result is kept even when the time is up
                if find := _improvement(region, local):
                    finds[number, seed] = find

    def _closes_gap(self, region: Region, local: LocalSearch) -> bool:
        """Returns whether this search's improvement is enough to make the solution optimal."""
        if (find := _improvement(region, local)) is None:
            return False
        return self.goal.is_proved(self.goal.loss(self.best.solution) - find.gain, self.best.bound.loss)

    def _merge(self, finds: dict[tuple[int, int], _Improvement]) -> None:
        """Applies each region's best improvement to the incumbent. The first seed wins a tie."""
        objective, goal, best = self.relaxation.objective, self.goal, self.best
        mine = np.array(list(finds), dtype=np.int64).reshape(-1, 2)
        numbers, seeds, gains = self.team.allgather(*mine.T, np.array([find.gain for find in finds.values()]))
        if len(numbers) == 0:
            return
        order = np.lexsort((seeds, -gains, numbers))
        first = order[np.diff(numbers[order], prepend=-1) > 0]
        winners = [
            finds[task]
            for task in zip(numbers[first].tolist(), seeds[first].tolist(), strict=True)
            if task in finds
        ]
        dropped, added = self.team.allgather(
            np.concatenate([NONE, *(find.dropped for find in winners)]),
            np.concatenate([NONE, *(find.added for find in winners)]),
        )
        picks = best.solution.picks
        picks = np.concatenate([picks[~objective.is_among(picks, dropped)], added])
        members, value = objective.local(picks), goal.value_with(objective, picks)
        if value >= goal.aim and admits(objective, goal, members):
            picks = prune(objective, picks, goal.included, goal.aim, value - goal.aim)
        else:
            picks = completed(objective, goal, members, None, self.key, self.effort.wind_up)
        offer(objective, goal, best, picks)


def _improvement(region: Region, local: LocalSearch) -> _Improvement | None:
    found = local.best(region)
    if found is None or found[0] <= 0:
        return None
    before, after = region.block.ids[region.picked], found[1]
    dropped = np.setdiff1d(before, after, assume_unique=True)
    return _Improvement(found[0], dropped, np.setdiff1d(after, before, assume_unique=True))


def _assign_ranks(sizes: Int64s, seeds: Int64s, ranks: int) -> Int64s:
    """Returns a rank for each region and seed, or -1. The longest go first, to the least loaded rank."""
    searchers, loads = np.full((len(sizes), int(seeds.max())), -1), [(0, rank) for rank in range(ranks)]
    task_sizes = sizes // seeds
    for number in np.argsort(-task_sizes, kind="stable").tolist():
        for seed in range(seeds[number]):
            load, rank = loads[0]
            heapq.heapreplace(loads, (load + int(task_sizes[number]), rank))
            searchers[number, seed] = rank
    return searchers

"""One local search over all regions at once. Each region goes to a rank, and all improvements are merged."""

import heapq
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import subkey
from mpi_minsmc._vector import exp
from mpi_minsmc.arrays import NONE, Int32s, Int64s
from mpi_minsmc.improve.complete import admits, completed, offer
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.improve.regions.delivery import deliver
from mpi_minsmc.improve.regions.partition import CoreRows, Partition, partition
from mpi_minsmc.improve.workspace import PricedWorkspace
from mpi_minsmc.objectives.sparse._search import Search
from mpi_minsmc.objectives.sparse.search import LocalSearch, Region


@dataclass(frozen=True)
class Improvement:
    gain: float
    dropped: Int32s
    added: Int32s


class Outcome(NamedTuple):
    work: float  # what each worker has spent
    needs: int  # the work in which a search reaches every part of a whole core, or 0 if that is not known


@dataclass
class _Task:
    """One search of one region."""

    region: int
    seed: int
    attempt: int
    length: int
    longest: int
    extra: int = 0  # the work that it has taken beyond its length
    needs: int = 0

    def stretches(self, search: Search) -> Iterator[int]:
        """Yields the work of each stretch. Past its length, it goes on only while the cost falls fast."""
        tuned = tuning.Search
        costs = deque([search.best_cost], max(2, self.length // (tuned.LAST_PART * tuned.STRETCH)))
        for start in range(0, self.length, tuned.STRETCH):
            yield min(tuned.STRETCH, self.length - start)
            costs.append(search.best_cost)
        while self.length + self.extra < self.longest and costs[-1] < costs[0] * (1 - tuned.FAST):
            self.extra += tuned.STRETCH
            yield tuned.STRETCH
            costs.append(search.best_cost)


class RegionalSearch:
    """Every rank must make the same calls."""

    def __init__(self, workspace: PricedWorkspace, parts: int | None, key: int) -> None:
        """Cuts the core into regions. The core is the picks and the popular elements.

        If `parts` is None, the core is all allowed elements, and is not cut.
        """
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
            if parts is not None and objective.entries > tuning.Search.WHOLE_CORE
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
        if parts is None:
            self.partition = Partition.whole(self.core)
        else:
            self.partition = partition(
                self.core, self.rows, search.is_coupled, parts, subkey(key, 0), effort.spend
            )
        self.entries = int(self.partition.sizes.sum())
        self.has_most_of_the_core = 2 * self.entries > self.core.entries

    def run(self, work: float, workers: int, attempt: int = 0, overrun: float = 0) -> Outcome:
        """Searches as if each of `workers` workers had this much work. A large region gets several seeds.

        The seeds of a whole core are successive attempts, from `attempt` on. A search that still moves fast
        at its end may take the fraction `overrun` more.
        """
        sizes = self.partition.sizes
        seeds = np.maximum(1, (2 * workers * sizes + self.entries) // (2 * self.entries))
        searchers = _assign_ranks(sizes, seeds, self.team.size)
        regions = self._delivered(searchers)
        surplus, money = self.goal.leeway(self.best.solution)
        for number, region in regions.items():  # the first region gets all the slack or unspent budget
            is_first = number == 0
            regions[number] = replace(region, surplus=surplus * is_first, money=money and money * is_first)

        lengths = (work * workers * sizes / (seeds * self.entries)).astype(np.int64)
        first = attempt if len(sizes) == 1 else 0
        tasks = [
            _Task(number, seed, first + seed, int(lengths[number]), int(lengths[number] * (1 + overrun)))
            for number, seed in np.argwhere(searchers == self.team.rank).tolist()
        ]
        finds: dict[tuple[int, int], Improvement] = {}
        with closing(self._searching(regions, tasks, finds)) as slices:
            while self.team.sum(next(slices, False)) and not self.effort.out_of_time:
                self.effort.count(0)
        self._merge(finds)
        extra, needs = self.team.allgather_ints(
            max((task.extra for task in tasks), default=0), max((task.needs for task in tasks), default=0)
        )
        return Outcome(work + max(extra), max(needs) if len(sizes) == 1 else 0)

    def _delivered(self, searchers: Int64s) -> dict[int, Region]:
        """Returns the regions that this rank searches, and frees the core."""
        is_replica = self.relaxation.team is not self.team
        receivers = np.zeros_like(searchers) if is_replica else searchers
        regions = deliver(self.search, self.core, self.items, self.rows, self.partition, receivers)
        del self.core, self.items, self.rows
        return regions

    def _searching(
        self, regions: dict[int, Region], tasks: list[_Task], finds: dict[tuple[int, int], Improvement]
    ) -> Generator[bool, None, None]:
        """Runs this rank's tasks without communication, and yields after each slice of time."""
        pause = perf_counter() + tuning.Effort.SLICE
        for task in tasks:
            region, key = regions[task.region], subkey(subkey(self.key, 1 + task.seed), task.region)
            local = self.search.start(region, task.length, key, task.attempt)
            task.needs = local.needs
            try:
                for work in task.stretches(local.search):
                    found_at = local.search.found_at
                    local.search.run(work)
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
                    finds[task.region, task.seed] = find

    def _closes_gap(self, region: Region, local: LocalSearch) -> bool:
        """Returns whether this search's improvement is enough to make the solution optimal."""
        if (find := _improvement(region, local)) is None:
            return False
        return self.goal.is_proved(self.goal.loss(self.best.solution) - find.gain, self.best.bound.loss)

    def _merge(self, finds: dict[tuple[int, int], Improvement]) -> None:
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


def _improvement(region: Region, local: LocalSearch) -> Improvement | None:
    found = local.best(region)
    if found is None or found[0] <= 0:
        return None
    before, after = region.block.ids[region.picked], found[1]
    dropped = np.setdiff1d(before, after, assume_unique=True)
    return Improvement(found[0], dropped, np.setdiff1d(after, before, assume_unique=True))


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

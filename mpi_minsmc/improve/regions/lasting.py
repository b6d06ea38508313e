"""Searches of the whole instance that go on from phase to phase, one on each rank.

A search keeps its set and its weights for as long as it finds better covers. It then gives way to a search of
the next style, which starts from the incumbent.
"""

from dataclasses import replace
from time import perf_counter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mpi_minsmc import tuning
from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Bools, Int32s
from mpi_minsmc.improve.regions.search import Improvement, RegionalSearch
from mpi_minsmc.improve.workspace import PricedWorkspace
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.partition import take


class LastingSearch(RegionalSearch):
    """Every rank must make the same calls. Their effect depends on the clock."""

    def __init__(self, workspace: PricedWorkspace, key: int) -> None:
        super().__init__(workspace, None, key)
        self.region = self._delivered(np.arange(self.team.size).reshape(1, -1))[0]
        self.count = 0  # the searches that this rank has started
        self.patience = tuning.Lasting.PATIENCE
        self._start()

    def go_on(self, work: float) -> None:
        """Searches until some rank has done this much work, and then trades covers."""
        done, pause = 0, perf_counter() + tuning.Effort.SLICE
        while True:
            self.local.search.run(tuning.Search.STRETCH)
            done += tuning.Search.STRETCH
            if perf_counter() > pause:
                self.effort.count(0)
                if self.team.sum(done >= work) or self.effort.out_of_time:
                    break
                pause = perf_counter() + tuning.Effort.SLICE
        for _ in range(min(self.team.size, tuning.Lasting.TRADES)):
            find = self._find()
            if not self.team.sum(find is not None):
                break
            self._merge({} if find is None else {(0, self.team.rank): find})
        search = self.local.search
        if (
            search.work - search.found_at > max(self.patience, search.found_at / 2)
            and not self.effort.out_of_time
        ):
            self._start()

    def _start(self) -> None:
        self.start = replace(self.region, picked=self._marks(self.best.solution.picks))
        attempt = self.count * self.team.size + self.team.rank
        self.local = self.search.start(self.start, 2**62, subkey(self.key, attempt), attempt)
        self.patience = max(self.patience * tuning.Lasting.GROWTH, tuning.Lasting.NEEDS * self.local.needs)
        self.count += 1

    def _marks(self, ids: Int32s) -> Bools:
        return np.isin(self.region.block.ids, ids)

    def _find(self) -> Improvement | None:
        """Returns the parts of this rank's best cover that are cheaper than the incumbent's, if any are."""
        if (found := self.local.best(self.start)) is None:
            return None
        block, picked = self.region.block, self._marks(self.best.solution.picks)
        flips = cheaper_parts(block, len(self.region.items["levels"]), picked, self._marks(found[1]))
        dropped, added = flips & picked, flips & ~picked
        gain = float(block.costs[dropped].sum() - block.costs[added].sum())
        return Improvement(gain, block.ids[dropped], block.ids[added]) if flips.any() else None


def cheaper_parts(block: Block, items: int, one: Bools, other: Bools) -> Bools:
    """Compares two plain covers of equal costs. Returns the rows to flip in `one` where `other` is cheaper.

    The rows in which they differ fall into components, joined by the items that the common rows leave open.
    Either side of each component covers those items.
    """
    differing = np.flatnonzero(one != other)
    is_open = np.ones(items, dtype=np.bool_)
    is_open[take(block, np.flatnonzero(one & other)).items] = False
    part, count = take(block, differing), len(differing)
    assert part.items is not None
    links = is_open[part.items]
    ends = np.arange(count).repeat(np.diff(part.offsets))[links], count + part.items[links].astype(np.int64)
    graph = sparse.coo_array((np.ones(len(ends[0]), np.bool_), ends), shape=(count + items,) * 2)
    components = connected_components(graph, directed=False)[1][:count]
    savings = np.bincount(components, np.where(one[differing], 1, -1))
    flips = np.zeros_like(one)
    flips[differing] = savings[components] > 0
    return flips

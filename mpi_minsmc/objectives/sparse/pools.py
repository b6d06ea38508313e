"""The pools of a sparse objective. They hold only the entries that would still add something to B."""

from typing import TYPE_CHECKING

import numpy as np

from mpi_minsmc._random import order_of
from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives._greedy import lazy_greedy
from mpi_minsmc.objectives.protocol import DividedPool, Pool, WholePool
from mpi_minsmc.objectives.sparse._packing import unpack_members
from mpi_minsmc.objectives.sparse._pieces import cut_rows, read_pieces
from mpi_minsmc.parallel._halo import add_at
from mpi_minsmc.parallel.team import ALONE, Team

if TYPE_CHECKING:
    from mpi_minsmc.objectives.sparse.function import SparseObjective

LEAST_BATCH = 2**11  # a batch of queries that reads fewer entries takes less time than scattering it would
MERGE_FROM = 1 / 8  # from this many entries per word of the levels, reducing the levels beats sending entries


class SparsePool(Pool):
    def __init__(self, objective: "SparseObjective", block: Block, gains: Int64s, local: slice) -> None:
        super().__init__(objective.team, block.ids, block.costs, gains, local)
        self.objective, self.levels = objective, objective.levels
        self.rows, self._mean_length = Rows(block, self.levels.count), block.entries / max(1, len(block))

    def team_for(self, queries: int) -> Team:
        return self.team if queries * self._mean_length >= LEAST_BATCH else ALONE

    def gains(self, members: Int32s) -> Int64s:
        team = self.team_for(len(members))
        return team.allgather(self.levels.gains(self.rows, team.scatter(members)))[0]

    def lifetimes(
        self, members: Int32s, min_gains: Int64s, cap: int | None, key: int, first: int, count: int
    ) -> tuple[Int32s, int]:
        return self.levels.lifetimes(self.rows, members, min_gains, cap, key, first, count), count

    def prefix_gains(self, order: Int32s) -> Int64s:
        return self.levels.prefix_gains(self.rows, order)

    def greedy(self, min_gains: Int64s, remaining: int, money: float, rival: tuple[float, int]) -> Int64s:
        if not self.team.is_root:
            return np.empty(0, np.int64)
        marginals = self.levels.marginals(self.rows)
        return lazy_greedy(
            marginals, self.ids, self.costs, self.cached_gains, min_gains, remaining, money, rival
        )

    def add(self, members: Int32s) -> None:
        self.objective.value += self.levels.add(self.rows, members)


class WholeSparsePool(WholePool):
    def __init__(
        self, objective: "SparseObjective", words: Int32s, lengths: list[int], sizes: list[int]
    ) -> None:
        self.objective, self.levels = objective, objective.levels
        self.ids, self.costs, self.gains, *entries = unpack_members(
            words, lengths, sizes, self.levels.uses_amounts
        )
        self.rows = self.levels.rows_from(*entries)

    def evaluate(self, members: Int32s) -> Int64s:
        return self.levels.gains(self.rows, members)

    def lifetimes(self, members: Int32s, min_gains: Int64s, key: int, count: int) -> Int32s:
        return self.levels.lifetimes(self.rows, members, min_gains, None, key, 0, count)

    def prefix_gains(self, order: Int32s) -> Int64s:
        return self.levels.prefix_gains(self.rows, order)

    def add(self, members: Int32s) -> int:
        is_added = np.zeros(len(self.ids), dtype=np.bool_)
        is_added[members] = True  # the rows are then read in the order in which they lie
        gained = self.levels.add(self.rows, np.flatnonzero(is_added).astype(np.int32))
        self.objective.value += gained
        return gained


class DividedSparsePool(DividedPool):
    """f is a sum over items, so a gain is the sum of the parts that the items' owners compute."""

    def __init__(self, objective: "SparseObjective", members: Int32s) -> None:
        self.objective, self.team, self.levels = objective, objective.team, objective.levels
        self.rows = self.levels.rows_from(*self.levels.useful(objective.rows, members))

    def prefix_gains(self, places: Int64s) -> Int64s:
        team = self.team
        if team.size == 1:
            return self._in_order(self.rows, places)
        words, word_counts, sent, origins = cut_rows(self.rows, places, team.size)
        words, word_counts = team.alltoall(words, word_counts)
        their_places, offsets, items, amounts, received = read_pieces(
            words, word_counts, self.levels.uses_amounts
        )
        del words
        parts = self._in_order(Rows.of(offsets, items, amounts, self.levels.count), their_places)
        gains = np.zeros(len(places), dtype=np.int64)
        add_at(gains, origins, team.alltoall(parts, received, sent)[0])
        return gains

    def add(self, members: Int32s, entries: int) -> None:
        objective, levels = self.objective, self.levels
        if self.team.size == 1:
            objective.value += levels.add(self.rows, members)
        elif entries > MERGE_FROM * len(levels.array):
            objective.add_all(levels, self.rows, members)
            objective.value = objective.value_at(levels)
        else:
            rows = levels.rows_from(*self.team.allgather(*levels.useful(self.rows, members)))
            objective.value += levels.add(rows, np.arange(rows.count, dtype=np.int32))

    def _in_order(self, rows: Rows, places: Int64s) -> Int64s:
        order = order_of(places)
        gains = np.empty(len(order), dtype=np.int64)
        gains[order] = self.levels.prefix_gains(rows, order)
        return gains

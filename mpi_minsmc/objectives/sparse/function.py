"""An objective whose rows are divided among the ranks, and whose items' levels are held by all."""

import copy
from abc import abstractmethod

import numpy as np

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance._index import IdIndex
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.checksum import checksum
from mpi_minsmc.instance.limits import MAX_VALUE
from mpi_minsmc.instance.partition import join_by_id
from mpi_minsmc.objectives.protocol import DividedPool, Objective, Pool, WholePool, local_slice
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse._packing import pack_members
from mpi_minsmc.objectives.sparse.dropping import drop
from mpi_minsmc.objectives.sparse.pools import DividedSparsePool, SparsePool, WholeSparsePool
from mpi_minsmc.parallel.halo import Ranges
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.parallel.team import ALONE, Team

SMALL = 2**16  # entries, elements and items in all; a pass over so few takes less time than a message


class SparseObjective(Objective):
    has_rows = True

    def __init__(self, team: Team, source: Source, block: Block) -> None:
        """Every rank must call this. Raises ValueError if the data is not a valid instance."""
        self.team, self.header, self.block = team, source.header, block
        self.ids, self.costs = block.ids, block.costs
        self.rows = Rows(block, self.header.items.count)
        fingerprint = self.rows.fingerprint(block.ids, block.costs)
        fingerprints, entries = zip(*team.allgather_objects((fingerprint, block.entries)), strict=True)
        self.checksum, self.entries = checksum(self.header, fingerprints), sum(entries)
        if self.could_overflow():
            owned, weights = Ranges.even(team, self.header.items.count).owned, self.header.weights
            weights = np.ones(owned.stop - owned.start) if weights is None else weights[owned]
            if real_sum(team, weights, self.most_for_items(owned)) >= MAX_VALUE * (1 + 1e-9):
                raise ValueError("the weights are so large that the value of all elements could pass 2^62")
        self.levels, self.value = self.empty_levels(), 0
        self.total = self.value_of(np.arange(len(block), dtype=np.int32))

    def could_overflow(self) -> bool:
        return self.header.weights is not None

    @abstractmethod
    def most_for_items(self, items: slice) -> Int32s | Int64s | None:
        """Returns the highest score of each of these items before its weight, or None if that is 1."""

    @abstractmethod
    def empty_levels(self) -> Levels:
        """Returns the levels of the empty set."""

    @abstractmethod
    def add_all(self, levels: Levels, rows: Rows, members: Int32s) -> None:
        """Adds all ranks' members to these levels, which are the same on every rank."""

    @abstractmethod
    def value_with_total(self, total: int) -> int:
        """Returns f of a set whose levels have this weighted sum. It is local."""

    def value_at(self, levels: Levels) -> int:
        """Returns f of the set that has these levels."""
        return self.value_with_total(self.team.sum(levels.total(self.team.rank, self.team.size)))

    def replica(self) -> "SparseObjective | None":
        if self.team.size == 1 or self.entries + self.header.elements.count + self.header.items.count > SMALL:
            return None
        whole = copy.copy(self)
        whole.team, whole.block = ALONE, join_by_id(self.team.allgather_objects(self.block), self.header)
        whole.ids, whole.costs = whole.block.ids, whole.block.costs
        whole.rows, whole.index = Rows(whole.block, self.header.items.count), IdIndex(whole.ids)
        whole.levels = self.levels.copy()
        return whole

    def release(self) -> None:
        del self.block, self.rows, self.levels

    def levels_of(self, members: Int32s) -> Levels:
        """Returns the levels of all ranks' members."""
        levels = self.empty_levels()
        self.add_all(levels, self.rows, members)
        return levels

    def reset(self, members: Int32s) -> None:
        self.levels = self.levels_of(members)
        self.value = self.value_at(self.levels)

    def value_of(self, members: Int32s) -> int:
        return self.value_at(self.levels_of(members))

    def gains(self, members: Int32s) -> Int64s:
        return self.levels.gains(self.rows, members)

    def entry_counts(self, members: Int32s, gains: Int64s | None = None) -> Int64s:
        lengths = self.rows.lengths(members)
        return lengths if gains is None else np.minimum(lengths, gains)  # a useful entry adds at least 1

    def pool(self, members: Int32s, gains: Int64s) -> Pool:
        ids, costs, gains, counts, lengths, items, amounts = self.team.allgather(
            self.ids.take(members),
            self.costs.take(members),
            gains,
            np.array([len(members)]),
            *self.levels.useful(self.rows, members),
        )
        block = Block(ids, costs, offsets_of(lengths), items, amounts if self.levels.uses_amounts else None)
        return SparsePool(self, block, gains, local_slice(self.team, counts))

    def packed(self, members: Int32s, gains: Int64s) -> Int32s:
        return pack_members(members, self.ids, self.costs, gains, *self.levels.useful(self.rows, members))

    def whole_pool(self, words: Int32s, lengths: list[int], sizes: list[int]) -> WholePool:
        return WholeSparsePool(self, words, lengths, sizes)

    def divided_pool(self, members: Int32s) -> DividedPool:
        return DividedSparsePool(self, members)

    def drop(self, candidates: Int32s, others: Int32s, target: int) -> Int32s:
        return drop(self, candidates, others, target)

"""An objective whose rows are divided among the ranks, and whose items' levels are held by all."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.checksum import checksum
from mpi_minsmc.instance.limits import MAX_VALUE
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives._greedy import lazy_greedy
from mpi_minsmc.objectives.protocol import Objective, Pool, dearest_first
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.parallel.team import Team


class SparseObjective(Objective):
    def __init__(self, team: Team, source: Source, block: Block) -> None:
        """Collective. Raises ValueError if the data is not that of an instance."""
        self.team, self.header, self.block = team, source.header, block
        self.ids, self.costs = block.ids, block.costs
        self.rows = Rows(block, self.header.items.count)
        fingerprint = self.rows.fingerprint(block.ids, block.costs)
        fingerprints, entries = zip(*team.allgather_objects((fingerprint, block.entries)), strict=True)
        self.checksum, self.entries = checksum(self.header, fingerprints), sum(entries)
        weights = self.header.weights
        if weights is not None:
            most = np.multiply(weights, self.most_for_items(), dtype=np.float64).sum()
            if most >= MAX_VALUE * (1 + 1e-9):
                raise ValueError("the weights are so large that the value of all elements could pass 2^62")
        self.levels, self.value = self.empty_levels(), 0
        self.total = self.value_of(np.arange(len(block), dtype=np.int32))

    @abstractmethod
    def most_for_items(self) -> Int32s | int:
        """Collective. No item scores more than this, before its weight."""

    @abstractmethod
    def empty_levels(self) -> Levels:
        """The levels of the empty set."""

    @abstractmethod
    def merge(self, levels: Levels) -> None:
        """Collective. Turn each rank's levels, of disjoint sets, into those of their union."""

    @abstractmethod
    def value_at(self, levels: Levels) -> int:
        """f of the set that has these levels."""

    def levels_of(self, members: Int32s) -> Levels:
        """Collective. The levels of all ranks' members."""
        levels = self.empty_levels()
        levels.add(self.rows, members)
        self.merge(levels)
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
        block, all_gains = self.gather_useful(self.levels, members, gains)
        return SparsePool(self, block, all_gains, len(members))

    def drop(self, candidates: Int32s, others: Int32s, target: int) -> Int32s:
        rest = self.levels_of(others)
        block, _ = self.gather_useful(rest, candidates, np.empty(0, np.int64), everywhere=False)
        dropped = None
        if self.team.is_root:
            block = take(block, dearest_first(block.ids, block.costs))
            rows, everyone = Rows(block, rest.count), np.arange(len(block), dtype=np.int32)
            value = self.value_at(rest) + int(rest.prefix_gains(rows, everyone).sum())
            dropped = block.ids[rest.drop_in_order(self.empty_levels(), rows, value - target)]
        return self.team.bcast(dropped, np.int32)

    def gather_useful(
        self, levels: Levels, members: Int32s, notes: NDArray[Any], everywhere: bool = True
    ) -> tuple[Block, NDArray[Any]]:
        """Collective. All ranks' members with the entries that add to these levels, and a note on each."""
        gather = self.team.allgather if everywhere else self.team.gather
        ids, costs, notes, lengths, items, amounts = gather(
            self.ids.take(members), self.costs.take(members), notes, *levels.useful(self.rows, members)
        )
        return Block(ids, costs, offsets_of(lengths), items, amounts if levels.uses_amounts else None), notes


class SparsePool(Pool):
    def __init__(self, objective: SparseObjective, block: Block, gains: Int64s, local_count: int) -> None:
        super().__init__(objective.team, block.ids, block.costs, gains, local_count)
        self.objective, self.levels = objective, objective.levels
        self.rows = Rows(block, self.levels.count)

    def gains(self, members: Int32s) -> Int64s:
        team = self.objective.team
        return team.allgather(self.levels.gains(self.rows, team.scatter(members)))[0]

    def lifetimes(
        self, members: Int32s, min_gains: Int64s, cap: int | None, key: int, first: int, count: int
    ) -> tuple[Int32s, int]:
        return self.levels.lifetimes(self.rows, members, min_gains, cap, key, first, count), count

    def prefix_gains(self, order: Int32s) -> Int64s:
        return self.levels.prefix_gains(self.rows, order)

    def greedy(self, min_gains: Int64s, remaining: int, rival: tuple[float, int]) -> Int64s:
        marginals = self.levels.marginals(self.rows)
        return lazy_greedy(marginals, self.ids, self.costs, self.cached_gains, min_gains, remaining, rival)

    def add(self, members: Int32s) -> None:
        self.objective.value += self.levels.add(self.rows, members)

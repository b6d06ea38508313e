"""What coverage and facility location share: footprints held by their owners, item levels held by all."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.dealing import take
from mpi_minsmc.instance.header import Header
from mpi_minsmc.objectives._greedy import SparseMarginals, lazy_greedy
from mpi_minsmc.objectives._levels import Kind, Levels
from mpi_minsmc.objectives._lifetimes import lifetimes
from mpi_minsmc.objectives._losses import drop_in_order
from mpi_minsmc.objectives.protocol import Objective, Pool, dearest_first
from mpi_minsmc.parallel.team import Team


class Sharded(Objective):
    def __init__(self, team: Team, header: Header, block: Block) -> None:
        self.team, self.header, self.block = team, header, block
        self.ids, self.costs = block.ids, block.costs
        self.rows = Rows(block, header.items.count)
        self.levels, self.value = self.empty_levels(), 0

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

    def loads(self, members: Int32s, gains: Int64s | None) -> Int64s:
        lengths = self.rows.lengths(members)
        return lengths if gains is None else np.minimum(lengths, gains)  # a useful entry adds at least 1

    def pool(self, members: Int32s, gains: Int64s) -> Pool:
        block, known = self.gather_useful(self.levels, members, gains)
        return ShardedPool(self, block, known, len(members))

    def drop(self, candidates: Int32s, others: Int32s, target: int) -> Int32s:
        rest = self.levels_of(others)
        block, _ = self.gather_useful(rest, candidates, np.empty(0, np.int64), everywhere=False)
        dropped = None
        if self.team.is_root:
            block = take(block, dearest_first(block.ids, block.costs))
            rows = Rows(block, rest.count)
            value = self.value_at(rest) + int(
                rest.prefix_gains(rows, np.arange(len(block), dtype="i4")).sum()
            )
            dropped = block.ids[
                drop_in_order(rest, self.empty_levels(), self.empty_levels(), rows, value - target)
            ]
        return self.team.broadcast(dropped, np.int32)

    def gather_useful(
        self, levels: Levels, members: Int32s, notes: NDArray[Any], everywhere: bool = True
    ) -> tuple[Block, NDArray[Any]]:
        """Collective. All ranks' members with the entries that add to these levels, and a note on each."""
        useful = levels.useful(self.rows, members)
        ids, costs, notes, lengths, items, amounts = self.team.gather(
            self.ids.take(members), self.costs.take(members), notes, *useful, everywhere=everywhere
        )
        return Block(
            ids, costs, offsets_of(lengths), items, None if levels.kind == Kind.OPEN else amounts
        ), notes


class ShardedPool(Pool):
    def __init__(self, objective: Sharded, block: Block, known: Int64s, own: int) -> None:
        super().__init__(objective.team, block.ids, block.costs, known, own)
        self.objective, self.levels = objective, objective.levels
        self.rows = Rows(block, self.levels.count)

    def gains(self, members: Int32s) -> Int64s:
        team = self.objective.team
        return team.gather(self.levels.gains(self.rows, team.scatter(members)))[0]

    def lifetimes(
        self, members: Int32s, needs: Int64s, cap: int | None, key: int, first: int, count: int
    ) -> tuple[Int32s, int]:
        return lifetimes(self.levels, self.rows, members, needs, cap, key, first, count), count

    def prefix_gains(self, order: Int32s) -> Int64s:
        return self.levels.prefix_gains(self.rows, order)  # one short pass: not worth dividing

    def greedy(self, needs: Int64s, remaining: int, rival: tuple[float, int]) -> Int64s:
        marginals = SparseMarginals(self.levels, self.rows)
        picks = lazy_greedy(marginals, self.ids, self.costs, self.known, needs, remaining, rival)
        marginals.undo()
        return picks

    def add(self, members: Int32s) -> None:
        self.objective.value += self.levels.add(self.rows, members)

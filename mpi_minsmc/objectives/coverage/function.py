"""Coverage as the rounds and pruning use it."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Bytes, Int32s, Int64s, Uint32s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives.coverage._kernels import add_supply, held_bits, losses, unit_losses
from mpi_minsmc.objectives.coverage._open import OpenItems
from mpi_minsmc.objectives.coverage._residual import ResidualDemands
from mpi_minsmc.objectives.protocol import LISTED
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.function import SparseObjective
from mpi_minsmc.parallel.halo import Ranges
from mpi_minsmc.parallel.sums import saturated_sum


class Coverage(SparseObjective):
    @cached_property
    def unit_demands(self) -> bool:
        """True if no demand is above 1, so that one bit per item is enough."""
        return self.header.demands is None or bool(self.header.demands.max(initial=0) <= 1)

    @cached_property
    def demanded(self) -> int:
        """The value of meeting every demand. Every rank must ask for it the first time."""
        return self.team.sum(self.empty_levels().total(self.team.rank, self.team.size))

    def most_for_items(self, items: slice) -> Int32s | None:
        return None if self.header.demands is None else self.header.demands[items]

    def empty_levels(self) -> Levels:
        """Returns the levels of the empty set, which are the demands."""
        count, demands, weights = self.header.items.count, self.header.demands, self.header.weights
        if self.header.dense:
            raise ValueError("coverage has no dense layout")
        if not self.unit_demands:
            return ResidualDemands(count, np.array(demands, dtype=np.int32), weights)
        bits = np.zeros(-(-count // 32) * 4, dtype=np.uint8)
        if demands is None:
            bits[: count // 8] = 255
            bits[count // 8 :][:1] = 2 ** (count % 8) - 1
        else:
            bits[: -(-count // 8)] = np.packbits(demands, bitorder="little")
        return OpenItems(count, bits.view("<i4").astype(np.int32, copy=False), weights)

    def add_all(self, levels: Levels, rows: Rows, members: Int32s) -> None:
        before = None if self.unit_demands or self.team.size == 1 else levels.array.copy()
        levels.add(rows, members)
        if self.unit_demands:
            self.team.allreduce(levels.array, "BAND")
        elif before is not None:
            supplied = saturated_sum(self.team, np.subtract(before, levels.array, out=levels.array))
            np.maximum(0, np.subtract(before, supplied, out=before), out=levels.array)

    def value_with_total(self, total: int) -> int:
        return self.demanded - total

    def gains(self, members: Int32s) -> Int64s:
        if self.value == 0 and self.header.weights is None and self.header.demands is None:
            return self.rows.lengths(members)  # every entry counts 1, so none need be read
        return super().gains(members)

    def entry_counts(self, members: Int32s, gains: Int64s | None = None) -> Int64s:
        if gains is not None and self.unit_demands and self.header.weights is None:
            return gains  # every useful entry adds exactly 1
        return super().entry_counts(members, gains)

    def redundant(self, members: Int32s, slack: int) -> Bools:
        if self.unit_demands:
            sole = self.empty_levels().array.view(np.uint32) & ~self._held_twice(members)
            return unit_losses(self.rows, members, sole, self.header.weights, slack) <= slack
        supply = np.zeros(self.levels.count, dtype=np.uint32)
        add_supply(self.rows, members, supply)
        saturated_sum(self.team, supply)
        return losses(self.rows, members, supply, self.header.demands, self.header.weights, slack) <= slack

    def _held_twice(self, members: Int32s) -> Uint32s:
        """Returns one bit per item, which is set if at least two of all ranks' members hold it."""
        team, pairs = self.team, held_bits(self.rows, members)
        ranges = Ranges.even(team, len(pairs))
        pairs = team.alltoall(pairs, np.diff(ranges.starts), np.full(team.size, ranges.size))[0]
        once, twice = pairs.reshape(team.size, ranges.size, 2).transpose(2, 0, 1)
        twice[1:] |= once[1:] & np.bitwise_or.accumulate(once[:-1])
        return team.allgather(np.bitwise_or.reduce(twice))[0]

    def unmet_items(self, members: Int32s | None = None) -> tuple[int, Int64s]:
        if (is_short := self.scaling.unmet(None if members is None else self.ids[members])) is not None:
            return int(np.count_nonzero(is_short)), np.flatnonzero(is_short)[:LISTED]
        if members is None:
            if self.total == self.demanded:
                return super().unmet_items()
            members = np.arange(len(self.ids), dtype=np.int32)
        owned = Ranges.even(self.team, self.levels.count).owned
        items = owned.start + np.flatnonzero(self.unmet(self.levels_of(members), owned))
        return self.team.sum(len(items)), self.team.allgather(items[:LISTED])[0][:LISTED]

    def unmet_bits(self, members: Int32s) -> Bytes:
        if (is_short := self.scaling.unmet(self.ids[members])) is not None:
            return np.packbits(is_short, bitorder="little")
        levels = self.levels_of(members).array
        if self.unit_demands:
            return levels.astype("<i4").view(np.uint8)
        return np.packbits(levels > 0, bitorder="little")

    def unmet(self, levels: Levels, items: slice) -> NDArray[Any]:
        """Returns the demand that these levels leave open at each of these items."""
        if not self.unit_demands:
            return levels.array[items].copy()
        words = levels.array[items.start // 32 : -(-items.stop // 32)].astype("<i4")
        bits = np.unpackbits(words.view(np.uint8), bitorder="little")
        return bits[items.start % 32 :][: items.stop - items.start]

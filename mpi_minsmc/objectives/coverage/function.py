"""Coverage as the rounds and pruning use it."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.objectives.coverage._kernels import add_supply, losses
from mpi_minsmc.objectives.coverage._open import OpenItems
from mpi_minsmc.objectives.coverage._residual import ResidualDemands
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.function import SparseObjective


class Coverage(SparseObjective):
    @cached_property
    def unit_demands(self) -> bool:
        """Whether no demand is above 1, so that a bit an item will do."""
        return self.header.demands is None or bool(self.header.demands.max(initial=0) <= 1)

    @cached_property
    def empty(self) -> Levels:
        """The demands as levels. Never added to."""
        if self.header.dense:
            raise ValueError("coverage has no dense layout")
        return self._as_levels(self.header.demands)

    @cached_property
    def demanded(self) -> int:
        """The value of meeting every demand."""
        return self.empty.total()

    def most_for_items(self) -> Int32s | int:
        return 1 if self.header.demands is None else self.header.demands

    def empty_levels(self) -> Levels:
        return self.empty.copy()

    def merge(self, levels: Levels) -> None:
        if self.unit_demands:
            self.team.allreduce(levels.array, "BAND")
        else:
            supplied = self.team.allreduce(np.subtract(self.empty.array, levels.array, dtype=np.int64), "SUM")
            levels.array[:] = np.maximum(0, self.empty.array - supplied)

    def value_at(self, levels: Levels) -> int:
        return self.demanded - levels.total()

    def gains(self, members: Int32s) -> Int64s:
        if self.value == 0 and self.header.weights is None and self.header.demands is None:
            return self.rows.lengths(members)  # every entry counts 1, so none need be read
        return super().gains(members)

    def entry_counts(self, members: Int32s, gains: Int64s | None = None) -> Int64s:
        if gains is not None and self.unit_demands and self.header.weights is None:
            return gains  # every useful entry adds exactly 1
        return super().entry_counts(members, gains)

    def redundant(self, members: Int32s, slack: int) -> Bools:
        fits_a_byte = self.unit_demands and 2 * self.team.size < 256
        supply = np.zeros(self.empty.count, dtype=np.uint8 if fits_a_byte else np.int64)
        add_supply(self.rows, members, supply)
        self.team.allreduce(supply, "SUM")
        return losses(self.rows, members, supply, self.header.demands, self.header.weights, slack) <= slack

    def unmet_items(self, members: Int32s | None = None) -> Int64s:
        if members is None:
            if self.total == self.demanded:
                return super().unmet_items()
            members = np.arange(len(self.ids), dtype=np.int32)
        return np.flatnonzero(self.unmet(self.levels_of(members)))

    def unmet(self, levels: Levels) -> NDArray[Any]:
        """The demand of each item that these levels leave open."""
        if not self.unit_demands:
            return levels.array
        return np.unpackbits(levels.array.astype("<i4").view(np.uint8), count=levels.count, bitorder="little")

    def meetable(self, levels: Levels, unmeetable: Levels) -> Levels:
        """These levels, less the demand that nothing can meet and that of items that weigh nothing."""
        demands = self.unmet(levels) - self.unmet(unmeetable)
        if self.header.weights is not None:
            demands[self.header.weights == 0] = 0
        return self._as_levels(demands)

    def _as_levels(self, demands: NDArray[Any] | None) -> Levels:
        count = self.header.items.count
        if not self.unit_demands:
            return ResidualDemands(count, np.array(demands, dtype=np.int32), self.header.weights)
        bits = np.zeros(-(-count // 32) * 32, dtype=np.bool_)
        bits[:count] = True if demands is None else demands
        words = np.packbits(bits, bitorder="little").view("<i4").astype(np.int32)
        return OpenItems(count, words, self.header.weights)

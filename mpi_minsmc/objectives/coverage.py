"""Coverage: f(A) = sum_i w_i min(d_i, sum_{v in A} a_vi)."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.objectives._levels import Kind, Levels
from mpi_minsmc.objectives._losses import add_supply, coverage_losses
from mpi_minsmc.objectives.sharded import Sharded


class Coverage(Sharded):
    @cached_property
    def empty(self) -> Levels:
        """The demands as levels. Never added to."""
        demands = self.header.demands
        return self._as_levels(
            Kind.OPEN if demands is None or demands.max(initial=0) <= 1 else Kind.RESIDUAL, demands
        )

    def meetable(self, levels: Levels, unmeetable: Levels) -> Levels:
        """These levels, less the demand that nothing can meet and that of items that weigh nothing."""
        demands = self.unmet(levels) - self.unmet(unmeetable)
        if self.header.weights is not None:
            demands[self.header.weights == 0] = 0
        return self._as_levels(self.empty.kind, demands)

    def _as_levels(self, kind: Kind, demands: NDArray[Any] | None) -> Levels:
        count = self.header.items.count
        if kind == Kind.RESIDUAL:
            return Levels(kind, count, np.array(demands, dtype=np.int32), self.header.weights)
        bits = np.zeros(-(-count // 32) * 32, dtype=np.bool_)
        bits[:count] = True if demands is None else demands
        words = np.packbits(bits, bitorder="little").view("<u4").astype(np.uint32)
        return Levels(Kind.OPEN, count, words, self.header.weights)

    @cached_property
    def demanded(self) -> int:
        """The value of meeting every demand."""
        return self.empty.total()

    def empty_levels(self) -> Levels:
        return Levels(self.empty.kind, self.empty.count, self.empty.array.copy(), self.header.weights)

    def merge(self, levels: Levels) -> None:
        if levels.kind == Kind.OPEN:
            self.team.reduce(levels.array, "BAND")
        else:
            supplied = self.team.reduce(np.subtract(self.empty.array, levels.array, dtype=np.int64), "SUM")
            levels.array[:] = np.maximum(0, self.empty.array - supplied)

    def value_at(self, levels: Levels) -> int:
        return self.demanded - levels.total()

    def gains(self, members: Int32s) -> Int64s:
        if self.value == 0 and self.header.weights is None and self.header.demands is None:
            return self.loads(members, None)  # every entry counts 1, so none need be read
        return super().gains(members)

    def loads(self, members: Int32s, gains: Int64s | None) -> Int64s:
        plain = self.empty.kind == Kind.OPEN and self.header.weights is None
        return gains if plain and gains is not None else super().loads(members, gains)

    def dispensable(self, members: Int32s, slack: int) -> Bools:
        narrow = self.empty.kind == Kind.OPEN and 2 * self.team.size < 256
        supply = np.zeros(self.empty.count, dtype=np.uint8 if narrow else np.int64)
        add_supply(self.rows, members, supply)
        self.team.reduce(supply, "SUM")
        return coverage_losses(self.empty, self.rows, members, supply, slack) <= slack

    def unmet(self, levels: Levels) -> NDArray[Any]:
        """The demand of each item that these levels leave open."""
        if levels.kind == Kind.RESIDUAL:
            return levels.array
        return np.unpackbits(levels.array.astype("<u4").view(np.uint8), count=levels.count, bitorder="little")

"""Concave coverage as the rounds and pruning use it."""

from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives.concave._sums import Sums
from mpi_minsmc.objectives.concave.curve import Curve
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse._passes import scatter_sum
from mpi_minsmc.objectives.sparse.function import SparseObjective


class Concave(SparseObjective):
    @cached_property
    def curve(self) -> Curve:
        return Curve(self.header)

    @cached_property
    def lines(self) -> Int64s:
        return self.curve.lines()

    def most_for_items(self, items: slice) -> Int64s:
        return self.curve.at(self.sums_of(np.arange(len(self.ids), dtype=np.int32))[items])

    def could_overflow(self) -> bool:
        return (
            self.header.weights is not None or self.header.items.count * int(self.curve.heights[-1]) > 2**61
        )

    def empty_levels(self) -> Sums:
        count = self.header.items.count
        return Sums(count, np.zeros(count, np.int64).view(np.int32), self.header.weights, self.lines)

    def add_all(self, levels: Levels, rows: Rows, members: Int32s) -> None:
        if not self.team.is_root:
            levels.array[:] = 0
        sums, is_member = levels.array.view(np.int64), np.zeros(rows.count, np.uint32)
        is_member[members] = 1
        scatter_sum(rows, is_member, sums)
        self.team.allreduce(sums, "SUM")

    def value_with_total(self, total: int) -> int:
        return total

    def redundant(self, members: Int32s, slack: int) -> Bools:
        levels = self.empty_levels()
        self.add_all(levels, self.rows, members)
        return levels.losses(self.rows, members) <= slack

    def sums_of(self, members: Int32s) -> Int64s:
        """Every rank must call this. Returns each item's level under all ranks' members."""
        return self.levels_of(members).array.view(np.int64)

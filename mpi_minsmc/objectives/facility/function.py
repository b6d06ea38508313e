"""Facility location as the rounds and pruning use it."""

import numpy as np

from mpi_minsmc.arrays import Bools, Int32s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives.facility._best import BestSimilarities
from mpi_minsmc.objectives.facility._kernels import runners_up
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.function import SparseObjective
from mpi_minsmc.parallel.sums import saturated_sum


class Facility(SparseObjective):
    def most_for_items(self, items: slice) -> Int32s:
        largest = 1 if self.block.amounts is None else int(self.block.amounts.max(initial=1))
        return np.full(items.stop - items.start, max(self.team.allgather_ints(largest)[0]), dtype=np.int32)

    def empty_levels(self) -> Levels:
        count = self.header.items.count
        return BestSimilarities(count, np.zeros(count, dtype=np.int32), self.header.weights)

    def add_all(self, levels: Levels, rows: Rows, members: Int32s) -> None:
        levels.add(rows, members)
        self.team.allreduce(levels.array, "MAX")

    def value_with_total(self, total: int) -> int:
        return total

    def redundant(self, members: Int32s, slack: int) -> Bools:
        # A pick loses only at items where it is the sole best, and there it loses its lead over the second.
        return self.runners_up(self.levels_of(members), members).gains(self.rows, members) <= slack

    def runners_up(self, best: Levels, members: Int32s) -> Levels:
        """Every rank must call this. Returns each item's second best similarity among all ranks' members."""
        holders, second = runners_up(self.rows, members, best.array)
        np.copyto(self.team.allreduce(second, "MAX"), best.array, where=saturated_sum(self.team, holders) > 1)
        return BestSimilarities(best.count, second, self.header.weights)

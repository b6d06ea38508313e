"""Facility location: f(A) = sum_i w_i max_{v in A} a_vi."""

import numpy as np

from mpi_minsmc.arrays import Bools, Int32s
from mpi_minsmc.objectives._levels import Kind, Levels
from mpi_minsmc.objectives._losses import runners_up
from mpi_minsmc.objectives.sharded import Sharded


class Facility(Sharded):
    def empty_levels(self) -> Levels:
        count = self.header.items.count
        return Levels(Kind.BEST, count, np.zeros(count, dtype=np.int32), self.header.weights)

    def merge(self, levels: Levels) -> None:
        self.team.reduce(levels.array, "MAX")

    def value_at(self, levels: Levels) -> int:
        return levels.total()

    def dispensable(self, members: Int32s, slack: int) -> Bools:
        # Only an item's sole best pick rises above its runner-up, and by just what its going would lose.
        return self.runners_up(self.levels_of(members), members).gains(self.rows, members) <= slack

    def runners_up(self, best: Levels, members: Int32s) -> Levels:
        """Collective. Each item's second best similarity among all ranks' members, whose best is `best`."""
        holders, second = runners_up(best, self.rows, members)
        tied = self.team.reduce(holders, "SUM") > 1
        second = np.where(tied, best.array, self.team.reduce(second, "MAX"))
        return Levels(Kind.BEST, best.count, second, self.header.weights)

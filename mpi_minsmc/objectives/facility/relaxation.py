"""Every cover A has sum_{v in A} profit(v) >= k - sum_i w_i multiplier_i."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.objectives.facility._kernels import add_usage, profits
from mpi_minsmc.objectives.facility.function import Facility
from mpi_minsmc.objectives.goal import Goal, Incumbent
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.relaxation import GUARD, Relaxation, weighted_sum


class FacilityRelaxation(Relaxation):
    def __init__(self, objective: Facility, goal: Goal, best: Incumbent) -> None:
        super().__init__(objective, goal, best)
        self.facility, self.levels, self.weights = (
            objective,
            objective.empty_levels(),
            objective.header.weights,
        )
        self.item_weights = None if self.weights is None else self.weights.astype(np.float32)

    def starts(self) -> Iterator[Float32s]:
        cover = self.cover()
        best = self.facility.levels_of(cover)
        second = self.facility.runners_up(best, cover).array
        for share in (0.1, 0.4, 0.9):
            yield np.maximum(0, best.array - share * (best.array - second + 0.5)).astype(np.float32)

    def need(self, multipliers: Float32s) -> float:
        return self.goal.target * (1 - GUARD) - weighted_sum(multipliers, self.weights) * (1 + GUARD)

    def profits(self, levels: Levels, multipliers: Float32s) -> Floats:
        return profits(self.objective.rows, self.members, multipliers, self.weights)

    def usage(self, multipliers: Float32s, shares: list[tuple[Int32s, int]]) -> NDArray[Any]:
        usage = np.zeros(self.levels.count, dtype=np.uint32)
        for members, share in shares:
            add_usage(self.objective.rows, members, multipliers, share, usage)
        return usage

    def slope(self, usage: Float32s) -> Float32s:
        return np.subtract(usage, 1, out=usage)

"""Every cover A has sum_{v in A} profit(v) >= sum_i multiplier_i d_i - slack, if multiplier_i <= w_i.

Here d_i is the demand that can be met at all. With no slack the weights play no part.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s
from mpi_minsmc.objectives.coverage._kernels import add_usage, lower_prices, profits
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.objectives.goal import Goal, Incumbent
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.relaxation import GUARD, Relaxation, weighted_sum


class CoverageRelaxation(Relaxation):
    def __init__(self, objective: Coverage, goal: Goal, best: Incumbent) -> None:
        super().__init__(objective, goal, best)
        self.coverage, self.slack, self.weights = (
            objective,
            goal.reachable - goal.target,
            objective.header.weights,
        )
        self.unmeetable = objective.levels_of(self.members)
        self.levels = objective.meetable(objective.empty, self.unmeetable)
        self.demands = objective.unmet(self.levels)
        if self.slack:
            self.ceiling = np.ones(1, np.float32) if self.weights is None else _rounded_down(self.weights)

    def starts(self) -> Iterator[Float32s]:
        rows, prices = self.objective.rows, np.ones(self.levels.count, dtype=np.float32)
        offers = np.minimum(self.costs() / self.best.cost, 1) / np.maximum(
            1, self.levels.gains(rows, self.members)
        )
        lower_prices(rows, self.members, offers.astype(np.float32), prices)
        self.team.allreduce(prices, "MIN")[self.demands == 0] = 0
        if self.ceiling is None:
            yield prices if self.weights is None else np.multiply(prices, self.weights, dtype=np.float32)
            return
        yield np.where(self.demands > 0, self.ceiling, np.float32(0))
        # The items that are best left uncovered are the dearest, and their multipliers are at the ceiling.
        dear = np.quantile(
            prices[self.demands > 0], max(0, 1 - 2 * self.slack / self.goal.reachable), method="lower"
        )
        if dear > 0:
            yield np.multiply(self.ceiling, np.minimum(prices, dear) / dear, dtype=np.float32)

    def need(self, multipliers: Float32s) -> float:
        return weighted_sum(multipliers, self.demands) * (1 - GUARD) - self.slack * (1 + GUARD)

    def profits(self, levels: Levels, multipliers: Float32s) -> Floats:
        return profits(self.objective.rows, self.members, multipliers, self._caps(levels))

    def usage(self, multipliers: Float32s, shares: list[tuple[Int32s, int]]) -> NDArray[Any]:
        usage = np.zeros(self.levels.count, dtype=np.uint32 if self.coverage.unit_demands else np.uint64)
        for members, share in shares:
            add_usage(self.objective.rows, members, self._caps(self.levels), share, usage)
        return usage

    def slope(self, usage: Float32s) -> Float32s:
        return np.subtract(self.demands, usage, out=usage, dtype=np.float32)

    def _caps(self, levels: Levels) -> Int32s | None:
        """Demands of at most 1 need not be looked up, since an item with none has a multiplier of 0."""
        return None if self.coverage.unit_demands else levels.array


def _rounded_down(weights: Int64s) -> Float32s:
    near = weights.astype(np.float32)
    return np.where(near.astype(np.int64) > weights, np.nextafter(near, np.float32(0)), near)

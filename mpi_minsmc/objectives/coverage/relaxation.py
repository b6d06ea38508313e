"""The Lagrangian relaxation of coverage.

Every cover A has sum_{v in A} profit(v) >= sum_i multiplier_i d_i - slack, if multiplier_i <= w_i. Here d_i
is the demand that can be met at all. With no slack the weights play no part.
"""

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.coverage._kernels import profits
from mpi_minsmc.objectives.coverage.dual import CoverageDual, Items
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.objectives.coverage.model import coverage_model
from mpi_minsmc.objectives.coverage.propagation import propagate
from mpi_minsmc.objectives.protocol import Start, Terms
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.dual import COST_RANGE, Dual, Prices
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.program import Model
from mpi_minsmc.objectives.sparse.relaxation import GUARD, Relaxation, Spend
from mpi_minsmc.parallel.sums import real_sum


class CoverageRelaxation(Relaxation):
    def __init__(self, objective: Coverage, terms: Terms, start: Start) -> None:
        super().__init__(objective, terms, start)
        matrix = Matrix.of(objective)
        owned, weights = matrix.halo.ranges.owned, objective.header.weights
        self.weights = None if weights is None else weights[owned]
        usable = np.concatenate([terms.included, terms.allowed])
        unmeetable = objective.unmet(objective.levels_of(usable), owned)
        self.demands = (objective.unmet(objective.empty_levels(), owned) - unmeetable).astype(np.int32)
        # The residual demand is what the included elements leave for the picks to supply.
        unmet = objective.unmet(objective.levels_of(terms.included), owned)
        self.residual = (unmet - unmeetable).astype(np.int32)
        if self.weights is not None:
            self.demands[self.weights == 0] = self.residual[self.weights == 0] = 0
        self.most_demand = max(self.team.allgather_ints(int(self.demands.max(initial=0)))[0])
        # 32 bits can count any number of picks, but cannot sum their amounts.
        self.supply_type = np.int64 if self.most_demand > 1 else np.uint32
        self.matrix = matrix.capped(self.demands if self.most_demand > 1 else None)
        self.coverage, self.constraints = objective, objective.header.items.count
        self.is_knapsack = self.most_demand > 2 and self.matrix.block.amounts is not None

        # An item's first price is the least cost per unit of supply among its rows, so no row is overpaid.
        is_open = (self.residual > 0).astype(np.float32)
        supplied = self.matrix.gather(is_open) / self.costs * self.is_allowed
        most = self.matrix.largest(supplied.view(np.int32)).view(np.float32)  # floats >= 0 sort like ints
        self._first = is_open / np.maximum(most, np.float32(1 / COST_RANGE))
        self._items = Items(
            demands=np.maximum(1, self.demands).astype(np.float32),
            wanted=self.residual.astype(np.float32),
            lowest=self._first * np.float32(tuning.CoveragePrices.LOWEST),
            weights=None if self.weights is None else _rounded_down(self.weights),
        )

    def first_prices(self) -> Prices:
        prices = Prices(
            self._first.copy(), np.zeros_like(self._first), self.first_rate if self.slack else 1.0
        )
        self.dual(prices).rate_changed(0)
        return prices

    def dual(self, prices: Prices) -> Dual:
        steering = self.steering if self.slack else None
        return CoverageDual(
            self.matrix, self.costs, prices, steering, self._items, wide=self.most_demand >= 2**8
        )

    def proof(self, prices: Prices) -> tuple[Float32s, float, Floats]:
        multipliers = prices.values / np.float32(prices.rate)
        if self.slack:
            np.minimum(
                multipliers, 1 if self._items.weights is None else self._items.weights, out=multipliers
            )
        need = real_sum(self.team, multipliers, self.demands) * (1 - GUARD) - self.slack * (1 + GUARD)
        return multipliers, need, profits(self.matrix.rows, self.matrix.halo.pull(multipliers))

    def model(self, levels: Levels, block: Block, need: int | None) -> Model:
        return coverage_model(self.coverage, levels, block, need)

    def rounded(
        self, prices: Prices, ranking: tuple[Float32s, Float32s], steps: int, key: int, spend: Spend
    ) -> Int32s:
        if self.most_demand > 2 or self.matrix.block.amounts is not None:
            return super().rounded(prices, ranking, steps, key, spend)
        return propagate(self, self.residual, self.weights, prices.rate, ranking, steps, key, spend)


def _rounded_down(weights: Int64s) -> Float32s:
    near = weights.astype(np.float32)
    return np.where(near.astype(np.int64) > weights, np.nextafter(near, np.float32(0)), near)

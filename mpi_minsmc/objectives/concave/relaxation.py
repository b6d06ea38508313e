"""The Lagrangian relaxation of concave coverage.

A multiplier is the slope of a tangent to an item's curve, with intercept c_i. Follow the tangent up to where
it touches, and the curve from there. That function is concave, so what it adds to c_i at a sum of amounts is
at most the sum of what it adds at each, their *profits*. So every cover has a profit of at least k - sum_i
w_i c_i.
"""

import numpy as np

from mpi_minsmc.arrays import Float32s, Floats
from mpi_minsmc.objectives.concave.dual import ConcaveDual
from mpi_minsmc.objectives.concave.function import Concave
from mpi_minsmc.objectives.protocol import Start, Terms
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.relaxation import GUARD, Relaxation
from mpi_minsmc.parallel.sums import real_sum


class ConcaveRelaxation(Relaxation):
    """It has no linear model, since a curve has too many pieces for HiGHS."""

    def __init__(self, objective: Concave, terms: Terms, start: Start) -> None:
        super().__init__(objective, terms, start)
        self.concave, self.matrix = objective, Matrix.of(objective)
        self.owned, weights = self.matrix.halo.ranges.owned, objective.header.weights
        self.weights = (
            np.ones(self.matrix.halo.ranges.size, np.int64) if weights is None else weights[self.owned]
        )
        levels = objective.sums_of(np.concatenate([terms.included, objective.local(start.picks)]))
        slopes = objective.curve.slopes[objective.curve.pieces(levels[self.owned])]
        self._first = np.maximum(1, slopes).astype(np.float32)

    def first_prices(self) -> Prices:
        return Prices(self._first.copy(), np.zeros_like(self._first), self.first_rate)

    def dual(self, prices: Prices) -> ConcaveDual:
        return ConcaveDual(self.matrix, self.costs, prices, self.steering, self.concave, self.weights)

    def proof(self, prices: Prices) -> tuple[Float32s, float, Floats]:
        starts = self.concave.curve.tangents(prices.values)[1]
        need = self.terms.target * (1 - GUARD) - real_sum(self.team, starts, self.weights) * (1 + GUARD)
        return prices.values.copy(), need, self.dual(prices).profits()

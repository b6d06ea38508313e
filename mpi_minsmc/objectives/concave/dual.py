"""The smoothed dual of concave coverage. An item's demand is the level at which its tangent touches."""

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._vector import exp, moves
from mpi_minsmc.arrays import Bools, Float32s, Floats, Int64s, Uint32s
from mpi_minsmc.instance.limits import MAX_AMOUNT
from mpi_minsmc.objectives.concave._kernels import profits, supply
from mpi_minsmc.objectives.concave.function import Concave
from mpi_minsmc.objectives.sparse.dual import WHOLE, Dual, Prices, Steering
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.parallel.sums import real_sum


class ConcaveDual(Dual):
    def __init__(
        self,
        matrix: Matrix,
        costs: Float32s,
        prices: Prices,
        steering: Steering,
        objective: Concave,
        weights: Int64s,
    ) -> None:
        super().__init__(matrix, costs, prices, steering)
        self.curve, self.lines, self.weights = objective.curve, objective.lines, weights
        self._highest = np.nextafter(np.float32(self.curve.slopes[0]), np.float32(np.inf))
        # The last call of `profits` sets these.
        self._demands, self._starts, self._profits = np.empty(0, np.int64), np.empty(0), np.empty(0)

    def profits(self) -> Floats:
        touches, self._starts = self.curve.tangents(self.prices.values)
        tangents = np.column_stack([self.prices.values, touches, self._starts, self.weights])
        self._demands = np.maximum(1, touches)
        self._profits = profits(self.matrix.rows, self.lines, self.matrix.halo.pull(tangents))
        return self._profits

    def earnings(self) -> Float32s:
        return (self.profits() * self.prices.rate).astype(np.float32)

    def move(self, shares: Uint32s, step: float, inertia: float) -> float:
        prices, team = self.prices, self.matrix.halo.team
        free = prices.values * exp(moves(self._served(shares), prices.momentum, step, inertia))
        prices.values = np.clip(free, np.float32(tuning.ConcavePrices.LOWEST), self._highest)
        prices.momentum *= prices.values == free
        if self.steering is None or self.steering.budget is not None:
            return 0
        return real_sum(team, self._starts, self.weights) + real_sum(team, self._profits, shares) / WHOLE

    def rate_changed(self, change: float) -> None:
        """Leaves the prices alone, so that the earnings change with the rate."""

    def focused(self, rows: Bools, temperature: float) -> Dual:
        return self.fewer_rows(rows)

    def popularity(self, appeal: Uint32s) -> Float32s:
        offers = np.maximum(1, self._served(appeal) * np.float32(WHOLE))
        return self.matrix.capped(None).gather(1 / offers) * appeal.astype(np.float32)

    def _served(self, shares: Uint32s) -> Float32s:
        """Returns the fraction of each item's demand that the shares meet."""
        halo = self.matrix.halo
        caps = halo.pull(np.minimum(self._demands, MAX_AMOUNT).astype(np.int32))
        sums = halo.push(supply(self.matrix.rows, shares, caps), "SUM")
        return (sums / self._demands / WHOLE).astype(np.float32)

"""The smoothed dual of facility location. A price is the similarity that a row must beat to earn."""

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._vector import moves, sigmoid
from mpi_minsmc.arrays import Bools, Float32s, Uint32s
from mpi_minsmc.objectives.facility._kernels import margins, usage
from mpi_minsmc.objectives.sparse.dual import WHOLE, Dual, Prices, Steering
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.parallel.sums import real_sum

NOTE_SCALE = 2**20  # the largest margin is scaled to this, since the kernel sums integers


class FacilityDual(Dual):
    def __init__(
        self, matrix: Matrix, costs: Float32s, prices: Prices, steering: Steering, weights: Float32s | None
    ) -> None:
        super().__init__(matrix, costs, prices, steering)
        self.team, self.weights = matrix.halo.team, weights
        self._masses = np.empty(0, np.float32)  # the weight of the items that each row last earned from
        # An item's margin is how far its price must move to change its rows' earnings by about their costs.
        self._margins: Float32s | None = None

    def earnings(self) -> Float32s:
        sums, self._masses = self._row_sums(self.weights)
        return sums * np.float32(self.prices.rate)

    def move(self, shares: Uint32s, step: float, inertia: float) -> float:
        prices, scale = self.prices, self._margins_for(shares)
        served, similarities = self._item_sums(shares, None)
        # An item whose price can still fall is going to be served, at about the similarity that it is now.
        expected = similarities / np.maximum(1, served) + np.maximum(0, 1 - served) * prices.values
        free = prices.values - moves(served, prices.momentum, step, inertia) * scale
        prices.values = np.clip(free, 0, 2**31)
        prices.momentum *= prices.values == free
        return real_sum(self.team, expected, self.weights)

    def rate_changed(self, change: float) -> None:
        """Shifts the prices so that the earnings stay as they are."""
        assert self._margins is not None
        values = self.prices.values
        self.prices.values = np.maximum(0, values + np.float32(change) * self._margins * (values > 0))

    def focused(self, rows: Bools, temperature: float) -> Dual:
        scale = self._margins
        if scale is None:
            scale = self._margins_for(sigmoid(self.log_ratios(), 20, WHOLE))
        floors = np.maximum(0, self.prices.values - tuning.FacilityPrices.REACH * scale - 1).astype(np.int32)
        return self._on(self.matrix.part(rows, floors=floors), rows)

    def popularity(self, appeal: Uint32s) -> Float32s:
        """An item chooses among the rows that earn from it."""
        offers = self._item_sums(appeal, None)[0] * np.float32(WHOLE)
        return self._row_sums(1 / np.maximum(1, offers))[1] * appeal.astype(np.float32)

    def _margins_for(self, shares: Uint32s) -> Float32s:
        """Returns each item's margin: the mean of those that would just pay for its rows. It is cached."""
        if self._margins is None:
            enough = 1 / self.per_cost.astype(np.float64) / np.maximum(1, self._masses) / self.prices.rate
            enough = np.minimum(enough, 2**31) * (shares > 0)
            top = max(1e-20, self.team.min_max(enough.max(initial=0))[0][1])
            served, sums = self._item_sums(shares, (enough * (NOTE_SCALE / top)).astype(np.float32))
            sums *= np.float32(top / NOTE_SCALE)
            total = real_sum(self.team, served)
            highest = self.team.min_max(self.prices.values.max(initial=1))[0][1]
            typical = real_sum(self.team, sums) / total if total else highest / 4
            self._margins = (sums + np.float32(tuning.FacilityPrices.PRIOR * typical)) / (
                served + np.float32(tuning.FacilityPrices.PRIOR)
            )
        return self._margins

    def _row_sums(self, weights: Float32s | None) -> tuple[Float32s, Float32s]:
        halo = self.matrix.halo
        return margins(
            self.matrix.rows, halo.pull(self.prices.values), None if weights is None else halo.pull(weights)
        )

    def _item_sums(self, shares: Uint32s, notes: Float32s | None) -> tuple[Float32s, Float32s]:
        halo = self.matrix.halo
        sums = halo.push(usage(self.matrix.rows, shares, halo.pull(self.prices.values), notes), "SUM")
        served, noted = np.multiply(sums.T, 1 / WHOLE, dtype=np.float32, casting="unsafe", order="C")
        return served, noted

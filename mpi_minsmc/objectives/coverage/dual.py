"""The smoothed dual of coverage. A price is a multiplier times the rate, and moves by a factor."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._vector import exp, moves
from mpi_minsmc.arrays import Bools, Float32s, Uint32s
from mpi_minsmc.objectives.sparse.dual import COST_RANGE, WHOLE, Dual, Prices, Steering
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.parallel.sums import real_sum


@dataclass(frozen=True, kw_only=True)
class Items:
    """Arrays over the items that this rank owns."""

    demands: Float32s  # each item's demand, raised to at least 1
    wanted: Float32s  # the demand that is left for the picks to meet
    lowest: Float32s  # the floor of each item's price
    weights: Float32s | None  # None if they are all 1

    def only(self, kept: Bools) -> "Items":
        weights = None if self.weights is None else self.weights[kept]
        return Items(
            demands=self.demands[kept], wanted=self.wanted[kept], lowest=self.lowest[kept], weights=weights
        )


class CoverageDual(Dual):
    def __init__(
        self,
        matrix: Matrix,
        costs: Float32s,
        prices: Prices,
        steering: Steering | None,
        items: Items,
        wide: bool,
    ) -> None:
        """`wide` says that an item's supply needs 64 bits."""
        super().__init__(matrix, costs, prices, steering)
        self.items, self._supply_type = items, np.int64 if wide else np.uint32
        self._met: Float32s | None = None  # the fraction of each demand that the last step met
        self._earned = self._earned_at = np.empty(0, np.float32)  # the last earnings, and their prices
        self._fixed_earnings: Float32s | None = None  # each row's earnings from the items that are left out
        self._whole: tuple[Prices, Bools] | None = None  # all prices, and a mask of those that move
        self._ceilings: Float32s | None = None  # the caps on all prices, once rows are left out

    def earnings(self) -> Float32s:
        earnings = self.matrix.gather(self.prices.values)
        if self._fixed_earnings is not None:
            earnings += self._fixed_earnings
        self._earned, self._earned_at = earnings, self.prices.values
        return earnings

    def move(self, shares: Uint32s, step: float, inertia: float) -> float:
        prices, items = self.prices, self.items
        self._met = met = self.matrix.scatter(shares, self._supply_type).astype(np.float32)
        met /= items.demands
        met *= np.float32(1 / WHOLE)
        free = exp(moves(met, prices.momentum, step, inertia))
        free *= prices.values
        highest = self._highest()
        prices.values = np.maximum(free, items.lowest)
        np.minimum(prices.values, highest, out=prices.values)
        prices.momentum *= prices.values == free
        if self.steering is None:
            return 0
        # An item whose price can still rise is going to be served.
        short = np.flatnonzero(free > highest)
        missing = np.maximum(0, 1 - met[short]) * items.demands[short]
        weights = None if items.weights is None else items.weights[short]
        return self.steering.target + self.steering.slack - real_sum(self.matrix.halo.team, missing, weights)

    def rate_changed(self, change: float) -> None:
        np.minimum(self.prices.values, self._highest(), out=self.prices.values)

    def focused(self, rows: Bools, temperature: float) -> Dual:
        """Returns a dual on these rows. Items that are served at almost no price, as by hubs, stay fixed."""
        team, prices = self.matrix.halo.team, self.prices
        if self._met is None:
            return self.fewer_rows(rows)
        self._ceilings = 2 * prices.values + np.float32(tuning.CoveragePrices.MOST_RISE)
        mean = real_sum(team, prices.values) / self.matrix.halo.ranges.count
        moving = (prices.values > np.float32(tuning.CoveragePrices.CHEAP * temperature * mean)) | (
            (self._met < tuning.CoveragePrices.SERVED) & (prices.values > 0)
        )
        if team.sum(int(np.count_nonzero(moving))) > 0.8 * self.matrix.halo.ranges.count:
            return self.fewer_rows(rows)
        dual = self._on(self.matrix.part(rows, moving), rows)
        dual.items, dual._whole = self.items.only(moving), (prices, moving)
        dual.prices = Prices(prices.values[moving], prices.momentum[moving], prices.rate)
        dual._fixed_earnings = np.maximum(0, self._earned[rows] - dual.matrix.gather(self._earned_at[moving]))
        return dual

    def all_prices(self) -> Prices:
        prices = self.prices
        if self._whole is not None:
            prices, moving = self._whole
            prices.values[moving], prices.momentum[moving] = self.prices.values, self.prices.momentum
            prices.rate = self.prices.rate
        if self._ceilings is not None:
            prices.momentum *= prices.values <= self._ceilings
            np.minimum(prices.values, self._ceilings, out=prices.values)
        return prices

    def popularity(self, appeal: Uint32s) -> Float32s:
        appeal = np.right_shift(appeal, 2)  # so that an item's total seldom overflows
        offers = np.maximum(1, self.matrix.scatter(appeal, self._supply_type)).astype(np.float32)
        return self.matrix.gather(self.items.wanted / offers) * appeal.astype(np.float32)

    def _highest(self) -> Float32s | np.float32:
        """Returns the price above which an item is better left short."""
        if self.steering is None:
            return np.float32(COST_RANGE)
        rate = np.float32(self.prices.rate)
        return rate if self.items.weights is None else self.items.weights * rate

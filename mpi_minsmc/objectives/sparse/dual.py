"""The smoothed Lagrangian dual. docs/improving.md derives it.

Items have prices, and an element *earns* what its entries are worth at those prices. Its *share* is the
fraction of it that is taken, which rises from 0 to 1 as its earnings pass its cost, more sharply at a lower
temperature. Each step moves every price so that its item comes nearer to being served exactly.
"""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._vector import exp, log
from mpi_minsmc.arrays import Bools, Float32s, Uint32s
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.parallel.sums import real_sum

WHOLE = 2**16  # a share of 1, in fixed point
COST_RANGE = 1e12  # the heuristics see costs within this factor of a mean pick's, so that they fit a float32


@dataclass
class Prices:
    """The arrays are over the items that this rank owns. Costs are in units of the mean cost of a pick."""

    values: Float32s
    momentum: Float32s
    rate: float  # the cost of one more unit of f
    steps: int = 0

    def copy(self) -> "Prices":
        return Prices(self.values.copy(), self.momentum.copy(), self.rate, self.steps)


@dataclass(frozen=True)
class Steering:
    """Adjusts the rate until the shares reach the target, or spend the budget."""

    target: int
    slack: float  # what the items could give beyond the target
    cost: float  # the cost of a cover, in mean pick costs
    budget: float | None = None

    def change(self, rate: float, missing: float) -> float:
        """Returns the change of the rate's logarithm, from -1 to 1, if this much value is missing."""
        return max(-1, min(1, tuning.Bound.STEERING * missing / min(self.slack, self.cost / rate)))


class Dual(ABC):
    """Takes dual steps on some rows, and changes the given prices. Every rank must call the methods."""

    def __init__(self, matrix: Matrix, costs: Float32s, prices: Prices, steering: Steering | None) -> None:
        self.matrix, self.per_cost, self.prices, self.steering = matrix, 1 / costs, prices, steering

    @abstractmethod
    def earnings(self) -> Float32s:
        """Returns what each row earns."""

    @abstractmethod
    def move(self, shares: Uint32s, step: float, inertia: float) -> float:
        """Moves the prices one step. If there is steering, returns an estimate of the shares' value."""

    @abstractmethod
    def rate_changed(self, change: float) -> None:
        """Adjusts the prices after `change` has been added to the rate's logarithm."""

    @abstractmethod
    def focused(self, rows: Bools, temperature: float) -> "Dual":
        """Returns a dual on these rows, without what cannot matter in the next few steps."""

    @abstractmethod
    def popularity(self, appeal: Uint32s) -> Float32s:
        """Returns the expected number of items that choose each row, if they choose by appeal."""

    def fewer_rows(self, rows: Bools) -> Self:
        return self._on(self.matrix.part(rows), rows)

    def all_prices(self) -> Prices:
        """Returns the prices of all items, with any that `focused` has left out."""
        return self.prices

    def log_ratios(self) -> Float32s:
        """Returns log(earnings / cost) for each row."""
        return log(np.multiply(self.earnings(), self.per_cost))

    def step(self, shares: Uint32s, temperature: float, inertia: float, steer: bool) -> None:
        value = self.move(shares, tuning.Bound.STEP * temperature, inertia)
        if steer and (steering := self.steering) is not None:
            missing = steering.target - value
            if steering.budget is not None:
                spent = real_sum(self.matrix.halo.team, shares / self.per_cost) / WHOLE
                missing = (steering.budget - spent) / self.prices.rate
            change = temperature * steering.change(self.prices.rate, missing)
            self.prices.rate = changed_rate(self.prices.rate, change)
            self.rate_changed(change)

    def _on(self, matrix: Matrix, rows: Bools) -> Self:
        """Returns a copy that works on `matrix`, which holds the rows in the mask `rows`."""
        dual = copy.copy(self)
        dual.matrix, dual.per_cost = matrix, self.per_cost[rows]
        return dual


def changed_rate(rate: float, change: float) -> float:
    """Returns rate * exp(change), rounded alike on every machine, and kept within a float32's range."""
    return min(COST_RANGE, max(1e-30, rate * float(exp(np.array([change], dtype=np.float32))[0])))

"""The smoothed dual. docs/improving.md derives it.

Items have prices, and an element *earns* what its entries are worth at those prices. It is taken with a share
that rises from 0 to 1 as its earnings pass its cost, the more sharply the lower the temperature is. Each step
moves every price so that its item comes nearer to being served exactly.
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

WHOLE = 2**16  # the share of an element that is wholly taken
COST_RANGE = 1e12  # the heuristics see costs within this factor of a mean pick's, so that they fit a float32


@dataclass
class Prices:
    """The arrays are over the items that this rank owns. Money is counted in mean picks."""

    values: Float32s
    momentum: Float32s
    rate: float  # the cost of one more unit of f
    steps: int = 0

    def copy(self) -> "Prices":
        return Prices(self.values.copy(), self.momentum.copy(), self.rate, self.steps)


@dataclass(frozen=True)
class Steering:
    """How the rate is moved until the shares have the value that is wanted, or spend the budget."""

    target: int
    slack: float  # what the items could give beyond the target
    cost: float  # of a cover
    budget: float | None = None

    def change(self, rate: float, missing: float) -> float:
        """Of the rate's logarithm, if so much value is missing: from -1 to 1."""
        return max(-1, min(1, tuning.Bound.STEERING * missing / min(self.slack, self.cost / rate)))


class Dual(ABC):
    """Steps on some of the rows, which change the prices that it was given. All methods are collective."""

    def __init__(self, matrix: Matrix, costs: Float32s, prices: Prices, steering: Steering | None) -> None:
        self.matrix, self.per_cost, self.prices, self.steering = matrix, 1 / costs, prices, steering

    @abstractmethod
    def earnings(self) -> Float32s:
        """What each row earns."""

    @abstractmethod
    def move(self, shares: Uint32s, step: float, inertia: float) -> float:
        """One step of the prices. Returns about the value that the shares have, if there is steering."""

    @abstractmethod
    def rate_changed(self, change: float) -> None:
        """Let the prices follow, now that this has been added to the rate's logarithm."""

    @abstractmethod
    def focused(self, rows: Bools, temperature: float) -> "Dual":
        """For the next few steps: these rows, less whatever does not matter near the present prices."""

    @abstractmethod
    def popularity(self, appeal: Uint32s) -> Float32s:
        """How many items choose each row on average, if each chooses among its rows by their appeal."""

    def fewer_rows(self, rows: Bools) -> Self:
        return self._on(self.matrix.part(rows), rows)

    def all_prices(self) -> Prices:
        """Of all items, with any that have been left out."""
        return self.prices

    def log_ratios(self) -> Float32s:
        """log(earnings / cost) for each row."""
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
        """A copy that works on this matrix, which has these of the rows."""
        dual = copy.copy(self)
        dual.matrix, dual.per_cost = matrix, self.per_cost[rows]
        return dual


def changed_rate(rate: float, change: float) -> float:
    """rate * exp(change), rounded alike on every machine, and kept within a float32's range."""
    return min(COST_RANGE, max(1e-30, rate * float(exp(np.array([change], dtype=np.float32))[0])))

"""A linear upper bound on f for any multipliers on the items. docs/improving.md derives both."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.objectives._levels import Kind, Levels
from mpi_minsmc.objectives.coverage import Coverage
from mpi_minsmc.objectives.facility import Facility
from mpi_minsmc.refine._pricing import add_usage, lower_prices, profits
from mpi_minsmc.refine.goal import Best, Goal
from mpi_minsmc.refine.knapsack import Knapsack, Packing

Prices = NDArray[np.float32]

WHOLE = 256  # the usage of an element that is wholly in the knapsack
GUARD = 1e-13  # the relative error of a pairwise sum of doubles is far below this


@dataclass(frozen=True)
class Probe:
    """What some multipliers prove."""

    multipliers: Prices
    bound: float
    rate: float
    slope: Prices  # on rank 0: the bound's subgradient, over `rate` and the items' `stakes`


class Relaxation(ABC):
    """Elements that are owned cost nothing here, and those excluded are left out."""

    levels: Levels
    unmeetable: Levels  # for coverage
    ceiling: Prices | None = None  # of the multipliers
    stakes: Prices | None = None

    def __init__(self, objective: Coverage | Facility, goal: Goal, best: Best) -> None:
        self.objective, self.team, self.goal, self.best = objective, objective.team, goal, best
        self.members = np.concatenate([goal.owned, goal.allowed]) if len(goal.owned) else goal.allowed
        self.knapsack = Knapsack(self.team, self._costs(), objective.header.elements.count, best.cost)

    @abstractmethod
    def starts(self) -> Iterator[Prices]:
        """Collective. Multipliers that are worth a try."""

    @abstractmethod
    def need(self, multipliers: Prices) -> float:
        """The profit that every cover has."""

    @abstractmethod
    def slope(self, usage: Prices) -> Prices:
        """The subgradient, from the knapsack's use of each item. May overwrite `usage`."""

    def probe(self, multipliers: Prices) -> Probe | None:
        """Collective. Rank 0's multipliers are broadcast, and the usage is reduced."""
        team, rows = self.team, self.objective.rows
        multipliers = team.broadcast(multipliers, np.float32)
        need = team.extremes(self.need(multipliers) if team.is_root else -np.inf)[0][1]
        packing = (
            self.knapsack.pack(profits(self.levels, rows, self.members, multipliers), need)
            if need > 0
            else None
        )
        if packing is None or packing.rate == 0:
            return None
        usage = team.reduce(self._usage(multipliers, packing), "SUM")
        if not team.is_root:
            return Probe(multipliers, packing.bound, packing.rate, np.empty(0, np.float32))
        return Probe(
            multipliers,
            packing.bound,
            packing.rate,
            self.slope(np.multiply(usage, 1 / WHOLE, dtype=np.float32)),
        )

    def _usage(self, multipliers: Prices, packing: Packing) -> NDArray[Any]:
        usage = np.zeros(
            self.levels.count, dtype=np.uint64 if self.levels.kind == Kind.RESIDUAL else np.uint32
        )
        whole, part = packing.grades < packing.cut.grade, packing.grades == packing.cut.grade
        for among, share in ((whole, WHOLE), (part, max(1, round(WHOLE * packing.cut.share)))):
            add_usage(self.levels, self.objective.rows, self.members[among], multipliers, share, usage)
        return usage

    def _costs(self) -> NDArray[np.float64]:
        costs = self.objective.costs[self.members]
        costs[: len(self.goal.owned)] = 0
        return costs

    def _cover(self) -> Int32s:
        return np.concatenate([self.goal.owned, self.objective.own(self.best.picks)])


class CoverageRelaxation(Relaxation):
    """Every cover A has sum_{v in A} profit(v) >= sum_i multiplier_i d_i - slack, if multiplier_i <= w_i.

    Here d_i is the demand that can be met at all. With no slack the weights play no part.
    """

    def __init__(self, objective: Coverage, goal: Goal, best: Best) -> None:
        super().__init__(objective, goal, best)
        self.slack, self.weights = goal.reachable - goal.target, objective.header.weights
        self.unmeetable = objective.levels_of(self.members)
        self.levels = objective.meetable(objective.empty, self.unmeetable)
        self.demands = objective.unmet(self.levels)
        if self.slack:
            self.ceiling = np.ones(1, np.float32) if self.weights is None else _rounded_down(self.weights)

    def starts(self) -> Iterator[Prices]:
        prices = np.ones(self.levels.count, dtype=np.float32)
        lower_prices(self.levels, self.objective.rows, self.members, self._costs(), self.best.cost, prices)
        self.team.reduce(prices, "MIN")[self.demands == 0] = 0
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

    def need(self, multipliers: Prices) -> float:
        return weighted_sum(multipliers, self.demands) * (1 - GUARD) - self.slack * (1 + GUARD)

    def slope(self, usage: Prices) -> Prices:
        return np.subtract(self.demands, usage, out=usage, dtype=np.float32)


class FacilityRelaxation(Relaxation):
    """Every cover A has sum_{v in A} profit(v) >= k - sum_i w_i multiplier_i."""

    def __init__(self, objective: Facility, goal: Goal, best: Best) -> None:
        super().__init__(objective, goal, best)
        self.facility, self.levels, self.weights = (
            objective,
            objective.empty_levels(),
            objective.header.weights,
        )
        self.stakes = None if self.weights is None else self.weights.astype(np.float32)

    def starts(self) -> Iterator[Prices]:
        cover = self._cover()
        best = self.facility.levels_of(cover)
        second = self.facility.runners_up(best, cover).array
        for share in (0.1, 0.4, 0.9):
            yield np.maximum(0, best.array - share * (best.array - second + 0.5)).astype(np.float32)

    def need(self, multipliers: Prices) -> float:
        return self.goal.target * (1 - GUARD) - weighted_sum(multipliers, self.weights) * (1 + GUARD)

    def slope(self, usage: Prices) -> Prices:
        return np.subtract(usage, 1, out=usage)


def relaxation_of(objective: Coverage | Facility, goal: Goal, best: Best) -> Relaxation:
    if isinstance(objective, Coverage):
        return CoverageRelaxation(objective, goal, best)
    return FacilityRelaxation(objective, goal, best)


def weighted_sum(values: NDArray[Any], weights: NDArray[Any] | None) -> float:
    """In doubles and in a fixed order, which BLAS does not promise, with small temporaries."""
    step = 2**15
    return sum(
        float(
            np.multiply(
                values[at : at + step], 1 if weights is None else weights[at : at + step], dtype="f8"
            ).sum()
        )
        for at in range(0, len(values), step)
    )


def _rounded_down(weights: NDArray[np.int64]) -> Prices:
    near = weights.astype(np.float32)
    return np.where(near.astype(np.int64) > weights, np.nextafter(near, np.float32(0)), near)

"""A linear upper bound on f for any multipliers on the items. docs/improving.md derives it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.objectives.goal import Goal, Incumbent
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.function import SparseObjective
from mpi_minsmc.objectives.sparse.knapsack import Knapsack

WHOLE = 256  # the usage of an element that is wholly in the knapsack
GUARD = 1e-13  # the relative error of a pairwise sum of doubles is far below this


@dataclass(frozen=True)
class Evaluation:
    """What some multipliers prove."""

    multipliers: Float32s
    bound: float
    rate: float
    slope: Float32s  # on rank 0: the bound's subgradient, over `rate` and the `item_weights`


class Relaxation(ABC):
    """Elements that are included cost nothing here, and those excluded are left out."""

    levels: Levels
    ceiling: Float32s | None = None  # of the multipliers
    item_weights: Float32s | None = None

    def __init__(self, objective: SparseObjective, goal: Goal, best: Incumbent) -> None:
        self.objective, self.team, self.goal, self.best = objective, objective.team, goal, best
        self.members = np.concatenate([goal.included, goal.allowed]) if len(goal.included) else goal.allowed
        self.knapsack = Knapsack(self.team, self.costs(), objective.header.elements.count, best.cost)

    @abstractmethod
    def starts(self) -> Iterator[Float32s]:
        """Collective. Multipliers that are worth a try."""

    @abstractmethod
    def need(self, multipliers: Float32s) -> float:
        """The profit that every cover has."""

    @abstractmethod
    def profits(self, levels: Levels, multipliers: Float32s) -> Floats:
        """What each member earns from items at these levels."""

    @abstractmethod
    def usage(self, multipliers: Float32s, shares: list[tuple[Int32s, int]]) -> NDArray[Any]:
        """The use of each item by some local elements, each taken with the share that is beside it."""

    @abstractmethod
    def slope(self, usage: Float32s) -> Float32s:
        """The subgradient, from the knapsack's use of each item. May overwrite `usage`."""

    def evaluate(self, multipliers: Float32s) -> Evaluation | None:
        """Collective. Rank 0's multipliers are broadcast, and the usage is reduced."""
        team = self.team
        multipliers = team.bcast(multipliers, np.float32)
        need = team.min_max(self.need(multipliers) if team.is_root else -np.inf)[0][1]
        packing = self.knapsack.pack(self.profits(self.levels, multipliers), need) if need > 0 else None
        if packing is None or packing.rate == 0:
            return None
        shares = [
            (self.members[packing.grades < packing.cut.grade], WHOLE),
            (self.members[packing.grades == packing.cut.grade], max(1, round(WHOLE * packing.cut.share))),
        ]
        usage = team.allreduce(self.usage(multipliers, shares), "SUM")
        slope = np.empty(0, np.float32)
        if team.is_root:
            slope = self.slope(np.multiply(usage, 1 / WHOLE, dtype=np.float32))
        return Evaluation(multipliers, packing.bound, packing.rate, slope)

    def costs(self) -> Floats:
        costs = self.objective.costs[self.members]
        costs[: len(self.goal.included)] = 0
        return costs

    def cover(self) -> Int32s:
        return np.concatenate([self.goal.included, self.objective.local(self.best.picks)])


def weighted_sum(values: NDArray[Any], weights: NDArray[Any] | None) -> float:
    """In doubles and in a fixed order, which BLAS does not promise, with small temporaries."""
    total, step = 0.0, 2**15
    for start in range(0, len(values), step):
        part = slice(start, start + step)
        total += float(np.multiply(values[part], 1 if weights is None else weights[part], dtype="f8").sum())
    return total

"""The fractional knapsack over all ranks' elements: the least cost of a given profit."""

import math
from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.objectives.sparse._knapsack import BITS, grade, histogram, least_ratio
from mpi_minsmc.parallel.team import Team


@dataclass(frozen=True)
class Cut:
    """Elements of a grade below `grade` fall short of a size; with those of that grade they reach it."""

    grade: int
    cost: int  # of those below
    missing: int  # the size that those leave
    share: float  # the part of this grade that makes it up


@dataclass(frozen=True)
class Packing:
    bound: float
    rate: float  # the cost of one more unit of profit
    grades: Int32s
    cut: Cut


def find_cut(team: Team, grades: Int32s, costs: Int64s, sizes: Floats, size: int) -> Cut | None:
    """Collective: a selection by radix, with no sorting. None if all together fall short."""
    found, cost = -1, 0
    for _ in range(2):
        sums = histogram(grades, costs, sizes, found)
        team.allreduce(sums.ravel(), "SUM")
        digit = int(sums[1].cumsum().searchsorted(size))
        if digit == 1 << BITS:
            return None
        cost, size = cost + int(sums[0, :digit].sum()), size - int(sums[1, :digit].sum())
        found = digit if found < 0 else found << BITS | digit
    return Cut(found, cost, size, size / max(1, int(sums[1, digit])))


class Knapsack:
    """Sums are in fixed point, so they do not depend on the ranks. Every rounding lowers the bound."""

    def __init__(self, team: Team, costs: Floats, elements: int, upper_bound: float) -> None:
        self.team = team
        self.room = 2.0 ** min(52, 61 - elements.bit_length())  # for one element's cost or profit
        self.cost_scale = 2.0 ** math.floor(math.log2(self.room / upper_bound))
        self.costs = (np.minimum(costs, upper_bound) * self.cost_scale).astype(np.int64)

    def grades(self, profits: Floats, need: float) -> Int32s:
        """Not collective. These order the elements by cost / profit. Overwrites `profits`."""
        return grade(self.costs, profits, need, self.room / need * (1 + 1e-15))

    def pack(self, profits: Floats, need: float) -> Packing | None:
        """Collective. Overwrites `profits`."""
        grades = self.grades(profits, need)
        cut = find_cut(self.team, grades, self.costs, profits, int(self.room))
        if cut is None:
            return None
        ratio = least_ratio(cut.grade)
        bound = (cut.cost + ratio * cut.missing) / self.cost_scale
        return Packing(bound, ratio * self.room / need / self.cost_scale, grades, cut)

"""The fractional knapsack over all ranks' elements: least cost for a profit, or most profit for a budget."""

import math

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.objectives.sparse._knapsack import BITS, grade, histogram, least_ratio
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.parallel.team import Team

# The need and the cost of a cover are scaled to this in fixed point. A rank's sums stop at twice this, so
# that 2^16 ranks can add theirs.
ROOM = 2**45
DIGITS = (12, 12, 12, 12)  # the bits of the critical ratio that each radix pass finds


def least_cost(team: Team, costs: Floats, profits: Floats, need: float, upper_bound: float) -> float:
    """Every rank must call this. Returns the least cost of a fractional set with this profit, or 0 if none.

    It overwrites `profits`. Sums are in fixed point, so they do not depend on the ranks, and every rounding
    lowers the result. The critical ratio is found by radix selection, with two reduced histograms.
    """
    scale = 2.0 ** math.floor(math.log2(ROOM / upper_bound))
    whole_costs = (np.minimum(costs, upper_bound) * scale).astype(np.int64)
    grades = grade(whole_costs, profits, need, ROOM / need * (1 + 1e-15))
    threshold, cost, missing = -1, 0, ROOM
    for _ in range(2):
        sums = histogram(grades, whole_costs, profits, threshold, 2 * ROOM)
        team.allreduce(sums.ravel(), "SUM")
        sums = np.minimum(sums, 2 * ROOM)
        digit = int(sums[1].cumsum().searchsorted(missing))
        if digit == 1 << BITS:
            return 0.0
        cost, missing = cost + int(sums[0, :digit].sum()), missing - int(sums[1, :digit].sum())
        threshold = digit if threshold < 0 else threshold << BITS | digit
    return (cost + least_ratio(threshold) * missing) / scale


def most_profit(team: Team, costs: Floats, profits: Floats, budget: float) -> float:
    """Every rank must call this. Returns an upper bound on the profit of a fractional set within the budget.

    Any rate of profit per cost gives a bound: rate x budget, plus each element's profit above rate x cost.
    The best rate is the ratio at which the budget runs out. It is found by radix selection, since positive
    floats sort as their bits do.
    """
    free = real_sum(team, profits[costs == 0])
    if budget == 0:
        return free
    paid = (profits > 0) & (costs > 0)
    fractions, profits = np.maximum(costs[paid] / budget, 1e-200), profits[paid]
    keys, loads = (profits / fractions).view(np.int64), np.floor(np.minimum(fractions, 2) * 2**30)
    found, room, shift = 0, 2**30, 63
    for bits in DIGITS:
        shift -= bits
        digits = (keys >> shift) & (2**bits - 1)
        sums = np.minimum(np.bincount(digits, loads, 2**bits), 2**31).astype(np.int64)
        taken = np.minimum(team.allreduce(sums, "SUM"), 2**31)[::-1].cumsum()
        whole = min(int(taken.searchsorted(room, "right")), 2**bits - 1)  # the top digits that fit
        digit, room = 2**bits - 1 - whole, room - (int(taken[whole - 1]) if whole else 0)
        found, keys, loads = found | digit << shift, keys[digits == digit], loads[digits == digit]
    rate = float(np.int64(found).view(np.float64))
    return free + rate + real_sum(team, np.maximum(0, profits - rate * fractions))

"""The fractional knapsack over all ranks' elements: the least cost of a given profit."""

import math

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.objectives.sparse._knapsack import BITS, grade, histogram, least_ratio
from mpi_minsmc.parallel.team import Team

# The need and the cost of a cover, in fixed point.
# A rank's sums stop at twice this, so that 2^16 ranks can add theirs.
ROOM = 2**45


def least_cost(team: Team, costs: Floats, profits: Floats, need: float, upper_bound: float) -> float:
    """Collective. 0 if all together fall short. Overwrites `profits`.

    Sums are in fixed point, so they do not depend on the ranks, and every rounding lowers the result.
    The threshold is found by radix, in two reduced histograms, with no sorting.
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

"""Sums of real numbers over all ranks that do not depend on how the numbers are divided."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc._vector import limbs
from mpi_minsmc.parallel.team import Team

BATCH = 2**15  # products held at a time


def real_sum(team: Team, values: NDArray[Any], factors: NDArray[Any] | None = None) -> float:
    """Collective. The sum of finite values, or of their products with the factors, all at least 0.

    Each term is rounded down to 2^-89 of the largest that there could be.
    """
    most_factor = 1 if factors is None else factors.max(initial=0)
    (_, most_value), (_, most_factor) = team.min_max(values.max(initial=0), most_factor)
    shift = 30 - math.frexp(max(most_value * most_factor, 1e-250))[1]
    sums = [0, 0, 0]
    for start in range(0, len(values), BATCH):
        part = slice(start, start + BATCH)
        terms = np.multiply(values[part], 1 if factors is None else factors[part], dtype=np.float64)
        sums = [total + limb for total, limb in zip(sums, limbs(terms, math.ldexp(1, shift)), strict=True)]
    high, middle, low = map(sum, team.allgather_ints(*sums))
    return math.ldexp((high << 60) + (middle << 30) + low, -shift - 60)

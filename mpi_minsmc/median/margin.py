"""Where a fractional knapsack over all ranks' sites runs out. The sums are whole, so the ranks cannot matter."""

from typing import NamedTuple

import numpy as np

from mpi_minsmc.arrays import Float32s
from mpi_minsmc.median._lists import histogram
from mpi_minsmc.parallel.team import Team

BITS = 10  # a histogram has 2^BITS bins
ROOM = 2**38  # the knapsack's capacity in fixed point


class Margin(NamedTuple):
    """Merits from `high` up are taken whole, and those from `low` up to there at this fraction."""

    low: np.float32
    high: np.float32
    fraction: float


def margin_of(
    team: Team, merits: Float32s, sizes: Float32s, capacity: float, guess: float = 0.0, coarse: int = 0
) -> Margin:
    """Every rank must call this. Takes the best merits first, until their sizes fill the capacity.

    Positive floats sort as their bits do, and the last `coarse` bits are not looked at. One reduction is
    enough if the margin is near the guess. If all sites fit, `low` is 0.
    """
    if capacity <= 0:
        return Margin(np.float32(np.inf), np.float32(np.inf), 0.0)
    low, shift = max(0, int(np.float32(guess).view(np.int32)) - (1 << (BITS - 1 + coarse))), coarse
    is_guess = True
    while True:
        sums = team.allreduce(histogram(merits, sizes, ROOM / capacity, low, shift, 2**BITS), "SUM")
        taken = np.minimum(sums, 2 * ROOM)[::-1].cumsum()[::-1]
        last = int(np.count_nonzero(taken[1:] >= ROOM))  # the bin in which the capacity runs out
        if is_guess and last in (0, 2**BITS + 1):
            low, shift, is_guess = 0, 31 - BITS, False
        elif last == 0:
            return Margin(np.float32(0), np.float32(1e-37), 0.0)
        elif shift > coarse:
            low, shift = low + ((last - 1) << shift), max(coarse, shift - BITS)
        else:
            edges = np.array([low + ((last - 1) << shift), low + (last << shift)], np.int32).view(np.float32)
            return Margin(edges[0], edges[1], float((ROOM - taken[last + 1]) / sums[last]))

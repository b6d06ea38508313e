"""Where a fractional knapsack over all ranks' sites runs out. It is the same on any ranks."""

from typing import NamedTuple

import numpy as np

from mpi_minsmc.arrays import Float32s
from mpi_minsmc.median._lists import histogram
from mpi_minsmc.parallel.team import Team

BITS = 10  # a histogram has 2^BITS bins
ROOM = 2**34  # the knapsack's capacity in fixed point
RAMP = 8  # a ramp spans from this many bins to twice as many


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


def ramp_of(
    team: Team, merits: Float32s, sizes: Float32s, capacity: float, guess: float, width: float
) -> tuple[Float32s, float]:
    """Every rank must call this. Returns how far each site is taken, and the merit of one that is half taken.

    The shares rise evenly over merits that differ by about the fraction `width`, and just fill the capacity.
    """
    span = max(float(RAMP), width * 2**23)  # in last bits of a merit
    shift = int(span // RAMP).bit_length() - 1
    bins = round(span / 2**shift)
    for _ in range(2 if capacity > 0 else 0):
        low = max(0, int(np.float32(guess).view(np.int32)) - (1 << (BITS - 1 + shift)))
        sums = team.allreduce(histogram(merits, sizes, ROOM / capacity, low, shift, 2**BITS), "SUM")
        above = np.minimum(sums[:0:-1], 2 * bins * ROOM).cumsum().cumsum()
        taken = (above[bins:] - above[:-bins]) / bins  # by ramps that begin ever lower
        if taken[0] < ROOM <= taken[-1]:
            at = int(taken.searchsorted(ROOM))
            foot = 2**BITS - bins - at + (taken[at] - ROOM) / (taken[at] - taken[at - 1]) - 0.5
            start = np.int32(low + int(foot * 2**shift))
            shares = (merits.view(np.int32) - start).astype(np.float32) * np.float32(1 / (bins << shift))
            return np.clip(shares, 0, 1, out=shares), float(
                (start + np.int32(bins << shift >> 1)).view(np.float32)
            )
        guess = float(margin_of(team, merits, sizes, capacity, coarse=shift).low)
        if not 0 < guess < np.inf:
            break
    return (merits > 0).astype(np.float32) * (capacity > 0), 0.0

"""The layout of a concave curve in whole numbers. It is linear between *knots*, and flat after the last.

The knots are the numbers that have at most BITS + 1 leading binary digits, like floats.
"""

import numpy as np

from mpi_minsmc.arrays import Int64s

BITS = 9
SLOPES = "slopes"  # the name of the header parameter that holds the slope of each piece
MOST_PIECES = (62 - BITS) << BITS  # the last of this many pieces ends at 2^61


def knots(pieces: int) -> Int64s:
    """Returns the knots that bound this many pieces, starting with 0."""
    numbers = np.arange(pieces + 1, dtype=np.int64)
    shifts = np.maximum(0, (numbers >> BITS) - 1)
    return np.left_shift(numbers - (shifts << BITS), shifts, dtype=np.int64)


def heights(slopes: Int64s) -> Int64s:
    """Returns the values of the curve at its knots."""
    return np.append(0, np.cumsum(slopes * np.diff(knots(len(slopes)))))

"""Conversions between squared Euclidean distances and a metric's distances. curves.h has the formulas."""

import numpy as np

SQUARE, ROOT, ARC = 0, 1, 2


def distances_of(curve, squares):
    """Turns these squares into distances in place, and returns them."""
    cdef double[::1] values = squares
    if values.shape[0]:
        to_distances(curve_of(curve), &values[0], values.shape[0])
    return squares


def squares_above(curve, const double[:] distances not None):
    """Returns for each distance a square that no nearer pair reaches."""
    result = np.empty(distances.shape[0])
    cdef double[::1] squares = result
    cdef Curve given = curve_of(curve)
    cdef Py_ssize_t j
    for j in range(distances.shape[0]):
        squares[j] = square_above(given, distances[j])
    return result

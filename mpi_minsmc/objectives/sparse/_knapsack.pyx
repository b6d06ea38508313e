"""Orders elements by cost / profit without sorting them."""

import numpy as np

from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

cpdef enum:
    BITS = 11  # a grade has two radix digits of this many bits


cdef inline int32_t grade_of(double cost, double profit) noexcept nogil:
    """Returns the exponent and first 15 binary places of cost / profit, for ratios from 2^-64 to 2^64."""
    cdef double ratio = cost / profit
    cdef int64_t bits
    memcpy(&bits, &ratio, 8)
    return <int32_t>max(0, min((bits >> 37) - ((1023 - 64) << 15), (1 << 2 * BITS) - 1))


def least_ratio(int32_t grade):
    """Returns a lower bound on the ratios of this grade."""
    return 2.0 ** ((grade >> 15) - 64) * (1 + (grade & 32767) / 32768.0) * (1 - 1e-15) if grade else 0.0


def grade(const int64_t[::1] costs, double[::1] profits, double cap, double scale):
    """Caps, scales and rounds up the profits in place. Returns the grades, with one above all others for no profit."""
    if costs.shape[0] != profits.shape[0]:
        raise IndexError("one profit a cost is needed")
    result = np.empty(costs.shape[0], dtype=np.int32)
    cdef int32_t[::1] grades = result
    cdef Py_ssize_t j
    for j in range(costs.shape[0]):
        profits[j] = ceil(min(profits[j], cap) * scale)
        grades[j] = grade_of(costs[j], profits[j]) if profits[j] > 0 else 1 << 2 * BITS
    return result


def histogram(const int32_t[::1] grades, const int64_t[::1] costs, const double[::1] sizes, int32_t first, int64_t most):
    """Returns sums of costs and sizes, capped at `most`, by the grade's first digit, or by its second given `first`."""
    if costs.shape[0] != grades.shape[0] or sizes.shape[0] != grades.shape[0]:
        raise IndexError("one cost and one size a grade are needed")
    result = np.zeros((2, 1 << BITS), dtype=np.int64)
    cdef int64_t[:, ::1] sums = result
    cdef Py_ssize_t j
    cdef uint32_t digit
    for j in range(grades.shape[0]):
        digit = <uint32_t>grades[j] >> BITS if first < 0 else <uint32_t>grades[j] - (<uint32_t>first << BITS)
        if digit < 1 << BITS:
            sums[0, digit] = min(most, sums[0, digit] + costs[j])
            sums[1, digit] = min(most, sums[1, digit] + <int64_t>sizes[j])
    return result

"""Elements priced by multipliers on the items: the kernels of the lower bound.

An element's *profit* is its term in the linear bound on f:
    coverage:  sum_i multiplier_i min(a_vi, level_i)
    facility:  sum_i w_i max(0, a_vi - multiplier_i)
For OPEN levels, the multipliers of closed items must be 0.
"""

import numpy as np

from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from mpi_minsmc.instance._rows cimport Row, Rows, amount, look_ahead, row_of
from mpi_minsmc.objectives._levels cimport BEST, OPEN, Levels, level_of, weight_of

cdef extern from *:
    """
    #include "cpu.h"

    /* Sixteen running sums, so that the order of additions is fixed and yet can be vectorised. */
    MINSMC_VECTORISED
    static double dense_profit(const uint16_t *row, const float *floor, int64_t n) {
        double sums[16] = {0}, total = 0;
        int64_t i = 0;
        for (; i + 16 <= n; i += 16)
            for (int lane = 0; lane < 16; lane++) {
                double rise = (double)row[i + lane] - floor[i + lane];
                sums[lane] += rise + __builtin_fabs(rise);
            }
        for (int lane = 0; lane < 16; lane++) total += sums[lane] / 2;
        for (; i < n; i++) total += row[i] > floor[i] ? (double)row[i] - floor[i] : 0;
        return total;
    }
    """
    double dense_profit(const uint16_t* row, const float* floor, int64_t n) noexcept

ctypedef fused tally:
    uint32_t
    uint64_t


cdef Py_ssize_t checked(Levels levels, Rows rows, const int32_t[::1] members, Py_ssize_t per_item) except -1:
    levels.fits(rows)
    if per_item != levels.count:
        raise IndexError("one number an item is needed")
    return rows.check(members)


def profits(Levels levels not None, Rows rows not None, const int32_t[::1] members, const float[::1] multipliers):
    """Each member's profit, raised by the most that rounding can have taken from it."""
    cdef Py_ssize_t j, e, count = checked(levels, rows, members, multipliers.shape[0])
    result = np.empty(count)
    cdef double[::1] found = result
    cdef const float* prices = &multipliers[0]
    cdef double total
    cdef int32_t item
    cdef Row row
    for j in range(count):
        if rows.dense != NULL and levels.view.weights == NULL:
            row.length = levels.count
            total = dense_profit(rows.dense + rows.offsets[members[j]], prices, levels.count)
        else:
            row = row_of(rows, members[j])
            total = 0
            if levels.kind == OPEN:
                for e in range(row.length):
                    total += prices[row.items[e]]
            elif levels.kind == BEST:
                for e in range(row.length):
                    item = row.items[e]
                    total += weight_of(levels.view, item) * max(0.0, <double>amount(row, e) - prices[item])
            else:
                for e in range(row.length):
                    item = row.items[e]
                    total += <double>prices[item] * min(amount(row, e), levels.view.values[item])
        found[j] = total * (1 + (row.length + 4) * 2.3e-16)
    return result


def add_usage(Levels levels not None, Rows rows not None, const int32_t[::1] members,
              const float[::1] multipliers, uint32_t share, tally[::1] usage):
    """Add `share` times the members' use of each item: the derivative of their profit, without sign or weight."""
    cdef Py_ssize_t j, e, count = checked(levels, rows, members, multipliers.shape[0])
    if usage.shape[0] != levels.count:
        raise IndexError("one tally an item is needed")
    cdef int32_t item
    cdef Row row
    for j in range(count):
        look_ahead(rows, &members[j], count - j)
        row = row_of(rows, members[j])
        for e in range(row.length):
            item = row.items[e]
            if levels.kind == BEST:
                usage[item] += share * (amount(row, e) > multipliers[item])
            else:
                usage[item] += <tally>share * min(amount(row, e), level_of(levels.view, item))


def lower_prices(Levels levels not None, Rows rows not None, const int32_t[::1] members,
                 const double[::1] costs, double cap, float[::1] prices):
    """Lower each item's price to the least cost, over `cap`, for a unit of gain among the members that hold it."""
    cdef Py_ssize_t j, e, count = checked(levels, rows, members, prices.shape[0])
    if costs.shape[0] != count:
        raise IndexError("one cost a member is needed")
    cdef float price
    cdef Row row
    for j in range(count):
        row = row_of(rows, members[j])
        price = min(costs[j] / cap, 1.0) / max(1, levels.gain(row))
        for e in range(row.length):
            prices[row.items[e]] = min(prices[row.items[e]], price)


cpdef enum:
    BITS = 11  # a grade has two digits of so many bits


cdef inline int32_t grade_of(double cost, double profit) noexcept nogil:
    """The exponent and first 15 binary places of cost / profit, for ratios from 2^-64 to 2^64."""
    cdef double ratio = cost / profit
    cdef int64_t bits
    memcpy(&bits, &ratio, 8)
    return <int32_t>max(0, min((bits >> 37) - ((1023 - 64) << 15), (1 << 2 * BITS) - 1))


def least_ratio(int32_t grade):
    """No ratio of this grade is lower."""
    return 2.0 ** ((grade >> 15) - 64) * (1 + (grade & 32767) / 32768.0) * (1 - 1e-15) if grade else 0.0


def grade(const int64_t[::1] costs, double[::1] profits, double cap, double scale):
    """Cap the profits, scale them and round them up, in place. Returns the grades of cost / profit, past all for none."""
    if costs.shape[0] != profits.shape[0]:
        raise IndexError("one profit a cost is needed")
    result = np.empty(costs.shape[0], dtype=np.int32)
    cdef int32_t[::1] grades = result
    cdef Py_ssize_t j
    for j in range(costs.shape[0]):
        profits[j] = ceil(min(profits[j], cap) * scale)
        grades[j] = grade_of(costs[j], profits[j]) if profits[j] > 0 else 1 << 2 * BITS
    return result


def histogram(const int32_t[::1] grades, const int64_t[::1] costs, const double[::1] sizes, int32_t first):
    """Sums of costs and of sizes by the first digit of the grade or, given that, by the second."""
    if costs.shape[0] != grades.shape[0] or sizes.shape[0] != grades.shape[0]:
        raise IndexError("one cost and one size a grade are needed")
    result = np.zeros((2, 1 << BITS), dtype=np.int64)
    cdef int64_t[:, ::1] sums = result
    cdef Py_ssize_t j
    cdef uint32_t digit
    for j in range(grades.shape[0]):
        digit = <uint32_t>grades[j] >> BITS if first < 0 else <uint32_t>grades[j] - (<uint32_t>first << BITS)
        if digit < 1 << BITS:
            sums[0, digit] += costs[j]
            sums[1, digit] += <int64_t>sizes[j]
    return result

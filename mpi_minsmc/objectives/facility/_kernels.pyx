"""Facility location's own loops over rows: runners-up, and what a row earns at some multipliers."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, look_ahead, row_of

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


def runners_up(Rows rows not None, const int32_t[::1] picks, const int32_t[::1] best):
    """For each item: how many picks have its best similarity, and the highest similarity below that."""
    rows.check_items(best)
    result = np.zeros((2, rows.item_count), dtype=np.int32)
    cdef int32_t[::1] holders = result[0], second = result[1]
    cdef Py_ssize_t j, e
    cdef int32_t item
    cdef Row row
    for j in range(rows.check(picks)):
        row = row_of(rows, picks[j])
        for e in range(row.length):
            item = row.items[e]
            if amount(row, e) == best[item]:
                holders[item] += 1
            else:
                second[item] = max(second[item], amount(row, e))
    return result[0], result[1]


def profits(Rows rows not None, const int32_t[::1] members, const float[::1] multipliers, const int64_t[::1] weights):
    """Each member's sum of w_i max(0, a_vi - multiplier_i), raised by the most that rounding can have taken."""
    rows.check_items(multipliers)
    if weights is not None:
        rows.check_items(weights)
    cdef Py_ssize_t j, e, count = rows.check(members)
    result = np.empty(count)
    cdef double[::1] found = result
    cdef double total
    cdef int32_t item
    cdef Row row
    for j in range(count):
        if rows.dense != NULL and weights is None:
            row.length = rows.item_count
            total = dense_profit(rows.dense + rows.offsets[members[j]], &multipliers[0], rows.item_count)
        else:
            row = row_of(rows, members[j])
            total = 0
            for e in range(row.length):
                item = row.items[e]
                total += (1 if weights is None else weights[item]) * max(0.0, <double>amount(row, e) - multipliers[item])
        found[j] = total * (1 + (row.length + 4) * 2.3e-16)
    return result


def add_usage(Rows rows not None, const int32_t[::1] members, const float[::1] multipliers, uint32_t share,
              uint32_t[::1] usage):
    """Add `share` to an item for each member whose similarity is above the item's multiplier."""
    rows.check_items(multipliers)
    rows.check_items(usage)
    cdef Py_ssize_t j, e, count = rows.check(members)
    cdef Row row
    for j in range(count):
        look_ahead(rows, &members[j], count - j)
        row = row_of(rows, members[j])
        for e in range(row.length):
            usage[row.items[e]] += share * (amount(row, e) > multipliers[row.items[e]])

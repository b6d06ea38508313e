"""The kernels of facility location: second best similarities, and a row's profit at some multipliers."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, fetch_items, row_of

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
    """Returns for each item how many picks have its best similarity, up to 2, and the highest similarity below it."""
    rows.check_items(best)
    result = np.zeros(rows.item_count, dtype=np.uint8), np.zeros(rows.item_count, dtype=np.int32)
    cdef uint8_t[::1] holders = result[0]
    cdef int32_t[::1] second = result[1]
    cdef Py_ssize_t j, e
    cdef int32_t item
    cdef Row row
    for j in range(rows.check(picks)):
        row = row_of(rows, picks[j])
        for e in range(row.length):
            item = row.items[e]
            if amount(row, e) == best[item]:
                holders[item] += holders[item] < 2
            else:
                second[item] = max(second[item], amount(row, e))
    return result


def profits(Rows rows not None, const float[::1] multipliers, const int64_t[::1] weights):
    """Returns each row's sum of w_i max(0, a_vi - multiplier_i), raised to allow for rounding error."""
    rows.check_items(multipliers)
    if weights is not None:
        rows.check_items(weights)
    cdef Py_ssize_t j, e, count = rows.count
    result = np.empty(count)
    cdef double[::1] found = result
    cdef double total
    cdef int32_t item
    cdef Row row
    for j in range(count):
        if rows.dense != NULL and weights is None:
            row.length = rows.item_count
            total = dense_profit(rows.dense + rows.offsets[j], &multipliers[0], rows.item_count)
        else:
            row = row_of(rows, j)
            fetch_items(rows, j, &multipliers[0], 4)
            total = 0
            for e in range(row.length):
                item = row.items[e]
                total += (1 if weights is None else weights[item]) * max(0.0, <double>amount(row, e) - multipliers[item])
        found[j] = total * (1 + (row.length + 4) * 2.3e-16)
    return result


def margins(Rows rows not None, const float[::1] multipliers not None, const float[::1] weights):
    """Returns each row's sum of w_i max(0, a_vi - multiplier_i), and the sum of the w_i in its positive terms."""
    rows.check_items(multipliers)
    cdef bint weighted = weights is not None
    if weighted:
        rows.check_items(weights)
    result = np.empty((2, rows.count), dtype=np.float32)
    cdef float[::1] sums = result[0], masses = result[1]
    cdef Py_ssize_t v, e
    cdef float total, mass, margin, weight
    cdef Row row
    for v in range(rows.count):
        row, total, mass = row_of(rows, v), 0, 0
        fetch_items(rows, v, &multipliers[0], 4)
        for e in range(row.length):
            margin = amount(row, e) - multipliers[row.items[e]]
            weight = (weights[row.items[e]] if weighted else <float>1) * (margin > 0)
            total += weight * margin
            mass += weight
        sums[v], masses[v] = total, mass
    return result[0], result[1]


def usage(Rows rows not None, const uint32_t[::1] shares not None, const float[::1] multipliers not None,
          const float[::1] notes):
    """Returns two sums for each item, over the rows whose similarity is above its multiplier.

    The first is of their shares. The second is of their shares times their `notes`, which lie from 0 to 2^31, or times
    their similarities if `notes` is None.
    """
    rows.check_rows(shares)
    rows.check_items(multipliers)
    cdef bint has_notes = notes is not None
    if has_notes:
        rows.check_rows(notes)
    result = np.zeros((rows.item_count, 2), dtype=np.int64)
    cdef int64_t[:, ::1] sums = result
    cdef Py_ssize_t v, e
    cdef int64_t share, counted, note = 0
    cdef Row row
    for v in range(rows.count):
        if v + 4 < rows.count and shares[v + 4]:
            fetch_items(rows, v, &multipliers[0], 4)
            fetch_items(rows, v, &sums[0, 0], 16)
        share = shares[v]
        if share == 0:
            continue
        row = row_of(rows, v)
        if has_notes:
            note = <int64_t>notes[v]
        for e in range(row.length):
            counted = share * (amount(row, e) > multipliers[row.items[e]])
            sums[row.items[e], 0] += counted
            sums[row.items[e], 1] += counted * (note if has_notes else amount(row, e))
    return result

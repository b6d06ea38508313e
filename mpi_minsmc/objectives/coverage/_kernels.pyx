"""The kernels of coverage: the loss from removing a pick, and a row's profit at some multipliers.

Where `demands` or `weights` are None, they are all 1.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, fetch_items, look_ahead, row_of


def add_supply(Rows rows not None, const int32_t[::1] picks, uint32_t[::1] supply):
    """Adds to each item what the picks supply to it. The sums saturate above any demand plus any amount."""
    rows.check_items(supply)
    cdef Py_ssize_t j, e, count = rows.check(picks)
    cdef Row row
    for j in range(count):
        look_ahead(rows, &picks[j], count - j)
        row = row_of(rows, picks[j])
        for e in range(row.length):
            supply[row.items[e]] = min(<int64_t>supply[row.items[e]] + amount(row, e), 0xFFFFFFFFLL)


def losses(Rows rows not None, const int32_t[::1] picks, const uint32_t[::1] supply,
           const int32_t[::1] demands, const int64_t[::1] weights, int64_t enough):
    """Returns f(B) - f(B - v) for each pick v. A loss is counted only until it exceeds `enough`."""
    rows.check_items(supply)
    if demands is not None:
        rows.check_items(demands)
    if weights is not None:
        rows.check_items(weights)
    cdef Py_ssize_t j, e, count = rows.check(picks)
    result = np.zeros(count, dtype=np.int64)
    cdef int64_t[::1] lost = result
    cdef int32_t item
    cdef int64_t given, short
    cdef Row row
    for j in range(count):
        look_ahead(rows, &picks[j], count - j)
        row = row_of(rows, picks[j])
        for e in range(row.length):
            item = row.items[e]
            given = amount(row, e)
            short = (1 if demands is None else demands[item]) - (<int64_t>supply[item] - given)
            lost[j] += (1 if weights is None else weights[item]) * min(given, max(0, short))
            if lost[j] > enough:
                break
    return result


def held_bits(Rows rows not None, const int32_t[::1] picks):
    """Returns a pair of words for every 32 items. Their bits say whether the picks hold an item, and hold it twice."""
    cdef Py_ssize_t j, e, count = rows.check(picks)
    result = np.zeros(((rows.item_count + 31) // 32, 2), dtype=np.uint32)
    cdef uint32_t[:, ::1] words = result
    cdef uint32_t* pairs = &words[0, 0]
    cdef uint32_t* pair
    cdef uint32_t bit
    cdef Row row
    for j in range(count):
        look_ahead(rows, &picks[j], count - j)
        row = row_of(rows, picks[j])
        for e in range(row.length):
            pair, bit = pairs + 2 * (row.items[e] >> 5), 1U << (row.items[e] & 31)
            pair[1] |= pair[0] & bit
            pair[0] |= bit
    return result


def unit_losses(Rows rows not None, const int32_t[::1] picks, const uint32_t[::1] sole not None,
                const int64_t[::1] weights, int64_t enough):
    """Like `losses`, for demands of at most 1. The bits of `sole` mark the items whose demand only one pick meets."""
    if sole.shape[0] != (rows.item_count + 31) // 32:
        raise IndexError("one bit an item is needed")
    if weights is not None:
        rows.check_items(weights)
    cdef Py_ssize_t j, e, count = rows.check(picks)
    result = np.zeros(count, dtype=np.int64)
    cdef int64_t[::1] lost = result
    cdef int32_t item
    cdef Row row
    for j in range(count):
        look_ahead(rows, &picks[j], count - j)
        row = row_of(rows, picks[j])
        for e in range(row.length):
            item = row.items[e]
            if sole[item >> 5] >> (item & 31) & 1:
                lost[j] += 1 if weights is None else weights[item]
                if lost[j] > enough:
                    break
    return result


def profits(Rows rows not None, const float[::1] multipliers not None):
    """Returns each row's sum of multiplier_i a_vi, raised to allow for rounding error."""
    rows.check_items(multipliers)
    result = np.empty(rows.count)
    cdef double[::1] found = result
    cdef Py_ssize_t v, e
    cdef double total
    cdef Row row
    for v in range(rows.count):
        row, total = row_of(rows, v), 0
        fetch_items(rows, v, &multipliers[0], 4)
        for e in range(row.length):
            total += <double>multipliers[row.items[e]] * amount(row, e)
        found[v] = total * (1 + (row.length + 4) * 2.3e-16)
    return result

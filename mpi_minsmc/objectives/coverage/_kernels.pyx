"""Coverage's own loops over rows: what a pick's going would lose, and what a row earns at some multipliers.

Where `demands` or `weights` are None, they are all 1.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, look_ahead, row_of

ctypedef fused supply_t:
    uint8_t  # for demands of at most 1: counts the picks, up to 2
    int64_t  # sums the amounts

ctypedef fused usage_t:
    uint32_t
    uint64_t


def add_supply(Rows rows not None, const int32_t[::1] picks, supply_t[::1] supply):
    """Add to each item what the picks supply to it."""
    rows.check_items(supply)
    cdef Py_ssize_t j, e, count = rows.check(picks)
    cdef Row row
    for j in range(count):
        look_ahead(rows, &picks[j], count - j)
        row = row_of(rows, picks[j])
        for e in range(row.length):
            if supply_t is uint8_t:
                supply[row.items[e]] += supply[row.items[e]] < 2
            else:
                supply[row.items[e]] += amount(row, e)


def losses(Rows rows not None, const int32_t[::1] picks, const supply_t[::1] supply,
           const int32_t[::1] demands, const int64_t[::1] weights, int64_t enough):
    """f(B) - f(B - v) for each pick v, counted only until it passes `enough`."""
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
            given = 1 if supply_t is uint8_t else amount(row, e)
            short = (1 if demands is None else demands[item]) - (supply[item] - given)
            lost[j] += (1 if weights is None else weights[item]) * min(given, max(0, short))
            if lost[j] > enough:
                break
    return result


def profits(Rows rows not None, const int32_t[::1] members, const float[::1] multipliers, const int32_t[::1] demands):
    """Each member's sum of multiplier_i min(a_vi, d_i), raised by the most that rounding can have taken."""
    rows.check_items(multipliers)
    if demands is not None:
        rows.check_items(demands)
    cdef Py_ssize_t j, e, count = rows.check(members)
    result = np.empty(count)
    cdef double[::1] found = result
    cdef double total
    cdef Row row
    for j in range(count):
        row = row_of(rows, members[j])
        total = 0
        if demands is None:
            for e in range(row.length):
                total += multipliers[row.items[e]]
        else:
            for e in range(row.length):
                total += <double>multipliers[row.items[e]] * min(amount(row, e), demands[row.items[e]])
        found[j] = total * (1 + (row.length + 4) * 2.3e-16)
    return result


def add_usage(Rows rows not None, const int32_t[::1] members, const int32_t[::1] demands, uint32_t share,
              usage_t[::1] usage):
    """Add to each item `share` times what the members supply to it."""
    rows.check_items(usage)
    if demands is not None:
        rows.check_items(demands)
    cdef Py_ssize_t j, e, count = rows.check(members)
    cdef Row row
    for j in range(count):
        look_ahead(rows, &members[j], count - j)
        row = row_of(rows, members[j])
        for e in range(row.length):
            usage[row.items[e]] += <usage_t>share * (1 if demands is None else min(amount(row, e), demands[row.items[e]]))


def lower_prices(Rows rows not None, const int32_t[::1] members, const float[::1] offers, float[::1] prices):
    """Lower each item's price to the least offer among the members that hold it."""
    rows.check_items(prices)
    cdef Py_ssize_t j, e, count = rows.check(members)
    if offers.shape[0] != count:
        raise IndexError("one offer a member is needed")
    cdef Row row
    for j in range(count):
        row = row_of(rows, members[j])
        for e in range(row.length):
            prices[row.items[e]] = min(prices[row.items[e]], offers[j])

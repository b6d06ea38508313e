"""What f loses when a pick is dropped: the kernels of pruning."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, look_ahead, row_of
from mpi_minsmc.objectives._levels cimport BEST, Levels, after, level_of, rise, set_level, weight_of

ctypedef fused tally:
    uint8_t  # for demands of at most 1: counts the picks, up to 2
    int64_t  # sums the amounts


def add_supply(Rows rows not None, const int32_t[::1] picks, tally[::1] supply):
    """Add to each item what the picks supply to it."""
    cdef Py_ssize_t j, e, count = rows.check(picks)
    cdef Row row
    if supply.shape[0] != rows.item_count:
        raise IndexError("one tally an item is needed")
    for j in range(count):
        look_ahead(rows, &picks[j], count - j)
        row = row_of(rows, picks[j])
        for e in range(row.length):
            if tally is uint8_t:
                supply[row.items[e]] += supply[row.items[e]] < 2
            else:
                supply[row.items[e]] += amount(row, e)


def coverage_losses(Levels empty not None, Rows rows not None, const int32_t[::1] picks,
                    const tally[::1] supply, int64_t enough):
    """f(B) - f(B - v) for each pick v, counted only until it passes `enough`. `empty` holds the demands."""
    empty.fits(rows)
    cdef Py_ssize_t j, e, count = rows.check(picks)
    if supply.shape[0] != rows.item_count:
        raise IndexError("one tally an item is needed")
    result = np.zeros(count, dtype=np.int64)
    cdef int64_t[::1] losses = result
    cdef int32_t item
    cdef int64_t given, short
    cdef Row row
    for j in range(count):
        look_ahead(rows, &picks[j], count - j)
        row = row_of(rows, picks[j])
        for e in range(row.length):
            item = row.items[e]
            given = 1 if tally is uint8_t else amount(row, e)
            short = level_of(empty.view, item) - (supply[item] - given)
            losses[j] += weight_of(empty.view, item) * min(given, max(0, short))
            if losses[j] > enough:
                break
    return result


def runners_up(Levels best not None, Rows rows not None, const int32_t[::1] picks):
    """For each item: how many picks have its best similarity, and the highest similarity below that."""
    best.fits(rows)
    result = np.zeros((2, best.count), dtype=np.int32)
    cdef int32_t[::1] holders = result[0], second = result[1]
    cdef Py_ssize_t j, e
    cdef int32_t item
    cdef Row row
    for j in range(rows.check(picks)):
        row = row_of(rows, picks[j])
        for e in range(row.length):
            item = row.items[e]
            if amount(row, e) == level_of(best.view, item):
                holders[item] += 1
            else:
                second[item] = max(second[item], amount(row, e))
    return result[0], result[1]


def drop_in_order(Levels rest not None, Levels empty not None, Levels kept not None, Rows rows not None,
                  int64_t slack):
    """Go through the rows, and drop each one whose loss fits into what is left of `slack`.

    `rest` holds the picks that are not among the rows; `empty` and `kept` hold none. `rest` and `kept`
    are used up. Returns which rows were dropped.
    """
    rest.fits(rows)
    empty.fits(rows)
    kept.fits(rows)
    cdef int32_t[::1] later = np.empty(rows.offsets[rows.count], dtype=np.int32)
    result = np.zeros(rows.count, dtype=np.bool_)
    cdef uint8_t[::1] dropped = result.view(np.uint8)
    cdef Py_ssize_t v, e
    cdef int32_t item, level
    cdef int64_t loss
    cdef Row row
    # A row is judged against the rows after it, found by going backwards, and those kept before it.
    for v in reversed(range(rows.count)):
        row = row_of(rows, v)
        for e in range(row.length):
            later[rows.offsets[v] + e] = level = level_of(rest.view, row.items[e])
            set_level(rest.view, row.items[e], after(rest.kind, level, amount(row, e)))
    for v in range(rows.count):
        row = row_of(rows, v)
        loss = 0
        for e in range(row.length):
            item = row.items[e]
            level = level_of(kept.view, item)
            if kept.kind != BEST:
                level = level_of(empty.view, item) - level  # what the kept rows supply
            level = after(kept.kind, later[rows.offsets[v] + e], level)
            loss += weight_of(kept.view, item) * rise(kept.kind, level, amount(row, e))
        if loss <= slack:
            slack -= loss
            dropped[v] = True
            continue
        for e in range(row.length):
            set_level(kept.view, row.items[e], after(kept.kind, level_of(kept.view, row.items[e]), amount(row, e)))
    return result

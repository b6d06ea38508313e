"""The passes of concave coverage's dual. relaxation.py defines a profit."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, fetch_items, row_of
from mpi_minsmc.objectives.concave._curve cimport height, last_of

cdef struct Tangent:
    double slope, touch, start, weight


def profits(Rows rows not None, const int64_t[:, ::1] lines, const double[:, ::1] tangents not None):
    """Returns each row's profit, raised to allow for rounding error. A row of `tangents` is an item's Tangent."""
    rows.check_items(tangents)
    if tangents.shape[1] != 4:
        raise IndexError("these are not tangents")
    cdef int64_t last = last_of(lines)
    cdef const Tangent* items = <const Tangent*>&tangents[0, 0]
    result = np.empty(rows.count)
    cdef double[::1] found = result
    cdef Py_ssize_t v, e
    cdef double total
    cdef Tangent item
    cdef Row row
    for v in range(rows.count):
        row, total = row_of(rows, v), 0
        fetch_items(rows, v, items, sizeof(Tangent))
        for e in range(row.length):
            item = items[row.items[e]]
            if amount(row, e) <= item.touch:
                total += item.weight * item.slope * amount(row, e)
            else:
                total += item.weight * (height(&lines[0, 0], last, amount(row, e)) * (1 + 1e-15) - item.start)
        found[v] = total * (1 + (row.length + 4) * 2.3e-16)
    return result


def supply(Rows rows not None, const uint32_t[::1] shares not None, const int32_t[::1] caps not None):
    """Returns for each item the sum of its rows' shares times their amounts, with each amount cut to its cap."""
    rows.check_rows(shares)
    rows.check_items(caps)
    result = np.zeros(rows.item_count, dtype=np.int64)
    cdef int64_t[::1] sums = result
    cdef Py_ssize_t v, e
    cdef Row row
    for v in range(rows.count):
        if shares[v]:
            row = row_of(rows, v)
            for e in range(row.length):
                sums[row.items[e]] += <int64_t>shares[v] * min(amount(row, e), caps[row.items[e]])
    return result

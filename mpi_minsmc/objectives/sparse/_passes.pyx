"""Passes over all rows: gathering from the items, scattering to them, and copying a part.

Sums over a row are taken in the row's order, and sums over rows in integers. So no result depends on how
the rows are divided among the ranks.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, row_of
from mpi_minsmc.objectives.sparse._segments cimport BATCH, batch_end, batch_room, list_entries, row_sums

ctypedef fused total_t:
    uint32_t  # wraps round on overflow
    int64_t


def gather_sum(Rows rows not None, const float[::1] values not None):
    """Returns for each row the sum of its items' values times its amounts."""
    rows.check_items(values)
    if rows.dense != NULL:
        raise ValueError("sparse rows are needed")
    result = np.empty(rows.count, dtype=np.float32)
    cdef float[::1] sums = result
    cdef float[::1] buffer = np.zeros(batch_room(rows), dtype=np.float32)
    cdef const float* given = &values[0]
    cdef Py_ssize_t e, first = 0, stop, start
    while first < rows.count:
        start, stop = rows.offsets[first], batch_end(rows, first)
        for e in range(rows.offsets[stop] - start):
            buffer[e] = given[rows.items[start + e]]
        if rows.amounts != NULL:
            for e in range(rows.offsets[stop] - start):
                buffer[e] *= rows.amounts[start + e]
        row_sums(&buffer[0], rows.offsets + first, stop - first, &sums[first])
        first = stop
    return result


def scatter_sum(Rows rows not None, const uint32_t[::1] values not None, total_t[::1] totals not None):
    """Adds each row's value, times the amount, to each of its items."""
    rows.check_rows(values)
    rows.check_items(totals)
    cdef total_t* sums = &totals[0]
    cdef Py_ssize_t v, e, first = 0, stop
    cdef Row row
    if rows.amounts != NULL or rows.dense != NULL:
        for v in range(rows.count):
            if values[v]:
                row = row_of(rows, v)
                for e in range(row.length):
                    sums[row.items[e]] += <total_t>values[v] * row.amounts[e]
        return
    cdef int32_t[::1] items = np.empty(batch_room(rows), dtype=np.int32)
    cdef uint32_t[::1] beside = np.empty(batch_room(rows), dtype=np.uint32)
    while first < rows.count:
        stop = batch_end(rows, first)
        for e in range(list_entries(rows.items, rows.offsets[rows.count], rows.offsets + first, stop - first,
                                    &values[first], &items[0], &beside[0])):
            sums[items[e]] += beside[e]
        first = stop


def gather_max(Rows rows not None, const int32_t[::1] values not None, int32_t[::1] labels not None, bint only_zeros):
    """Raises each row's label to the largest of its items' values. With `only_zeros`, nonzero labels stay."""
    rows.check_items(values)
    rows.check_rows(labels)
    cdef Py_ssize_t v, e
    cdef int32_t most
    cdef Row row
    for v in range(rows.count):
        most = labels[v]
        if most == 0 or not only_zeros:
            row = row_of(rows, v)
            for e in range(row.length):
                most = max(most, values[row.items[e]])
            labels[v] = most


def scatter_max(Rows rows not None, const int32_t[::1] labels not None):
    """Returns for each item the largest of its rows' labels and 0."""
    rows.check_rows(labels)
    result = np.zeros(rows.item_count, dtype=np.int32)
    cdef int32_t[::1] most = result
    cdef Py_ssize_t v, e
    cdef int32_t label
    cdef Row row
    for v in range(rows.count):
        label = labels[v]
        if label > 0:
            row = row_of(rows, v)
            for e in range(row.length):
                most[row.items[e]] = max(most[row.items[e]], label)
    return result


def copy_part(Rows rows not None, const int32_t[::1] members not None, const int32_t[::1] numbers,
              const int32_t[::1] floors, note_array):
    """Returns the offsets, items, amounts and notes of the members' entries, with the items renumbered.

    An entry is left out if its item's new number is negative, or its amount is not above its item's floor. `numbers`
    and `floors` may be None, and so may the notes, which hold a word for each entry. The notes are compacted in place,
    which needs sorted members.
    """
    cdef Py_ssize_t j, e, kept = 0, room = 1, count = rows.check(members)
    cdef uint32_t[::1] notes = note_array
    cdef bint has_numbers = numbers is not None, has_floors = floors is not None, has_notes = notes is not None
    cdef bint has_amounts = rows.amounts != NULL or rows.dense != NULL
    if has_numbers:
        rows.check_items(numbers)
    if has_floors:
        rows.check_items(floors)
    if has_notes:
        rows.check_entries(notes)
        if np.any(np.diff(members) <= 0):
            raise IndexError("the members must rise")
    cdef Row row
    for j in range(count):
        if has_floors:  # floors may leave few of very many entries, so count them first
            row = row_of(rows, members[j])
            for e in range(row.length):
                room += amount(row, e) > floors[row.items[e]]
        else:
            room += rows.offsets[members[j] + 1] - rows.offsets[members[j]]
    offset_array, item_array = np.zeros(count + 1, dtype=np.int64), np.empty(room, dtype=np.int32)
    amount_array = np.empty(room if has_amounts else 0, dtype=np.int32)
    cdef int64_t[::1] offsets = offset_array
    cdef int32_t[::1] items = item_array, amounts = amount_array
    cdef int32_t[::1] new = np.empty(rows.longest + BATCH, dtype=np.int32)
    cdef Py_ssize_t first = 0, stop, at
    while first < count:
        # The numbers of some rows are looked up first, so that no store waits for them.
        stop, at = first, 0
        while stop < count and at < BATCH:
            row.length = rows.offsets[members[stop] + 1] - rows.offsets[members[stop]]
            row.items = rows.items + (0 if rows.dense != NULL else rows.offsets[members[stop]])
            for e in range(row.length):
                new[at + e] = row.items[e]
            stop, at = stop + 1, at + row.length
        if has_numbers:
            for e in range(at):
                new[e] = numbers[new[e]]
        at = 0
        for j in range(first, stop):
            row = row_of(rows, members[j])
            for e in range(row.length):
                items[kept] = new[at + e]
                if has_amounts:
                    amounts[kept] = row.amounts[e]
                if has_notes:
                    notes[kept] = notes[rows.offsets[members[j]] + e]
                kept += (new[at + e] >= 0) & (not has_floors or amount(row, e) > floors[row.items[e]])
            offsets[j + 1], at = kept, at + row.length
        first = stop
    return (offset_array, item_array[:kept], amount_array[:kept] if has_amounts else None,
            note_array[:kept] if has_notes else None)

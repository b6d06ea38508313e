"""The state of every item under a set B, and marginal gains against it."""

import numpy as np

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.stdint cimport uint16_t, uint64_t

from mpi_minsmc.instance._rows cimport look_ahead, lowest_bit, row_of

cdef extern from *:
    """
    #include "cpu.h"

    MINSMC_VECTORISED
    static int64_t dense_gain(const uint16_t *row, const int32_t *best, const int64_t *weights, int64_t n) {
        int64_t total = 0;
        if (weights) {
            for (int64_t i = 0; i < n; i++) total += row[i] > best[i] ? weights[i] * (row[i] - best[i]) : 0;
            return total;
        }
        for (int64_t start = 0; start < n; start += 32768) {  /* so many 16-bit terms fit 32 bits */
            int64_t stop = n - start < 32768 ? n : start + 32768;
            int32_t part = 0;
            for (int64_t i = start; i < stop; i++) part += row[i] > best[i] ? row[i] - best[i] : 0;
            total += part;
        }
        return total;
    }

    MINSMC_VECTORISED
    static void dense_add(const uint16_t *row, int32_t *best, int64_t n) {
        for (int64_t i = 0; i < n; i++) best[i] = row[i] > best[i] ? row[i] : best[i];
    }
    """
    void dense_add(const uint16_t* row, int32_t* best, int64_t n) noexcept
    int64_t dense_gain(const uint16_t* row, const int32_t* best, const int64_t* weights, int64_t n) noexcept


cdef inline bint is_useful(View levels, int32_t item, int32_t amount) noexcept:
    return (rise(levels.kind, level_of(levels, item), amount) > 0) & (weight_of(levels, item) > 0)


cdef inline bint is_plain(View view) noexcept:
    """Set cover without weights, which has loops of its own."""
    return view.kind == OPEN and view.weights == NULL


cdef inline int64_t gain_of(View view, Row row) noexcept:
    cdef Py_ssize_t e
    cdef uint32_t item, count = 0
    cdef int64_t total = 0
    if is_plain(view):
        for e in range(row.length):
            item = row.items[e]
            count += (view.bits[item >> 5] >> (item & 31)) & 1
        return count
    for e in range(row.length):
        item = row.items[e]
        total += weight_of(view, item) * rise(view.kind, level_of(view, item), amount(row, e))
    return total


cdef inline int64_t absorb(View view, Row row) noexcept:
    """Put the row into B, and return its gain."""
    cdef Py_ssize_t e
    cdef uint32_t item, word
    cdef int32_t level
    cdef int64_t total = 0
    if is_plain(view):
        for e in range(row.length):
            item = row.items[e]
            word = view.bits[item >> 5]
            total += (word >> (item & 31)) & 1
            view.bits[item >> 5] = word & ~(1U << (item & 31))
        return total
    for e in range(row.length):
        item = row.items[e]
        level = level_of(view, item)
        total += weight_of(view, item) * rise(view.kind, level, amount(row, e))
        set_level(view, item, after(view.kind, level, amount(row, e)))
    return total


cdef grown(array, Py_ssize_t used, Py_ssize_t size):
    result = np.empty(size, dtype=array.dtype)
    result[:used] = array[:used]
    return result


cdef class Levels:
    """Wraps `array`: one int32 an item, or for OPEN one bit an item in uint32 words."""

    def __init__(self, Kind kind, Py_ssize_t count, array, weights):
        cdef uint32_t[::1] bits
        cdef int32_t[::1] values
        cdef const int64_t[::1] weight_view
        if len(array) != ((count + 31) // 32 if kind == OPEN else count):
            raise IndexError("one level an item is needed")
        self.kind, self.count, self.array, self.weight_array = kind, count, array, weights
        self.view.kind = kind
        if kind == OPEN:
            bits = array
            self.view.bits = &bits[0]
        else:
            values = array
            self.view.values = &values[0]
        if weights is not None:
            if len(weights) != count:
                raise IndexError("one weight an item is needed")
            weight_view = weights
            self.view.weights = &weight_view[0]

    cdef int fits(self, Rows rows) except -1:
        if rows.item_count != self.count or (rows.dense != NULL and self.kind != BEST):
            raise IndexError("the rows are those of another instance")
        return 0

    cdef int64_t gain(self, Row row) noexcept:
        return gain_of(self.view, row)

    def total(self):
        """The weighted sum of the levels."""
        cdef Py_ssize_t item
        cdef int64_t total = 0
        if is_plain(self.view):
            return int(np.bitwise_count(self.array).sum())
        for item in range(self.count):
            total += weight_of(self.view, item) * level_of(self.view, item)
        return total

    def gains(self, Rows rows, const int32_t[::1] members):
        """f(B + v) - f(B) for each member v."""
        self.fits(rows)
        cdef Py_ssize_t j, count = rows.check(members)
        result = np.empty(count, dtype=np.int64)
        cdef int64_t[::1] gains = result
        cdef View view = self.view
        for j in range(count):
            if rows.dense != NULL:
                gains[j] = dense_gain(rows.dense + rows.offsets[members[j]], view.values, view.weights, self.count)
            else:
                look_ahead(rows, &members[j], count - j)
                gains[j] = gain_of(view, row_of(rows, members[j]))
        return result

    def add(self, Rows rows, const int32_t[::1] members):
        """Put the members into B. Returns what that adds to f."""
        self.fits(rows)
        cdef Py_ssize_t j, count = rows.check(members)
        cdef int64_t total = 0
        cdef View view = self.view
        for j in range(count):
            if rows.dense != NULL:
                total += dense_gain(rows.dense + rows.offsets[members[j]], view.values, view.weights, self.count)
                dense_add(rows.dense + rows.offsets[members[j]], view.values, self.count)
            else:
                look_ahead(rows, &members[j], count - j)
                total += absorb(view, row_of(rows, members[j]))
        return total

    def prefix_gains(self, Rows rows, const int32_t[::1] order):
        """The gain of each member, given B and all members before it. B stays as it is."""
        self.fits(rows)
        cdef Py_ssize_t j, count = rows.check(order)
        result = np.empty(count, dtype=np.int64)
        cdef int64_t[::1] gains = result
        cdef Levels copy
        cdef View view
        if len(self.array) < 64 * count:  # then a copy is cheaper than taking it all back
            copy = Levels(self.kind, self.count, self.array.copy(), self.weight_array)
            view = copy.view
            for j in range(count):
                look_ahead(rows, &order[j], count - j)
                gains[j] = absorb(view, row_of(rows, order[j]))
            return result
        cdef Trial trial = Trial(self)
        try:
            for j in range(count):
                gains[j] = trial.add(row_of(rows, order[j]))
        finally:
            trial.undo()
        return result

    def useful_lengths(self, Rows rows, const int32_t[::1] members):
        """How many entries `useful` would give for each member."""
        self.fits(rows)
        cdef Py_ssize_t j, e, count = rows.check(members)
        result = np.empty(count, dtype=np.int32)
        cdef int32_t[::1] lengths = result
        cdef int32_t length
        cdef Row row
        for j in range(count):
            row = row_of(rows, members[j])
            length = 0
            for e in range(row.length):
                length += is_useful(self.view, row.items[e], amount(row, e))
            lengths[j] = length
        return result

    def useful(self, Rows rows, const int32_t[::1] members):
        """The members' entries that would still add something: lengths, items, and amounts unless OPEN."""
        self.fits(rows)
        cdef Py_ssize_t j, e, first, kept = 0, start, count = rows.check(members), room = 0
        length_array = np.empty(count, dtype=np.int32)
        item_array, amount_array = np.empty((2, 0), dtype=np.int32)
        cdef int32_t[::1] lengths = length_array, items = item_array, amounts = amount_array
        cdef int32_t item
        cdef uint64_t marks
        cdef Row row
        cdef View view = self.view
        for j in range(count):
            look_ahead(rows, &members[j], count - j)
            row = row_of(rows, members[j])
            start = kept
            if kept + row.length > room:
                room = 2 * (kept + row.length) + 4 * (count - j)
                items = item_array = grown(item_array, kept, room)
                if view.kind != OPEN:
                    amounts = amount_array = grown(amount_array, kept, room)
            if is_plain(view):
                for first in range(0, row.length, 64):  # all loads first, since the stores depend on them
                    marks = 0
                    for e in range(min(64, row.length - first)):
                        item = row.items[first + e]
                        marks |= <uint64_t>((view.bits[item >> 5] >> (item & 31)) & 1) << e
                    while marks:
                        items[kept] = row.items[first + lowest_bit(marks)]
                        marks &= marks - 1
                        kept += 1
            else:
                for e in range(row.length):
                    items[kept] = item = row.items[e]
                    if view.kind != OPEN:
                        amounts[kept] = amount(row, e)
                    kept += is_useful(view, item, amount(row, e))
            lengths[j] = kept - start
        return length_array, item_array[:kept], amount_array[:kept]


cdef class Trial:
    """Additions to B that can be taken back."""

    def __init__(self, Levels levels not None):
        self.levels = levels

    def __dealloc__(self):
        PyMem_Free(self.changes)

    cdef int64_t add(self, Row row) except -1:
        cdef void* grown
        if self.count + row.length > self.capacity:
            grown = PyMem_Realloc(self.changes, 2 * (self.count + row.length) * sizeof(Change))
            if grown == NULL:
                raise MemoryError
            self.changes, self.capacity = <Change*>grown, 2 * (self.count + row.length)
        cdef View view = self.levels.view
        cdef Change* changes = self.changes
        cdef Py_ssize_t e, count = self.count
        cdef int32_t item, level, step
        cdef int64_t total = 0
        for e in range(row.length):
            item = row.items[e]
            level = level_of(view, item)
            step = rise(view.kind, level, amount(row, e))
            total += weight_of(view, item) * step
            set_level(view, item, after(view.kind, level, amount(row, e)))
            changes[count] = Change(item, level)
            count += step > 0
        self.count = count
        return total

    cdef void undo(self) noexcept:
        cdef View view = self.levels.view
        cdef Py_ssize_t c
        for c in reversed(range(self.count)):
            set_level(view, self.changes[c].item, self.changes[c].level)
        self.count = 0

# The kernels of the rounds and of pruning, for any rule by which an item's level changes.
#
# A module that includes this file gets the class RuleLevels, compiled for its own rule. It defines first:
#
#   USES_AMOUNTS                   whether an entry's amount matters
#   Level, LEVEL_BITS              the type of a level, and the bits that it is stored in
#   level_of(view, item)           and set_level(view, item, level)
#   score(view, level)             what `total` counts for an item at this level, before the item's weight
#   rise(view, level, amount)      what an amount adds to f there, likewise
#   after(level, amount)           the level once the amount is added
#   joined(one, other, empty)      the level of the union of two disjoint sets, given that of the empty set

import numpy as np

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, look_ahead, look_ahead_once, lowest_bit, prefetch, row_of
from mpi_minsmc.objectives._greedy cimport Marginals
from mpi_minsmc.objectives.sparse._levels cimport Levels, View, weight_of


cdef inline bint is_useful(View view, int32_t item, int32_t amount) noexcept:
    return (rise(view, level_of(view, item), amount) > 0) & (weight_of(view, item) > 0)


cdef inline int64_t gain_of(View view, Row row) noexcept:
    cdef Py_ssize_t e
    cdef int64_t total = 0
    if view.weights == NULL:
        for e in range(row.length):
            total += rise(view, level_of(view, row.items[e]), amount(row, e))
        return total
    for e in range(row.length):
        total += view.weights[row.items[e]] * rise(view, level_of(view, row.items[e]), amount(row, e))
    return total


cdef inline int64_t absorb(View view, Row row) noexcept:
    """Adds the row to B, and returns its gain."""
    cdef Py_ssize_t e
    cdef int32_t item
    cdef Level level
    cdef int64_t total = 0
    for e in range(row.length):
        item = row.items[e]
        level = level_of(view, item)
        total += weight_of(view, item) * rise(view, level, amount(row, e))
        set_level(view, item, after(level, amount(row, e)))
    return total


cdef inline void fetch_levels(Levels levels, Rows rows, const int32_t* members, Py_ssize_t left) noexcept:
    """Prefetches the levels that the row five members ahead will change, unless all levels fit the cache."""
    cdef Row row
    cdef Py_ssize_t e
    if levels.count * LEVEL_BITS > 2**22 and left > 5 and rows.dense == NULL:
        row = row_of(rows, members[5])
        for e in range(min(row.length, 32)):
            prefetch(levels.view.words + <int64_t>row.items[e] * LEVEL_BITS // 32)


cdef room_for_levels(Py_ssize_t count):
    return np.empty(count, dtype=f"i{sizeof(Level)}")


cdef grown(array, Py_ssize_t used, Py_ssize_t size):
    result = np.empty(size, dtype=array.dtype)
    result[:used] = array[:used]
    return result


cdef class RuleLevels(Levels):
    def __init__(self, Py_ssize_t count, array, weights):
        if len(array) != (count * LEVEL_BITS + 31) // 32:
            raise IndexError("one level an item is needed")
        super().__init__(count, array, weights)

    @property
    def uses_amounts(self):
        return bool(USES_AMOUNTS)

    def total(self, Py_ssize_t part=0, Py_ssize_t parts=1):
        """Returns the weighted sum of the scores, over part number `part` of `parts` equal parts of the items."""
        cdef Py_ssize_t item
        cdef int64_t total = 0
        if not 0 <= part < parts:
            raise IndexError("no such part")
        for item in range(self.count * part // parts, self.count * (part + 1) // parts):
            total += weight_of(self.view, item) * score(self.view, level_of(self.view, item))
        return total

    def gains(self, Rows rows not None, const int32_t[::1] members):
        """Returns f(B + v) - f(B) for each member v."""
        self.fits(rows)
        cdef Py_ssize_t j, count = rows.check(members)
        result = np.empty(count, dtype=np.int64)
        cdef int64_t[::1] gains = result
        cdef View view = self.view
        for j in range(count):
            look_ahead_once(rows, &members[j], count - j)
            gains[j] = gain_of(view, row_of(rows, members[j]))
        return result

    def add(self, Rows rows not None, const int32_t[::1] members):
        """Adds the members to B, and returns what that adds to f."""
        self.fits(rows)
        cdef Py_ssize_t j, count = rows.check(members)
        cdef int64_t total = 0
        cdef View view = self.view
        for j in range(count):
            look_ahead(rows, &members[j], count - j)
            fetch_levels(self, rows, &members[j], count - j)
            total += absorb(view, row_of(rows, members[j]))
        return total

    def prefix_gains(self, Rows rows not None, const int32_t[::1] order):
        """Returns the gain of each member, given B and all members before it. B stays as it is."""
        self.fits(rows)
        cdef Py_ssize_t j, count = rows.check(order)
        result = np.empty(count, dtype=np.int64)
        cdef int64_t[::1] gains = result
        cdef Levels copy
        cdef View view
        cdef double entries = <double>count * rows.offsets[rows.count] / max(1, rows.count)
        if len(self.array) < 6 * entries:  # a copy is then cheaper than undoing the changes
            copy = self.copy()
            view = copy.view
            for j in range(count):
                look_ahead(rows, &order[j], count - j)
                fetch_levels(copy, rows, &order[j], count - j)
                gains[j] = absorb(view, row_of(rows, order[j]))
            return result
        cdef Trial trial = Trial(self)
        try:
            for j in range(count):
                look_ahead(rows, &order[j], count - j)
                fetch_levels(self, rows, &order[j], count - j)
                gains[j] = trial.add(row_of(rows, order[j]))
        finally:
            trial.undo()
        return result

    def useful_lengths(self, Rows rows not None, const int32_t[::1] members):
        """Returns how many entries `useful` would give for each member."""
        self.fits(rows)
        cdef Py_ssize_t j, e, count = rows.check(members)
        result = np.empty(count, dtype=np.int32)
        cdef int32_t[::1] lengths = result
        cdef int32_t length
        cdef Row row
        cdef View view = self.view
        for j in range(count):
            row = row_of(rows, members[j])
            length = 0
            for e in range(row.length):
                length += is_useful(view, row.items[e], amount(row, e))
            lengths[j] = length
        return result

    def useful(self, Rows rows not None, const int32_t[::1] members):
        """Returns the members' entries that would still add something: lengths, items, and amounts if they matter."""
        self.fits(rows)
        cdef Py_ssize_t j, e, first, kept = 0, start, count = rows.check(members), room = 0
        length_array = np.empty(count, dtype=np.int32)
        item_array, amount_array = np.empty((2, 0), dtype=np.int32)
        cdef int32_t[::1] lengths = length_array, items = item_array, amounts = amount_array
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
                if USES_AMOUNTS:
                    amounts = amount_array = grown(amount_array, kept, room)
            for first in range(0, row.length, 64):  # all loads first, since the stores depend on them
                marks = 0
                for e in range(first, min(first + 64, row.length)):
                    marks |= <uint64_t>is_useful(view, row.items[e], amount(row, e)) << (e - first)
                while marks:
                    e = first + lowest_bit(marks)
                    items[kept] = row.items[e]
                    if USES_AMOUNTS:
                        amounts[kept] = amount(row, e)
                    marks &= marks - 1
                    kept += 1
            lengths[j] = kept - start
        return length_array, item_array[:kept], amount_array[:kept]

    def rows_from(self, const int32_t[::1] lengths not None, items, amounts):
        """Returns the output of `useful` as rows."""
        offset_array = np.empty(lengths.shape[0] + 1, dtype=np.int64)
        cdef int64_t[::1] offsets = offset_array
        cdef Py_ssize_t j
        offsets[0] = 0
        for j in range(lengths.shape[0]):
            offsets[j + 1] = offsets[j] + lengths[j]
        return Rows.of(offset_array, items, amounts if USES_AMOUNTS else None, self.count)

    def marginals(self, Rows rows not None):
        """Returns the Marginals for `lazy_greedy`, whose picks change these levels until it undoes them."""
        return RowMarginals(self, rows)

    def lifetimes(self, rows, members, min_gains, cap, key, first, count):
        """Returns samples of Mean, as lifetimes.pxi defines them."""
        return sample_lifetimes(self, rows, members, min_gains, cap, key, first, count)

    def drop_in_order(self, RuleLevels empty not None, Rows rows not None, int64_t slack):
        """Goes through the rows, and drops each one whose loss fits into what is left of `slack`.

        These levels hold the picks that are not among the rows, and are overwritten. Returns a mask of those dropped.
        """
        self.fits(rows)
        empty.fits(rows)
        cdef Levels kept = empty.copy()
        cdef Level[::1] later = room_for_levels(rows.offsets[rows.count])
        result = np.zeros(rows.count, dtype=np.bool_)
        cdef uint8_t[::1] dropped = result.view(np.uint8)
        cdef Py_ssize_t v, e
        cdef int32_t item
        cdef Level level
        cdef int64_t loss
        cdef Row row
        # A row is judged against the rows after it, found by going backwards, and those kept before it.
        for v in reversed(range(rows.count)):
            row = row_of(rows, v)
            for e in range(row.length):
                later[rows.offsets[v] + e] = level = level_of(self.view, row.items[e])
                set_level(self.view, row.items[e], after(level, amount(row, e)))
        for v in range(rows.count):
            row = row_of(rows, v)
            loss = 0
            for e in range(row.length):
                item = row.items[e]
                level = joined(later[rows.offsets[v] + e], level_of(kept.view, item), level_of(empty.view, item))
                loss += weight_of(kept.view, item) * rise(kept.view, level, amount(row, e))
            if loss <= slack:
                slack -= loss
                dropped[v] = True
            else:
                absorb(kept.view, row)
        return result


cdef struct Change:
    int32_t item
    Level level


@cython.final
cdef class Trial:
    """Additions to B that can be taken back."""

    cdef Levels levels
    cdef Change* changes
    cdef Py_ssize_t count, capacity

    def __init__(self, RuleLevels levels not None):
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
        cdef int32_t item
        cdef Level level
        cdef int64_t total = 0
        for e in range(row.length):
            item = row.items[e]
            level = level_of(view, item)
            total += weight_of(view, item) * rise(view, level, amount(row, e))
            set_level(view, item, after(level, amount(row, e)))
            changes[count] = Change(item, level)
            count += after(level, amount(row, e)) != level
        self.count = count
        return total

    cdef void undo(self) noexcept:
        cdef View view = self.levels.view
        cdef Py_ssize_t c
        for c in reversed(range(self.count)):
            set_level(view, self.changes[c].item, self.changes[c].level)
        self.count = 0


@cython.final
cdef class RowMarginals(Marginals):
    cdef Levels levels
    cdef Rows rows
    cdef Trial trial

    def __init__(self, RuleLevels levels not None, Rows rows not None):
        levels.fits(rows)
        self.levels, self.rows, self.trial = levels, rows, Trial(levels)

    cpdef int64_t gain(self, int32_t member) except -1:
        if not 0 <= member < self.rows.count:
            raise IndexError("no such row")
        return gain_of(self.levels.view, row_of(self.rows, member))

    cpdef int pick(self, int32_t member) except -1:
        if not 0 <= member < self.rows.count:
            raise IndexError("no such row")
        self.trial.add(row_of(self.rows, member))
        return 0

    cpdef int undo(self) except -1:
        self.trial.undo()
        return 0


include "lifetimes.pxi"

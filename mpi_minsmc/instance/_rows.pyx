"""A block's rows with every index checked: the only form in which kernels see them."""

import numpy as np

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from mpi_minsmc.random cimport mix

cdef extern from *:
    """
    #include "cpu.h"

    static inline uint64_t entry_hash(uint64_t item, uint64_t amount) {
        uint64_t word = (amount << 32 | item) * 0x9E3779B97F4A7C15ULL;
        return (word ^ (word >> 29)) * 0xBF58476D1CE4E5B9ULL;
    }

    MINSMC_VECTORISED static uint64_t dense_hash(const uint16_t *row, int64_t count) {
        uint64_t total = 0;
        for (int64_t item = 0; item < count; item++) total += entry_hash(item, row[item]);
        return total;
    }
    """
    uint64_t entry_hash(uint64_t item, uint64_t amount) noexcept
    uint64_t dense_hash(const uint16_t* row, int64_t count) noexcept


cdef class Rows:
    def __init__(self, block, Py_ssize_t item_count):
        """Raises ValueError, which names the element, unless the block has the documented layout."""
        if len(block.offsets) != len(block.ids) + 1 or len(block.costs) != len(block.ids):
            raise ValueError("the costs and offsets differ in length")
        self.wrap(block.offsets, block.items, block.amounts, item_count, block.ids)

    @staticmethod
    def of(offsets, items, amounts, Py_ssize_t item_count):
        """Returns rows made from bare arrays, without ids or costs."""
        cdef Rows rows = Rows.__new__(Rows)
        rows.wrap(offsets, items, amounts, item_count, range(len(offsets)))
        return rows

    cdef int wrap(self, offset_array, item_array, amount_array, Py_ssize_t item_count, ids) except -1:
        cdef const int64_t[::1] offsets = offset_array
        cdef const int32_t[::1] items, amounts
        cdef const uint16_t[::1] dense
        cdef int32_t[::1] widened
        cdef Py_ssize_t v, count = offsets.shape[0] - 1, entries = len(amount_array if item_array is None else item_array)
        cdef int64_t shortest = entries
        cdef int32_t least = 1
        for v in range(count):
            self.longest = max(self.longest, offsets[v + 1] - offsets[v])
            shortest = min(shortest, offsets[v + 1] - offsets[v], offsets[v + 1])
        if count < 0 or offsets[0] != 0 or offsets[count] != entries or shortest < 0:
            raise ValueError("the offsets do not rise from 0 to the number of entries")
        self.count, self.item_count, self.offsets = count, item_count, &offsets[0]

        if item_array is None:
            if count and not shortest == self.longest == item_count:
                raise ValueError("a dense row does not have one entry for each item")
            dense, items, widened = amount_array, np.arange(item_count, dtype=np.int32), np.empty(item_count, np.int32)
            self.arrays = offset_array, amount_array, items, widened
            self.dense, self.items, self.widened = &dense[0], &items[0], &widened[0]
            return 0

        self.arrays = offset_array, item_array, amount_array
        items = item_array
        self.items = &items[0]
        if amount_array is not None:
            amounts = amount_array
            for v in range(amounts.shape[0]):
                least = min(least, amounts[v])
            if amounts.shape[0] != entries or least < 1:
                raise ValueError("the amounts are not one positive number for each entry")
            self.amounts = &amounts[0]
        if not all_rise_within(self):
            for v in range(count):
                if not rises_within(row_of(self, v), item_count):
                    raise ValueError(f"element {ids[v]} has an item that is out of range or out of order")
        return 0

    cdef int64_t check(self, const int32_t[::1] members) except -1:
        """Returns the number of members. Raises IndexError unless each is the index of a row."""
        cdef Py_ssize_t j
        cdef uint32_t top = 0
        for j in range(members.shape[0]):
            top = max(top, <uint32_t>members[j])
        if members.shape[0] and top >= self.count:
            raise IndexError("no such row")
        return members.shape[0]

    cdef int check_items(self, per_item) except -1:
        if len(per_item) != self.item_count:
            raise IndexError("one number an item is needed")
        return 0

    cdef int check_rows(self, per_row) except -1:
        if len(per_row) != self.count:
            raise IndexError("one number a row is needed")
        return 0

    cdef int check_entries(self, per_entry) except -1:
        if self.dense != NULL or len(per_entry) != self.offsets[self.count]:
            raise IndexError("sparse rows, and one number an entry, are needed")
        return 0

    def lengths(self, const int32_t[::1] members):
        """Returns the number of entries in each member's row."""
        result = np.empty(self.check(members), dtype=np.int64)
        cdef int64_t[::1] lengths = result
        cdef Py_ssize_t j
        for j in range(members.shape[0]):
            lengths[j] = self.offsets[members[j] + 1] - self.offsets[members[j]]
        return result

    def fingerprint(self, const int32_t[::1] ids, const double[::1] costs):
        """Returns the sum of the elements' hashes modulo 2^64. It does not depend on their division."""
        if ids.shape[0] != self.count or costs.shape[0] != self.count:
            raise IndexError("one id and one cost a row are needed")
        cdef Py_ssize_t v, e
        cdef uint64_t total = 0, entries, cost_bits
        cdef Row row
        for v in range(self.count):
            if self.dense != NULL:
                entries = dense_hash(self.dense + self.offsets[v], self.item_count)
            else:
                row, entries = row_of(self, v), 0
                for e in range(row.length):
                    entries += entry_hash(row.items[e], amount(row, e))
            memcpy(&cost_bits, &costs[v], 8)
            total += mix(mix(mix(<uint64_t>ids[v] + 1) + cost_bits) + entries)
        return total

    def real_fingerprint(self, const int32_t[::1] ids, const double[::1] costs, const double[::1] amounts):
        """Like `fingerprint`, for real amounts. An amount's 63 bits are hashed as three parts of 21 bits."""
        if ids.shape[0] != self.count or costs.shape[0] != self.count or amounts.shape[0] != self.offsets[self.count]:
            raise IndexError("one id and one cost a row are needed, and one amount an entry")
        cdef Py_ssize_t v, e, start, part
        cdef uint64_t total = 0, bits, head
        cdef uint64_t entries[3]
        cdef const int32_t* items
        for v in range(self.count):
            start, entries[0], entries[1], entries[2] = self.offsets[v], 0, 0, 0
            items = self.items if self.dense != NULL else self.items + start
            for e in range(self.offsets[v + 1] - start):
                memcpy(&bits, &amounts[start + e], 8)
                for part in range(3):
                    entries[part] += entry_hash(items[e], (bits >> 21 * part & 0x1FFFFF) + 1)
            memcpy(&bits, &costs[v], 8)
            head = mix(mix(<uint64_t>ids[v] + 1) + bits)
            for part in range(3):
                total += (2 * part + 1) * mix(head + entries[part])
        return total


cdef bint all_rise_within(Rows rows) noexcept:
    """Whether every row's items are in range and strictly ascending. The loops are flat, for speed."""
    cdef Py_ssize_t e, v, falls = 0, entries = rows.offsets[rows.count]
    cdef const int32_t* items = rows.items
    cdef uint32_t limit = rows.item_count, outside = 0
    for e in range(entries):
        outside |= <uint32_t>items[e] >= limit
    for e in range(1, entries):
        falls += items[e] <= items[e - 1]
    for v in range(1, rows.count):
        e = rows.offsets[v]
        if 0 < e < entries:
            falls -= (e < rows.offsets[v + 1]) & (items[e] <= items[e - 1])
    return not outside and falls == 0


cdef inline bint rises_within(Row row, Py_ssize_t item_count) noexcept:
    cdef Py_ssize_t e
    cdef int falls = 0
    if row.length == 0:
        return True
    for e in range(1, row.length):
        falls |= row.items[e] <= row.items[e - 1]
    return not falls and row.items[0] >= 0 and row.items[row.length - 1] < item_count


ctypedef fused entry:
    int32_t
    uint16_t
    double


def copy_rows(const int64_t[::1] starts, const int64_t[::1] offsets, const entry[::1] source, entry[::1] target):
    """Fill row r of `target`, as `offsets` bounds it, from source[starts[r]:]."""
    if offsets.shape[0] != starts.shape[0] + 1:
        raise IndexError("one start a row is needed")
    cdef Py_ssize_t r
    cdef int64_t length
    for r in range(starts.shape[0]):
        length = offsets[r + 1] - offsets[r]
        if (min(length, offsets[r], starts[r]) < 0 or offsets[r + 1] > target.shape[0]
                or starts[r] > source.shape[0] - length):
            raise IndexError("a row lies outside its array")
        memcpy(&target[offsets[r]], &source[starts[r]], length * sizeof(entry))

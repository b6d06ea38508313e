"""Give each distinct label a number, and pack labels as bytes, without making strings of them."""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from mpi_minsmc.random cimport mix

import numpy as np

cdef extern from "cpu.h":
    void minsmc_prefetch(const void* address) noexcept

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN

cdef extern from *:
    int __builtin_ctzll(unsigned long long) nogil

cdef enum:
    AHEAD = 32  # the number of labels whose slots are prefetched together
    LONGEST_INTEGER = 21  # bytes, with a sign and a NUL

cdef packed struct Slot:
    uint64_t key  # the label itself if it fits, and otherwise its hash
    int32_t number  # the label's id plus 1, or 0 in a free slot
    int32_t is_hash

_SLOT = np.dtype([("key", "u8"), ("number", "i4"), ("is_hash", "i4")])


cdef inline uint64_t key_of(const uint8_t* label, Py_ssize_t length) noexcept:
    """Returns the label's key: its own bytes if it has at most 8, and otherwise a hash."""
    cdef uint64_t key = 0, word
    cdef Py_ssize_t i = 0
    if length <= 8:
        for i in range(length):
            key = key << 8 | label[i]
        return key
    while i < length - 8:
        memcpy(&word, label + i, 8)
        key = mix(key ^ word)
        i += 8
    memcpy(&word, label + length - 8, 8)
    return (key + length) ^ word


cdef inline int64_t integer_of(const uint8_t* label, Py_ssize_t length) noexcept:
    """Returns the value of a label of up to ten digits with no leading zero, and otherwise -1."""
    cdef int64_t value = 0
    cdef Py_ssize_t i
    if not 1 <= length <= 10 or (label[0] == c'0' and length > 1):
        return -1
    for i in range(length):
        if not c'0' <= label[i] <= c'9':
            return -1
        value = 10 * value + (label[i] - c'0')
    return value


cdef inline Py_ssize_t write_short(uint64_t value, uint8_t* text) noexcept:
    """Write up to eight digits and return their number. They are split out in parallel within one word."""
    cdef uint64_t x = value // 10000 | (value % 10000) << 32, high, zeros
    high = (x * 10486 >> 20) & 0x0000007F0000007FULL
    x = high | (x - 100 * high) << 16
    high = (x * 103 >> 10) & 0x000F000F000F000FULL
    x = high | (x - 10 * high) << 8
    zeros = __builtin_ctzll(x | 1ULL << 56) >> 3
    x = (x | 0x3030303030303030ULL) >> 8 * zeros
    memcpy(text, &x, 8)
    return 8 - zeros


cdef inline Py_ssize_t write_integer(int64_t value, uint8_t* text) noexcept:
    """Write the value in decimal and return its length. There must be room for LONGEST_INTEGER bytes."""
    if PY_LITTLE_ENDIAN and 0 <= value < 100000000:
        return write_short(value, text)
    cdef uint64_t rest = 0 - <uint64_t>value if value < 0 else <uint64_t>value, power = 10
    cdef Py_ssize_t length = 1 + (value < 0), at
    while power <= rest:  # rest is below 10^19, so this cannot overflow
        power *= 10
        length += 1
    text[0] = c'-'
    for at in range(length - 1, (value < 0) - 1, -1):
        text[at] = c'0' + rest % 10
        rest //= 10
    return length


cdef Py_ssize_t total_length(
    const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] ends
) except -1:
    """Returns the total length of the texts. Raises IndexError unless they all lie within the data."""
    cdef Py_ssize_t i, total = 0
    if starts.shape[0] != ends.shape[0]:
        raise IndexError("one end a start is needed")
    for i in range(starts.shape[0]):
        if not 0 <= starts[i] <= ends[i] <= data.shape[0]:
            raise IndexError("a text is out of range")
        total += ends[i] - starts[i]
    return total


def pack(const uint8_t[::1] data not None, const int64_t[::1] starts not None, const int64_t[::1] ends not None):
    """Returns these slices of the data, concatenated, with a NUL after each."""
    result = np.zeros(total_length(data, starts, ends) + starts.shape[0], np.uint8)
    cdef uint8_t[::1] packed = result
    cdef Py_ssize_t i, at = 0
    for i in range(starts.shape[0]):
        memcpy(&packed[at], &data[starts[i]], ends[i] - starts[i])
        at += ends[i] - starts[i] + 1
    return result


def pack_integers(const int64_t[::1] values not None):
    """Returns the values in decimal, with a NUL after each."""
    result = np.empty(LONGEST_INTEGER * values.shape[0], np.uint8)
    cdef uint8_t[::1] packed = result
    cdef Py_ssize_t i, at = 0
    for i in range(values.shape[0]):
        at += write_integer(values[i], &packed[at]) + 1
        packed[at - 1] = 0
    return result[:at].copy()


@cython.final
cdef class Interner:
    """An open-addressing hash table. Labels have no NUL, and ids count from 0 as they come.

    A label that is an integer n from 0 to below `limit`, with no sign or leading zero, stays out of the
    table: it sets bit n of `integers()`, and its id is ~n.
    """

    cdef Slot[::1] slots
    cdef int64_t[::1] starts  # where each label starts in `text`, and then where the next one will
    cdef uint8_t[::1] text  # the labels, with a NUL after each
    cdef uint64_t[::1] bits
    cdef uint32_t limit
    cdef readonly int64_t count  # the number of labels in the table

    def __init__(self, int32_t limit=0):
        self.slots = np.zeros(1024, _SLOT)
        self.starts = np.zeros(1024, np.int64)
        self.text = np.zeros(1024, np.uint8)
        self.bits = np.zeros(1, np.uint64)
        self.limit = max(0, limit)

    def add_words(self, bytes data not None, const int64_t[::1] starts not None):
        """Add the words that start at these positions, and return their ids."""
        cdef int64_t[::1] ends = np.empty(starts.shape[0], np.int64)
        cdef const char* text = data  # Python ends it with a NUL
        cdef Py_ssize_t i, end
        for i in range(starts.shape[0]):
            end = starts[i]
            if not 0 <= end < len(data):
                raise IndexError("a word is out of range")
            while not (text[end] == c' ' or c'\t' <= text[end] <= c'\r' or text[end] == 0):
                end += 1
            ends[i] = end
        return self.add(data, starts, ends)

    def add(
        self,
        const uint8_t[::1] data not None,
        const int64_t[::1] starts not None,
        const int64_t[::1] ends not None,
    ):
        """Add these slices of the data, and return their ids."""
        total_length(data, starts, ends)
        result = np.empty(starts.shape[0], np.int32)
        cdef int32_t[::1] ids = result
        cdef Py_ssize_t first, waiting, i, j
        cdef Py_ssize_t[AHEAD] places
        cdef uint64_t[AHEAD] keys
        cdef int64_t value
        for first in range(0, starts.shape[0], AHEAD):
            waiting = 0
            for i in range(first, min(first + AHEAD, starts.shape[0])):
                value = integer_of(&data[starts[i]], ends[i] - starts[i])
                if <uint64_t>value < self.limit:
                    ids[i] = self.mark(value)
                    continue
                places[waiting], keys[waiting] = i, key_of(&data[starts[i]], ends[i] - starts[i])
                minsmc_prefetch(&self.slots[mix(keys[waiting]) & (self.slots.shape[0] - 1)])
                waiting += 1
            self.prefetch_texts(keys, waiting)
            for j in range(waiting):
                i = places[j]
                ids[i] = self.intern(&data[starts[i]], ends[i] - starts[i], keys[j])
        return result

    def add_texts(self, list labels not None):
        """Add these strings, and return their ids."""
        result = np.empty(len(labels), np.int32)
        cdef int32_t[::1] ids = result
        cdef const uint8_t* label
        cdef Py_ssize_t i, length = 0
        cdef int64_t value
        for i in range(len(labels)):
            label = <const uint8_t*>PyUnicode_AsUTF8AndSize(labels[i], &length)
            value = integer_of(label, length)
            if <uint64_t>value < self.limit:
                ids[i] = self.mark(value)
            else:
                ids[i] = self.intern(label, length, key_of(label, length))
        return result

    def add_integers(self, const int64_t[::1] values not None):
        """Add these integers as decimal labels, and return their ids."""
        result = np.empty(values.shape[0], np.int32)
        cdef int32_t[::1] ids = result
        cdef uint8_t[LONGEST_INTEGER] label
        cdef Py_ssize_t i, length
        for i in range(values.shape[0]):
            if <uint64_t>values[i] < self.limit:
                ids[i] = self.mark(values[i])
            else:
                length = write_integer(values[i], label)
                ids[i] = self.intern(label, length, key_of(label, length))
        return result

    def find(
        self,
        const uint8_t[::1] data not None,
        const int64_t[::1] starts not None,
        const int64_t[::1] ends not None,
    ):
        """Returns the ids of these slices of the data, with -1 for one that is not in the table."""
        total_length(data, starts, ends)
        result = np.empty(starts.shape[0], np.int32)
        cdef int32_t[::1] ids = result
        cdef Py_ssize_t i, length
        for i in range(starts.shape[0]):
            length = ends[i] - starts[i]
            ids[i] = self.slot_of(&data[starts[i]], length, key_of(&data[starts[i]], length)).number - 1
        return result

    def packed(self):
        """Returns the labels in the table in order of id, with a NUL after each."""
        return np.asarray(self.text)[: self.starts[self.count]]

    def integers(self):
        """Returns a bitmap in which bit n % 64 of word n // 64 says whether the integer n has been added."""
        return np.asarray(self.bits)

    cdef inline int32_t mark(self, int64_t value) except 0:
        if value >> 6 >= self.bits.shape[0]:
            self.bits = np.pad(self.bits, (0, (value >> 6) + (value >> 8) + 1 - self.bits.shape[0]))
        self.bits[value >> 6] |= 1ULL << (value & 63)
        return ~value

    cdef inline void prefetch_texts(self, const uint64_t* keys, Py_ssize_t count) noexcept:
        """Prefetch the long labels that have these keys (at most AHEAD), so that cache misses overlap."""
        cdef uint64_t mask = self.slots.shape[0] - 1, at
        cdef int32_t[AHEAD] ids
        cdef Py_ssize_t found = 0, i
        for i in range(count):
            at = mix(keys[i]) & mask
            while self.slots[at].number and self.slots[at].key != keys[i]:
                at = (at + 1) & mask
            if self.slots[at].is_hash:
                ids[found] = self.slots[at].number - 1
                minsmc_prefetch(&self.starts[ids[found]])
                found += 1
        for i in range(found):
            minsmc_prefetch(&self.text[self.starts[ids[i]]])
            minsmc_prefetch(&self.text[self.starts[ids[i] + 1] - 1])

    cdef inline Slot* slot_of(self, const uint8_t* label, Py_ssize_t length, uint64_t key) noexcept:
        """Returns the slot that holds the label, or else the free slot in which it belongs."""
        cdef uint64_t mask = self.slots.shape[0] - 1, at = mix(key) & mask
        cdef bint is_hash = length > 8
        cdef Slot* slot
        while (slot := &self.slots[at]).number:
            if slot.key == key and slot.is_hash == is_hash:
                if not is_hash or self.holds(slot.number, label, length):
                    break
            at = (at + 1) & mask
        return slot

    cdef int32_t intern(self, const uint8_t* label, Py_ssize_t length, uint64_t key) except -1:
        cdef Slot* slot = self.slot_of(label, length, key)
        if slot.number:
            return slot.number - 1
        if self.count == INT32_MAX:
            raise OverflowError("too many labels")
        cdef int64_t start = self.starts[self.count]
        if start + length >= self.text.shape[0]:
            self.text = np.pad(self.text, (0, start // 2 + length + 1))
        memcpy(&self.text[start], label, length)
        self.count += 1
        self.starts[self.count] = start + length + 1
        slot[0] = Slot(key, self.count, length > 8)
        if 3 * self.count > 2 * self.slots.shape[0]:
            self.grow()
        return self.count - 1

    cdef inline bint holds(self, int32_t number, const uint8_t* label, Py_ssize_t length) noexcept:
        cdef int64_t start = self.starts[number - 1]
        return self.starts[number] - start == length + 1 and memcmp(&self.text[start], label, length) == 0

    cdef grow(self):
        cdef Slot[::1] old = self.slots
        cdef uint64_t mask = 2 * old.shape[0] - 1, at
        cdef Py_ssize_t i
        self.slots = np.zeros(mask + 1, _SLOT)
        self.starts = np.pad(self.starts, (0, old.shape[0]))
        for i in range(old.shape[0]):
            if old[i].number:
                at = mix(old[i].key) & mask
                while self.slots[at].number:
                    at = (at + 1) & mask
                self.slots[at] = old[i]

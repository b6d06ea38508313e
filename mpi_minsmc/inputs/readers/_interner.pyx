"""Give each distinct label a number."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcmp

from mpi_minsmc.random cimport mix

import numpy as np

cdef extern from "cpu.h":
    void minsmc_prefetch(const void* address) noexcept

cdef enum:
    AHEAD = 32  # words whose slots are fetched together
    BATCH = 1024  # labels that are Python strings at one time

cdef packed struct Slot:
    uint64_t key  # the label itself if it fits, and else its hash
    int32_t number  # from 1; 0 in a free slot
    int32_t is_hash

_SLOT = np.dtype([("key", "u8"), ("number", "i4"), ("is_hash", "i4")])


cdef inline uint64_t key_of(const char* label, Py_ssize_t length) noexcept:
    cdef uint64_t key = 0
    cdef Py_ssize_t i
    for i in range(length):
        key = (mix(key) if i and i % 8 == 0 else key << 8 | key >> 56) ^ <unsigned char>label[i]
    return key


@cython.final
cdef class Interner:
    """An open-addressing hash table. Labels have no line break and no NUL; ids count from 0 as they come."""

    cdef Slot[::1] slots
    cdef int64_t[::1] starts  # of each label in `text`, and of the next one
    cdef bytearray text  # the labels, each ended by a line break
    cdef readonly int64_t count

    def __init__(self):
        self.slots = np.zeros(1024, _SLOT)
        self.starts = np.zeros(1024, np.int64)
        self.text = bytearray()

    def add_words(self, bytes data not None, const int64_t[:] starts not None):
        """The ids of the words that start at these positions."""
        result = np.empty(starts.shape[0], np.int32)
        cdef int32_t[::1] ids = result
        cdef const char* text = data
        cdef Py_ssize_t first, count, i, start, end
        cdef Py_ssize_t[AHEAD] lengths
        cdef uint64_t[AHEAD] keys
        for first in range(0, starts.shape[0], AHEAD):
            count = min(AHEAD, starts.shape[0] - first)
            for i in range(count):
                start = end = starts[first + i]
                if not 0 <= start < len(data):
                    raise IndexError("a word is out of range")
                while not (text[end] == c' ' or c'\t' <= text[end] <= c'\r' or text[end] == 0):
                    end += 1
                lengths[i], keys[i] = end - start, key_of(text + start, end - start)
                minsmc_prefetch(&self.slots[mix(keys[i]) & (self.slots.shape[0] - 1)])
            for i in range(count):
                ids[first + i] = self.intern(text + starts[first + i], lengths[i], keys[i])
        return result

    def add_texts(self, list labels not None):
        """The ids of these strings."""
        result = np.empty(len(labels), np.int32)
        cdef int32_t[::1] ids = result
        cdef const char* label
        cdef Py_ssize_t index, length = 0
        for index in range(len(labels)):
            label = PyUnicode_AsUTF8AndSize(labels[index], &length)
            ids[index] = self.intern(label, length, key_of(label, length))
        return result

    def labels(self):
        """The labels in the order of their ids."""
        result = np.empty(self.count, dtype="T")
        cdef int64_t first, end
        for first in range(0, self.count, BATCH):
            end = min(first + BATCH, self.count)
            result[first:end] = self.text[self.starts[first] : self.starts[end] - 1].decode().split("\n")
        return result

    cdef int32_t intern(self, const char* label, Py_ssize_t length, uint64_t key) except -1:
        cdef uint64_t mask = self.slots.shape[0] - 1, at = mix(key) & mask
        cdef bint is_hash = length > 8
        cdef Slot* slot
        while (slot := &self.slots[at]).number:
            if slot.key == key and slot.is_hash == is_hash:
                if not is_hash or self.holds(slot.number, label, length):
                    return slot.number - 1
            at = (at + 1) & mask
        if self.count == INT32_MAX:
            raise OverflowError("too many labels")
        self.text += label[:length] + b"\n"
        self.count += 1
        self.starts[self.count] = len(self.text)
        slot[0] = Slot(key, self.count, is_hash)
        if 3 * self.count > 2 * self.slots.shape[0]:
            self.grow()
        return self.count - 1

    cdef inline bint holds(self, int32_t number, const char* label, Py_ssize_t length) noexcept:
        cdef int64_t start = self.starts[number - 1]
        return (
            self.starts[number] - start == length + 1
            and memcmp(PyByteArray_AS_STRING(self.text) + start, label, length) == 0
        )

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

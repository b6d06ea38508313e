"""Numbering the indices that a rank uses, and combining what the ranks say of them."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

cdef extern from "cpu.h" nogil:
    int lowest_bit "__builtin_ctzll"(unsigned long long word)
    int count_bits "minsmc_count_bits"(unsigned long long word)

ctypedef fused number:
    uint32_t
    int32_t
    int64_t


cdef class IndexSet:
    """The distinct values of an array, at a bit and a half for each that there could be."""

    cdef uint64_t[::1] marks
    cdef int32_t[::1] before  # how many marks lie before each word
    cdef Py_ssize_t count
    cdef readonly Py_ssize_t size

    def __init__(self, const int32_t[::1] indices not None, Py_ssize_t count):
        self.count, self.marks = count, np.zeros(count // 64 + 1, dtype=np.uint64)
        self.before = np.empty(count // 64 + 1, dtype=np.int32)
        cdef Py_ssize_t j
        cdef uint64_t* marks = &self.marks[0]
        for j in range(indices.shape[0]):
            if <uint32_t>indices[j] >= count:
                raise IndexError("an index is out of range")
            marks[indices[j] >> 6] |= 1ULL << (indices[j] & 63)
        for j in range(self.marks.shape[0]):
            self.before[j] = self.size
            self.size += count_bits(marks[j])

    def values(self):
        """In rising order."""
        result = np.empty(self.size, dtype=np.int32)
        cdef int32_t[::1] values = result
        cdef Py_ssize_t j, found = 0
        cdef uint64_t word
        for j in range(self.marks.shape[0]):
            word = self.marks[j]
            while word:
                values[found] = 64 * j + lowest_bit(word)
                word &= word - 1
                found += 1
        return result

    def places(self, const int32_t[::1] indices not None):
        """For each index, how many of the values are below it."""
        result = np.empty(indices.shape[0], dtype=np.int32)
        cdef int32_t[::1] places = result
        cdef Py_ssize_t j
        cdef uint32_t index
        for j in range(indices.shape[0]):
            index = indices[j]
            if index >= self.count:
                raise IndexError("an index is out of range")
            places[j] = self.before[index >> 6] + count_bits(self.marks[index >> 6] & ((1ULL << (index & 63)) - 1))
        return result


def combine_at(number[::1] totals not None, const int32_t[::1] places not None, const number[::1] values not None,
               Py_ssize_t width, bint keep_largest):
    """Add each run of `width` values to the totals at its place, or keep the larger of the two."""
    if width < 1 or places.shape[0] * width != values.shape[0]:
        raise IndexError("one place a value is needed")
    check_places(places, totals.shape[0] // width)
    cdef Py_ssize_t j, k, at
    if width == 1 and not keep_largest:
        for j in range(places.shape[0]):
            totals[places[j]] += values[j]
        return
    for j in range(places.shape[0]):
        for k in range(width):
            at = places[j] * width + k
            totals[at] = max(totals[at], values[j * width + k]) if keep_largest else totals[at] + values[j * width + k]


def take_at(array, const int32_t[::1] places not None):
    """array[places], which for the commonest arrays needs no 64-bit copy of the places."""
    if array.ndim > 1 or array.itemsize != 4:
        return array.take(places, axis=0)
    check_places(places, len(array))
    result = np.empty(places.shape[0], dtype=np.uint32)
    cdef const uint32_t[::1] words = array.view(np.uint32)
    cdef uint32_t[::1] taken = result
    cdef Py_ssize_t j
    for j in range(places.shape[0]):
        taken[j] = words[places[j]]
    return result.view(array.dtype)


cdef int check_places(const int32_t[::1] places, Py_ssize_t count) except -1:
    cdef Py_ssize_t j
    cdef uint32_t top = 0
    for j in range(places.shape[0]):
        top = max(top, <uint32_t>places[j])
    if places.shape[0] and top >= count:
        raise IndexError("a place is out of range")
    return 0

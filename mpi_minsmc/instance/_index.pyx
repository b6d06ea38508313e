"""Finding a rank's elements by their ids, with no array over all elements."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, uint32_t, uint64_t

cdef enum:
    GROUP_BITS = 6  # elements are handed out in runs of 64


cdef struct Stretch:  # a run of consecutive ids of one group, stored at consecutive positions
    int32_t first_id
    int32_t first_place
    int32_t length  # 0 if the slot is free


@cython.final
cdef class IdIndex:
    """A hash table of runs of ids, keyed by their group of 64.

    Most ids that are looked up belong to other ranks, so a bit filter, `marks`, rejects them first.
    """

    cdef object memory
    cdef uint32_t[::1] marks  # for each slot, one of 32 bits for each group that hashes to it
    cdef Stretch* slots
    cdef uint32_t mask

    def __init__(self, const int32_t[::1] ids not None):
        """The ids must be distinct."""
        cdef Py_ssize_t j, stretches = 0
        for j in range(ids.shape[0]):
            stretches += starts_stretch(ids, j)
        self.mask = (1 << min(31, int(4 * stretches).bit_length())) - 1
        cdef int32_t[:, ::1] table = np.zeros((<Py_ssize_t>self.mask + 1, 3), dtype=np.int32)
        self.memory, self.slots = table, <Stretch*>&table[0, 0]
        self.marks = np.zeros(table.shape[0], dtype=np.uint32)
        cdef uint32_t at = 0
        for j in range(ids.shape[0]):
            if starts_stretch(ids, j):
                at = self.home(ids[j])
                self.marks[at] |= mark_of(ids[j])
                while self.slots[at].length:
                    at = (at + 1) & self.mask
                self.slots[at] = Stretch(ids[j], j, 0)
            self.slots[at].length += 1

    cdef inline uint32_t home(self, uint32_t id) noexcept:
        return (hash_of(id) >> 32) & self.mask

    def find(self, const int32_t[::1] wanted not None):
        """Returns the positions in `wanted` (ascending) and in `ids` of the wanted ids that are present."""
        result = np.empty((2, wanted.shape[0]), dtype=np.int32)
        cdef int32_t[:, ::1] found = result
        cdef Py_ssize_t j, count = 0
        cdef uint32_t at, offset
        cdef Stretch stretch
        for j in range(wanted.shape[0]):
            at = self.home(wanted[j])
            if not self.marks[at] & mark_of(wanted[j]):
                continue
            while True:
                stretch = self.slots[at]
                offset = <uint32_t>wanted[j] - <uint32_t>stretch.first_id
                if offset < <uint32_t>stretch.length:
                    found[0, count], found[1, count] = j, stretch.first_place + offset
                    count += 1
                    break
                if stretch.length == 0:
                    break
                at = (at + 1) & self.mask
        return result[0, :count].copy(), result[1, :count].copy()


cdef inline uint64_t hash_of(uint32_t id) noexcept:
    return (id >> GROUP_BITS) * 0x9E3779B97F4A7C15ULL


cdef inline uint32_t mark_of(uint32_t id) noexcept:
    return 1U << (hash_of(id) >> 59)


cdef inline bint starts_stretch(const int32_t[::1] ids, Py_ssize_t j) noexcept:
    return j == 0 or <uint32_t>ids[j] - 1 != <uint32_t>ids[j - 1] or ids[j] & ((1 << GROUP_BITS) - 1) == 0

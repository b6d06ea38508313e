from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount

cpdef enum Kind:
    OPEN = 0      # coverage with demands of at most 1: a bit says that the item is still open
    RESIDUAL = 1  # coverage: the level is the demand not yet met
    BEST = 2      # facility location: the level is the best similarity so far


cdef struct View:  # a hot loop takes a copy, so that the compiler knows that its stores cannot change it
    Kind kind
    uint32_t* bits
    int32_t* values
    const int64_t* weights  # NULL: all 1


cdef class Levels:
    cdef readonly Kind kind
    cdef readonly Py_ssize_t count
    cdef readonly object array
    cdef object weight_array
    cdef View view

    cdef int fits(self, Rows rows) except -1
    cdef int64_t gain(self, Row row) noexcept


cdef struct Change:
    int32_t item
    int32_t level


cdef class Trial:
    cdef Levels levels
    cdef Change* changes
    cdef Py_ssize_t count, capacity

    cdef int64_t add(self, Row row) except -1
    cdef void undo(self) noexcept


cdef inline int32_t level_of(View levels, int32_t item) noexcept:
    if levels.kind == OPEN:
        return (levels.bits[item >> 5] >> (item & 31)) & 1
    return levels.values[item]


cdef inline void set_level(View levels, int32_t item, int32_t level) noexcept:
    if levels.kind == OPEN:
        levels.bits[item >> 5] = levels.bits[item >> 5] & ~(1U << (item & 31)) | <uint32_t>level << (item & 31)
    else:
        levels.values[item] = level


cdef inline int64_t weight_of(View levels, int32_t item) noexcept:
    return 1 if levels.weights == NULL else levels.weights[item]


cdef inline int32_t rise(Kind kind, int32_t level, int32_t amount) noexcept nogil:
    """What an amount adds to an item at this level, before the item's weight."""
    return max(0, amount - level) if kind == BEST else min(level, amount)


cdef inline int32_t after(Kind kind, int32_t level, int32_t amount) noexcept nogil:
    """The level once the amount is added."""
    return max(level, amount) if kind == BEST else max(0, level - amount)

"""Levels for demands of at most 1: a bit says that the item is still open."""

from libc.stdint cimport int32_t, uint32_t

from mpi_minsmc.objectives.sparse._levels cimport View

cdef enum:
    USES_AMOUNTS = 0
    ITEMS_A_WORD = 32


cdef inline int32_t level_of(View view, uint32_t item) noexcept nogil:
    return (<uint32_t>view.words[item >> 5] >> (item & 31)) & 1


cdef inline void set_level(View view, uint32_t item, uint32_t level) noexcept nogil:
    view.words[item >> 5] = <uint32_t>view.words[item >> 5] & ~(1U << (item & 31)) | level << (item & 31)


cdef inline int32_t rise(int32_t level, int32_t amount) noexcept nogil:
    return level


cdef inline int32_t after(int32_t level, int32_t amount) noexcept nogil:
    return 0


cdef inline int32_t joined(int32_t one, int32_t other, int32_t empty) noexcept nogil:
    return one & other


include "../sparse/levels.pxi"


cdef class OpenItems(RuleLevels):
    def total(self):
        if self.view.weights != NULL:
            return super().total()
        return int(np.bitwise_count(self.array.view(np.uint32)).sum())

from libc.stdint cimport int32_t, int64_t


cdef class Marginals:
    cpdef int64_t gain(self, int32_t member) except -1
    cpdef int pick(self, int32_t member) except -1
    cpdef int undo(self) except -1

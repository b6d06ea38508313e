from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.instance._rows cimport Rows


cdef struct View:  # a hot loop takes a copy, so that the compiler knows that its stores cannot change it
    int32_t* words
    const int64_t* weights  # NULL if they are all 1
    const int64_t* table    # a lookup table, for a rule that needs one
    int64_t last            # the index of that table's last row


cdef class Levels:
    cdef readonly Py_ssize_t count
    cdef readonly object array
    cdef object weight_array
    cdef View view

    cdef int fits(self, Rows rows) except -1


cdef inline int64_t weight_of(View view, int32_t item) noexcept nogil:
    return 1 if view.weights == NULL else view.weights[item]

from libc.stdint cimport int32_t, int64_t


cdef class Lists:
    cdef const int64_t[::1] starts, lengths
    cdef const int32_t[::1] items
    cdef const float[::1] values
    cdef readonly Py_ssize_t count, item_count, entries

# Rows are processed in batches, since a flat loop over a batch's entries keeps many loads in flight.
from libc.stdint cimport int32_t, int64_t, uint32_t

from mpi_minsmc.instance._rows cimport Rows

cdef extern from "segments.h" nogil:
    void row_sums(const float* buffer, const int64_t* offsets, int64_t count, float* sums)
    void row_products(const float* buffer, const int64_t* offsets, int64_t count, float* products)
    void fill_rows(float* buffer, const int64_t* offsets, int64_t count, const float* values)
    int64_t list_entries(const int32_t* items, int64_t entries, const int64_t* offsets, int64_t count,
                         const uint32_t* values, int32_t* listed, uint32_t* beside)

cdef enum:
    BATCH = 1024  # a batch ends with the row that reaches this many entries, or after this many rows


cdef inline Py_ssize_t batch_room(Rows rows) noexcept:
    """Returns the length of a buffer that holds any batch."""
    return BATCH + rows.longest + 8


cdef inline Py_ssize_t batch_end(Rows rows, Py_ssize_t first) noexcept:
    cdef Py_ssize_t middle, low = first + 1, high = min(rows.count, first + BATCH)
    while low < high:
        middle = (low + high) // 2
        if rows.offsets[middle] - rows.offsets[first] < BATCH:
            low = middle + 1
        else:
            high = middle
    return low

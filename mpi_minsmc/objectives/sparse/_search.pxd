from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpi_minsmc.instance._rows cimport Rows


cdef class Search:
    cdef Rows rows, columns
    cdef int64_t[::1] costs
    cdef uint64_t state
    cdef readonly int64_t work, found_at
    cdef int64_t cost, kept_cost  # the cost of the current set, and of the one in `best_inside`
    cdef readonly int64_t best_cost  # a new best set must cost less than this
    cdef uint8_t[::1] inside, best_inside, is_changed
    cdef int32_t[::1] changed
    cdef Py_ssize_t changes

    cdef void keep(self) noexcept
    cdef void record(self) noexcept


cdef inline void toggle(Search search, int32_t v) noexcept:
    """Moves v into or out of the current set."""
    search.inside[v] ^= 1
    search.cost += search.costs[v] if search.inside[v] else -search.costs[v]
    if not search.is_changed[v]:
        search.is_changed[v] = True
        search.changed[search.changes] = v
        search.changes += 1

from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.objectives.sparse._search cimport Search


cdef class Annealing(Search):
    cdef const int64_t[::1] weights
    cdef int64_t value, need, length
    cdef int64_t budget  # 0 if there is no budget
    cdef double rate, hottest
    cdef int32_t[::1] picks, places
    cdef int32_t[::1] exposed  # the items that the pick last lifted would leave worse off
    cdef Py_ssize_t pick_count, exposed_count

    cdef void note(self) noexcept
    cdef double allowance(self, double temperature) noexcept
    cdef void try_add(self, double temperature) noexcept
    cdef void try_swap(self, double temperature) noexcept
    cdef void flip(self, int32_t v, int64_t change) noexcept

    cdef prepare(self, levels)
    cdef int64_t lift(self, int32_t u) noexcept
    cdef void lower(self, int32_t u) noexcept
    cdef int64_t gain(self, int32_t v, int32_t lifted) noexcept
    cdef void update(self, int32_t v) noexcept

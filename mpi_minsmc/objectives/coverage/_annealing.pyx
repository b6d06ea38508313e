"""Simulated annealing for partial covers."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.instance._rows cimport Row, amount, row_of
from mpi_minsmc.objectives.sparse._annealing cimport Annealing


cdef class CoverageAnnealing(Annealing):
    cdef int64_t[::1] short  # each item's demand less its supply

    cdef prepare(self, levels):
        self.short = np.array(levels, dtype=np.int64)

    cdef int64_t lift(self, int32_t u) noexcept:
        cdef Row row = row_of(self.rows, u)
        cdef Py_ssize_t e, count = 0
        cdef int32_t i
        cdef int64_t loss = 0
        for e in range(row.length):
            self.exposed[count] = i = row.items[e]
            self.short[i] += amount(row, e)
            loss += self.weights[i] * max(0, min(amount(row, e), self.short[i]))
            count += self.short[i] > 0
        self.exposed_count = count
        self.work += 3 * row.length
        return loss

    cdef void lower(self, int32_t u) noexcept:
        self.update(u)

    cdef int64_t gain(self, int32_t v, int32_t lifted) noexcept:
        cdef Row row = row_of(self.rows, v)
        cdef Py_ssize_t e
        cdef int64_t gain = 0
        for e in range(row.length):
            gain += self.weights[row.items[e]] * max(0, min(amount(row, e), self.short[row.items[e]]))
        self.work += 2 * row.length + 25
        return gain

    cdef void update(self, int32_t v) noexcept:
        cdef Row row = row_of(self.rows, v)
        cdef Py_ssize_t e
        cdef int64_t sign = -1 if self.inside[v] else 1
        for e in range(row.length):
            self.short[row.items[e]] += sign * amount(row, e)

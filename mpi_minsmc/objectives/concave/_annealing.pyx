"""Simulated annealing for concave coverage."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.instance._rows cimport Row, amount, row_of
from mpi_minsmc.objectives.concave._curve cimport height, last_of
from mpi_minsmc.objectives.sparse._annealing cimport Annealing


cdef class ConcaveAnnealing(Annealing):
    cdef const int64_t[:, ::1] lines
    cdef int64_t last
    cdef int64_t[::1] sums, scores

    def __init__(self, lines, *arguments):
        self.lines, self.last = lines, last_of(lines)
        super().__init__(*arguments)

    cdef prepare(self, levels):
        self.sums, self.scores = np.array(levels, dtype=np.int64), np.empty(len(levels), dtype=np.int64)
        cdef Py_ssize_t i
        for i in range(self.rows.item_count):
            self.scores[i] = height(&self.lines[0, 0], self.last, self.sums[i])

    cdef int64_t moved(self, int32_t v, int64_t sign) noexcept:
        """Adds row v, or removes it if `sign` is -1. Returns the change in value."""
        cdef Row row = row_of(self.rows, v)
        cdef Py_ssize_t e
        cdef int32_t i
        cdef int64_t score, change = 0
        for e in range(row.length):
            i = row.items[e]
            self.sums[i] += sign * amount(row, e)
            score = height(&self.lines[0, 0], self.last, self.sums[i])
            change += self.weights[i] * (score - self.scores[i])
            self.scores[i] = score
        self.work += 4 * row.length
        return change

    cdef int64_t lift(self, int32_t u) noexcept:
        cdef Row row = row_of(self.rows, u)
        cdef Py_ssize_t e
        for e in range(row.length):
            self.exposed[e] = row.items[e]
        self.exposed_count = row.length
        return -self.moved(u, -1)

    cdef void lower(self, int32_t u) noexcept:
        self.moved(u, 1)

    cdef int64_t gain(self, int32_t v, int32_t lifted) noexcept:
        cdef Row row = row_of(self.rows, v)
        cdef const int64_t* lines = &self.lines[0, 0]
        cdef Py_ssize_t e
        cdef int32_t i
        cdef int64_t gain = 0
        for e in range(row.length):
            i = row.items[e]
            gain += self.weights[i] * (height(lines, self.last, self.sums[i] + amount(row, e)) - self.scores[i])
        self.work += 3 * row.length + 25
        return gain

    cdef void update(self, int32_t v) noexcept:
        self.moved(v, 1 if self.inside[v] else -1)

"""Simulated annealing for facility location."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.instance._rows cimport Row, amount, row_of
from mpi_minsmc.objectives.sparse._annealing cimport Annealing


cdef struct Served:
    int32_t best, second
    int32_t holder, runner_up  # the picks that give those similarities, or -1


cdef inline void offer(Served* item, int32_t v, int32_t amount) noexcept nogil:
    if amount > item.best:
        item[0] = Served(amount, item.best, v, item.holder)
    elif amount > item.second:
        item.second, item.runner_up = amount, v


cdef class FacilityAnnealing(Annealing):
    cdef const int32_t[::1] levels
    cdef int32_t[:, ::1] memory
    cdef Served* items

    cdef prepare(self, levels):
        self.levels = levels
        self.memory = np.empty((self.rows.item_count + 1, 4), dtype=np.int32)
        self.items = <Served*>&self.memory[0, 0]
        cdef Py_ssize_t i
        for i in range(self.rows.item_count):
            self.items[i] = Served(self.levels[i], self.levels[i], -1, -1)

    cdef int64_t lift(self, int32_t u) noexcept:
        cdef Row row = row_of(self.rows, u)
        cdef Py_ssize_t e, count = 0
        cdef int32_t i
        cdef int64_t loss = 0
        for e in range(row.length):
            i = row.items[e]
            if self.items[i].holder == u:
                loss += self.weights[i] * (self.items[i].best - self.items[i].second)
                self.exposed[count] = i
                count += 1
        self.exposed_count = count
        self.work += 3 * row.length
        return loss

    cdef int64_t gain(self, int32_t v, int32_t lifted) noexcept:
        cdef Row row = row_of(self.rows, v)
        cdef Py_ssize_t e
        cdef int64_t gain = 0
        cdef Served item
        for e in range(row.length):
            item = self.items[row.items[e]]
            gain += self.weights[row.items[e]] * max(0, amount(row, e) - (item.second if item.holder == lifted else item.best))
        self.work += 2 * row.length + 25
        return gain

    cdef void update(self, int32_t v) noexcept:
        cdef Row row = row_of(self.rows, v), column
        cdef Py_ssize_t e, f
        cdef int32_t i
        for e in range(row.length):
            i = row.items[e]
            if self.inside[v]:
                offer(&self.items[i], v, amount(row, e))
            elif v == self.items[i].holder or v == self.items[i].runner_up:
                self.items[i] = Served(self.levels[i], self.levels[i], -1, -1)
                column = row_of(self.columns, i)
                for f in range(column.length):
                    if self.inside[column.items[f]]:
                        offer(&self.items[i], column.items[f], amount(column, f))
                self.work += column.length + 20
        self.work += 3 * row.length

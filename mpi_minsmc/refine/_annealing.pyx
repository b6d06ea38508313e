"""Simulated annealing, for targets that leave a choice of items: partial cover and facility location.

The energy is cost - rate x value. The rate creeps up while the set falls short and down while it does
not, so the search stays near the target. A move adds an element, drops one, or swaps a pick for an
element with which it shares an item.
"""

import numpy as np

from libc.math cimport log, pow
from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.instance._rows cimport Row, Rows, amount, row_of
from mpi_minsmc.random cimport below, uniform
from mpi_minsmc.refine._search cimport Search, toggle

cdef double CREEP = 0.05  # how far the rate moves while each pick is tried once
cdef double COOL = 0.1    # the last temperature over the first
cdef int TRIES = 6        # stand-ins tried for a pick


cdef class Annealing(Search):
    """`levels` are those of the items before any row is added, and `need` is the value to add to that."""

    cdef const int32_t[::1] levels
    cdef const int64_t[::1] weights
    cdef int64_t value, need, length
    cdef double rate, hottest
    cdef int32_t[::1] picks, places
    cdef int32_t[::1] exposed  # the items that the pick last lifted would leave worse off
    cdef Py_ssize_t pick_count, exposed_count

    def __init__(self, Rows rows, costs, limit, key, levels, weights, int64_t need, const int32_t[::1] start):
        super().__init__(rows, costs, limit, key)
        if len(levels) != rows.item_count or len(weights) != rows.item_count:
            raise IndexError("one level and one weight an item are needed")
        self.levels, self.weights, self.need = levels, weights, need
        self.picks, self.places = np.empty((2, rows.count), dtype=np.int32)
        self.exposed = np.empty(rows.item_count, dtype=np.int32)
        self.prepare()
        cdef Py_ssize_t j
        for j in range(rows.check(start)):
            if not self.inside[start[j]]:
                self.flip(start[j], self.gain(start[j], -1))
        self.work = 1

    def schedule(self, double heat, int64_t length):
        """Cool over `length` work, from a temperature of `heat` times the mean cost of a pick."""
        ratios = []
        cdef Py_ssize_t j
        for j in range(0, self.pick_count, 1 + self.pick_count // 1000):
            ratios.append(self.costs[self.picks[j]] / max(1.0, <double>self.lift(self.picks[j])))
            self.lower(self.picks[j])
        self.rate = np.quantile(ratios, 0.9) if ratios else 1
        self.hottest, self.length = heat * self.cost / max(1, self.pick_count), max(1, length)

    def run(self, int64_t work):
        """Go on for about so much work."""
        cdef int64_t stop = self.work + work
        cdef double temperature
        while self.work < stop and self.rows.count:
            temperature = self.hottest * pow(COOL, min(2.0, <double>self.work / self.length))
            for _ in range(16):
                self.try_swap(temperature)
                self.try_add(temperature)
                self.rate *= 1 + (CREEP if self.value < self.need else -CREEP) / (10 + self.pick_count)
                self.rate = max(1e-30, min(self.rate, 1e30))
                self.work += 150

    cdef inline double allowance(self, double temperature) noexcept:
        """The rise in energy that Metropolis's rule lets this move have."""
        return -temperature * log(1 - uniform(&self.state))

    cdef void try_add(self, double temperature) noexcept:
        cdef int32_t v = below(&self.state, self.rows.count)
        cdef int64_t gain = 0 if self.inside[v] else self.gain(v, -1)
        if gain > 0 and self.costs[v] - self.rate * gain <= self.allowance(temperature):
            self.flip(v, gain)
            if self.value >= self.need:
                self.record()

    cdef void try_swap(self, double temperature) noexcept:
        """Drop a random pick, for the best of a few stand-ins or for nothing."""
        if self.pick_count == 0:
            return
        cdef int32_t u = self.picks[below(&self.state, self.pick_count)], v, best = -1
        cdef int64_t loss = self.lift(u), gain, best_gain = 0
        cdef double rise, least = 0
        cdef Row column
        for _ in range(TRIES if self.exposed_count else 0):
            column = row_of(self.columns, self.exposed[below(&self.state, self.exposed_count)])
            v = column.items[below(&self.state, column.length)]
            if not self.inside[v]:
                gain = self.gain(v, u)
                rise = self.costs[v] - self.rate * gain
                if rise < least:
                    best, best_gain, least = v, gain, rise
        self.lower(u)
        if least - self.costs[u] + self.rate * loss <= self.allowance(temperature):
            self.flip(u, -loss)
            if best >= 0:
                self.flip(best, best_gain)
            if self.value >= self.need:
                self.record()

    cdef void flip(self, int32_t v, int64_t change) noexcept:
        toggle(self, v)
        self.value += change
        if self.inside[v]:
            self.picks[self.pick_count], self.places[v] = v, self.pick_count
            self.pick_count += 1
        else:
            self.pick_count -= 1
            self.picks[self.places[v]] = self.picks[self.pick_count]
            self.places[self.picks[self.pick_count]] = self.places[v]
        self.update(v)

    # What an objective supplies.

    cdef prepare(self):
        raise NotImplementedError

    cdef int64_t lift(self, int32_t u) noexcept:
        """What pick u's going would lose. Fills `exposed`. Until `lower`, gains may be asked without u."""
        return 0

    cdef void lower(self, int32_t u) noexcept:
        pass

    cdef int64_t gain(self, int32_t v, int32_t lifted) noexcept:
        return 0

    cdef void update(self, int32_t v) noexcept:
        """Bring the items up to date, now that v has gone in or out."""


cdef class CoverageAnnealing(Annealing):
    cdef int64_t[::1] short  # demand less supply

    cdef prepare(self):
        self.short = np.array(self.levels, dtype=np.int64)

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


cdef struct Served:
    int32_t best, second
    int32_t holder, runner_up  # the picks that give those, or -1


cdef inline void offer(Served* item, int32_t v, int32_t amount) noexcept nogil:
    if amount > item.best:
        item[0] = Served(amount, item.best, v, item.holder)
    elif amount > item.second:
        item.second, item.runner_up = amount, v


cdef class FacilityAnnealing(Annealing):
    cdef int32_t[:, ::1] memory
    cdef Served* items

    cdef prepare(self):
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

"""Simulated annealing, for targets that leave a choice of items: partial cover and facility location.

The energy is cost - rate x value. The rate creeps up while the set falls short and down while it does
not, so the search stays near the target. Under a budget it creeps down while the set costs too much.
A move adds an element, drops one, or swaps a pick for an element with which it shares an item.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.instance._rows cimport Row, Rows, row_of
from mpi_minsmc.random cimport below, uniform
from mpi_minsmc.objectives.sparse._search cimport Search, toggle

cdef extern from "vector_math.h" nogil:
    float exp "minsmc_exp"(float x)
    float log "minsmc_log"(float x)

cdef double CREEP = 0.05  # the relative change of the rate in the time that each pick is tried once
cdef double COOL = 0.1    # the final temperature over the initial one
cdef int TRIES = 6        # the number of replacements that are tried for a pick


cdef class Annealing(Search):
    """`levels` are those of the items before any row is added, and `need` is the value to add to that."""

    def __init__(self, Rows rows, costs, limit, key, levels, weights, int64_t need, const int32_t[::1] start):
        super().__init__(rows, costs, limit, key)
        if len(levels) != rows.item_count or len(weights) != rows.item_count:
            raise IndexError("one level and one weight an item are needed")
        self.weights, self.need = weights, need
        self.picks, self.places = np.empty((2, rows.count), dtype=np.int32)
        self.exposed = np.empty(rows.item_count, dtype=np.int32)
        self.prepare(levels)
        cdef Py_ssize_t j
        for j in range(rows.check(start)):
            if not self.inside[start[j]]:
                self.flip(start[j], self.gain(start[j], -1))
        self.work = 1

    def spend(self, int64_t budget):
        """Switches to maximising the value, at a cost of at most `budget` or that of the start, whichever is higher."""
        self.budget, self.need = max(1, max(budget, self.cost)), self.value + 1

    def best_value(self):
        """Returns the value of the best set. It is valid only under a budget."""
        return self.need - 1

    def schedule(self, double heat, int64_t length):
        """Sets the cooling to take `length` work, from a temperature of `heat` times the mean cost of a pick."""
        ratios = []
        cdef Py_ssize_t j
        for j in range(0, self.pick_count, 1 + self.pick_count // 1000):
            ratios.append(self.costs[self.picks[j]] / max(1.0, <double>self.lift(self.picks[j])))
            self.lower(self.picks[j])
        self.rate = np.quantile(ratios, 0.9) if ratios else 1
        self.hottest, self.length = heat * self.cost / max(1, self.pick_count), max(1, length)

    def run(self, int64_t work):
        """Continues the search for about this much work."""
        cdef int64_t stop = self.work + work
        cdef double temperature
        cdef bint wants_more
        while self.work < stop and self.rows.count:
            temperature = self.hottest * exp(log(COOL) * min(2.0, <double>self.work / self.length))
            for _ in range(16):
                self.try_swap(temperature)
                self.try_add(temperature)
                wants_more = self.cost <= self.budget if self.budget else self.value < self.need
                self.rate *= 1 + (CREEP if wants_more else -CREEP) / (10 + self.pick_count)
                self.rate = max(1e-30, min(self.rate, 1e30))
                self.work += 150

    cdef double allowance(self, double temperature) noexcept:
        """Draws the largest rise in energy that the Metropolis rule accepts for this move."""
        return -temperature * log(1 - uniform(&self.state))

    cdef void try_add(self, double temperature) noexcept:
        cdef int32_t v = below(&self.state, self.rows.count)
        cdef int64_t gain = 0 if self.inside[v] else self.gain(v, -1)
        if gain > 0 and self.costs[v] - self.rate * gain <= self.allowance(temperature):
            self.flip(v, gain)
            self.note()

    cdef void try_swap(self, double temperature) noexcept:
        """Tries to swap a random pick for the best of a few replacements, or to drop it."""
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
            self.note()

    cdef void note(self) noexcept:
        """Keeps the current set if it is the best yet."""
        if self.value < self.need:
            return
        if self.budget == 0:
            self.record()
        elif self.cost <= self.budget:
            self.keep()
            self.need, self.found_at = self.value + 1, self.work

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

    cdef prepare(self, levels):
        raise NotImplementedError

    cdef int64_t lift(self, int32_t u) noexcept:
        """Returns the loss from removing pick u, and fills `exposed`. Until `lower` is called, gains are without u."""
        return 0

    cdef void lower(self, int32_t u) noexcept:
        pass

    cdef int64_t gain(self, int32_t v, int32_t lifted) noexcept:
        return 0

    cdef void update(self, int32_t v) noexcept:
        """Brings the items up to date, now that v has gone in or out."""

"""Adds, drops and swaps picks. As in FasterPAM, each item knows its two nearest picks and each pick its loss."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t

from mpi_minsmc.median._lists cimport Lists
from mpi_minsmc.random cimport stream, uniform

import numpy as np

cdef extern from "vector_math.h":
    float log "minsmc_log"(float) noexcept
    float fmax "minsmc_max"(float, float) noexcept

cdef enum:
    LANES = 4  # a sum is spread over this many, since adding to one place in memory again and again is slow

cdef double FALL = 0.9  # in adding and dropping, each sweep's bar is within this factor of the best merit
cdef double NOISE = 1e-6  # a swap counts as a gain only if that is above this fraction of what its row adds


cdef struct Item:
    float best, next  # the regrets at the two nearest open sites, or else the floor
    int32_t first, second  # those sites, or else the number of rows


cdef struct Link:
    float value
    int32_t site, after


@cython.final
cdef class Picks:
    """A set of open rows. An item's regret is the least in those rows, or its floor if that is lower."""

    cdef Lists lists
    cdef const float[::1] floors
    cdef const double[::1] costs
    cdef Item[::1] items
    cdef Link[::1] links  # each item has a chain of its entries in open rows
    cdef int32_t[::1] heads
    cdef int32_t spare, unused  # the first link of the chain of spare ones, and the first that was never used
    cdef uint8_t[::1] is_open
    cdef double[::1] losses
    cdef readonly double cost, change  # the open rows' cost, and the change in regret since the start
    cdef readonly double work

    def __init__(self, Lists lists not None, floors, costs, opened):
        self.lists, self.floors, self.costs = lists, floors, costs
        if len(floors) != lists.item_count or len(costs) != lists.count or lists.entries >= 2**31:
            raise IndexError("the shapes differ")
        items = np.empty(len(floors), [("best", "f4"), ("next", "f4"), ("first", "i4"), ("second", "i4")])
        items["best"], items["next"], items["first"], items["second"] = floors, floors, lists.count, lists.count
        self.items, self.heads, self.spare = items, np.full(len(floors), -1, np.int32), -1
        self.links = np.empty(np.sum(lists.lengths) + 1, [("value", "f4"), ("site", "i4"), ("after", "i4")])
        self.is_open, self.losses = np.zeros(lists.count + 1, np.uint8), np.zeros(lists.count + 1)
        cdef int32_t row
        for row in np.arange(lists.count)[opened]:
            if not self.is_open[row]:
                self.open(row)
        self.change = 0

    def opened(self):
        return np.flatnonzero(self.is_open)

    cdef void open(self, int32_t row) noexcept:
        cdef Py_ssize_t e, i
        cdef int32_t link
        cdef float value
        cdef Item* item
        self.is_open[row], self.losses[row] = True, 0
        self.cost += self.costs[row]
        self.work += 4 * self.lists.lengths[row]
        for e in range(self.lists.starts[row], self.lists.starts[row] + self.lists.lengths[row]):
            i, value = self.lists.items[e], self.lists.values[e]
            if self.spare < 0:
                link, self.unused = self.unused, self.unused + 1
            else:
                link, self.spare = self.spare, self.links[self.spare].after
            self.links[link], self.heads[i] = Link(value, row, self.heads[i]), link
            item = &self.items[i]
            if value < item.best:
                self.losses[item.first] -= <double>item.next - item.best
                self.losses[row] += <double>item.best - value
                self.change -= <double>item.best - value
                item[0] = Item(value, item.best, row, item.first)
            elif value < item.next:
                self.losses[item.first] -= <double>item.next - value
                item.next, item.second = value, row

    cdef void close(self, int32_t row) noexcept:
        cdef Py_ssize_t e, i
        cdef int32_t* link
        cdef int32_t found
        cdef Link entry
        cdef Item old, new
        self.is_open[row] = False
        self.cost -= self.costs[row]
        self.work += 6 * self.lists.lengths[row]
        for e in range(self.lists.starts[row], self.lists.starts[row] + self.lists.lengths[row]):
            i = self.lists.items[e]
            link, old = &self.heads[i], self.items[i]
            new = Item(self.floors[i], self.floors[i], self.lists.count, self.lists.count)
            while link[0] >= 0:
                found, entry = link[0], self.links[link[0]]
                if entry.site == row:
                    link[0], self.links[found].after, self.spare = entry.after, self.spare, found
                    continue
                link = &self.links[found].after
                if entry.value < new.best:
                    new = Item(entry.value, new.best, entry.site, new.first)
                elif entry.value < new.next:
                    new.next, new.second = entry.value, entry.site
            if old.first == row or old.second == row:
                self.losses[old.first] -= <double>old.next - old.best
                self.losses[new.first] += <double>new.next - new.best
                self.change += <double>new.best - old.best
                self.items[i] = new

    cdef double gain(self, int32_t row) noexcept:
        cdef double gain = 0
        cdef Py_ssize_t e
        for e in range(self.lists.starts[row], self.lists.starts[row] + self.lists.lengths[row]):
            gain += max(0.0, <double>self.items[self.lists.items[e]].best - self.lists.values[e])
        return gain

    def add(self, const int32_t[::1] order not None, double bar, double money, double wanted):
        """Opens rows until the regret has fallen by `wanted`, or none that fits the money gains anything.

        Each sweep takes the rows in this order, and opens those whose gain over cost is near the bar or the best.
        """
        cdef double[::1] merits = np.full(self.lists.count, INFINITY)
        cdef double best = INFINITY
        cdef Py_ssize_t j
        cdef int32_t row
        if order.shape[0] and not 0 <= np.min(order) <= np.max(order) < self.lists.count:
            raise IndexError("a row is out of range")
        while best > 0:
            bar, best = FALL * min(bar, best), 0
            for j in range(order.shape[0]):
                row = order[j]
                if -self.change >= wanted:
                    return
                if self.is_open[row] or self.cost + self.costs[row] > money:
                    continue
                if merits[row] >= bar:
                    merits[row] = min(self.gain(row) / self.costs[row], 1e300)
                if merits[row] >= bar and merits[row] > 0:
                    self.open(row)
                else:
                    best = max(best, merits[row])

    def drop(self, double money, double slack):
        """Closes the rows of least loss over cost, until the cost fits the money and the slack is used."""
        cdef double bar, least = 0, merit
        cdef int32_t row
        while least < INFINITY:
            bar, least = least / FALL, INFINITY
            for row in range(self.lists.count):
                if self.is_open[row] and (self.cost > money or self.change + self.losses[row] <= slack):
                    merit = min(max(0.0, self.losses[row]) / self.costs[row], 1e300)
                    if merit <= bar:
                        self.close(row)
                    else:
                        least = min(least, merit)

    cdef int32_t weakest(self, double rate) noexcept:
        """Returns the open row whose loss is furthest below what it costs, or else the number of rows."""
        cdef int32_t row, found = self.lists.count
        cdef double least = INFINITY
        for row in range(self.lists.count):
            if self.is_open[row] and self.losses[row] - rate * self.costs[row] < least:
                found, least = row, self.losses[row] - rate * self.costs[row]
        return found

    def sweep(self, double money, double rate, double heat, bint may_drop, uint64_t key):
        """Tries each closed row's best swap, and takes it by Metropolis's rule. Returns the number of moves.

        A unit of cost counts as `rate` in regret, and the cost stays within the money.
        """
        cdef uint64_t state = stream(key, 0)
        cdef const int32_t* items = &self.lists.items[0]
        cdef const float* values = &self.lists.values[0]
        cdef int32_t row, other, leaving, nobody = self.lists.count, weakest = self.weakest(rate)
        cdef Py_ssize_t e, j, count, moves = 0, looked_at = 0
        cdef double gain, best, change, room
        cdef float value, higher
        cdef const Item* states = &self.items[0]
        cdef const Item* item
        # A row's scan notes which open rows serve its items, and how much of their losses it would save.
        cdef int32_t[:, ::1] notes = np.full((2, nobody + 1), -1, np.int32)
        cdef double[::1] savings = np.zeros(LANES * (nobody + 1))
        cdef int32_t* marks = &notes[0, 0]
        cdef int32_t* touched = &notes[1, 0]
        cdef double* saved = &savings[0]
        cdef double* sums
        for row in range(nobody):
            room = -heat * log(1 - uniform(&state)) if heat else 0
            if self.is_open[row]:
                if may_drop and self.losses[row] - rate * self.costs[row] < room:
                    self.close(row)
                    moves += 1
                continue
            gain, count = 0, 0
            for e in range(self.lists.starts[row], self.lists.starts[row] + self.lists.lengths[row]):
                item, value = &states[items[e]], values[e]
                if marks[item.first] != row:
                    marks[item.first], touched[count] = row, item.first
                    count += 1
                higher = fmax(value, item.best)
                gain += higher - value
                saved[LANES * item.first + (e & (LANES - 1))] += fmax(item.next, higher) - higher
            self.work += 10 + self.lists.lengths[row] + 2 * count
            if marks[weakest] != row:
                touched[count] = weakest
                count += 1
            # With nobody leaving, the row is only added.
            leaving, best = nobody, 0 if self.cost + self.costs[row] <= money else INFINITY
            for j in range(count):
                other, sums = touched[j], saved + LANES * touched[j]
                if self.is_open[other] and self.cost + self.costs[row] - self.costs[other] <= money:
                    change = self.losses[other] - ((sums[0] + sums[1]) + (sums[2] + sums[3])) - rate * self.costs[other]
                    if change < best:
                        leaving, best = other, change
                sums[0] = sums[1] = sums[2] = sums[3] = 0
            if best + rate * self.costs[row] - gain * (1 - NOISE) < room and gain > 0:
                self.open(row)
                if leaving != nobody:
                    self.close(leaving)
                moves += 1
                if not self.is_open[weakest] and 64 * (row - looked_at) >= nobody:
                    weakest, looked_at = self.weakest(rate), row
        return moves

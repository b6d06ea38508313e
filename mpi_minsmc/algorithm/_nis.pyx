"""Algorithms 2 and 3 in one call, on a pool that is whole on this rank.

The rounds are those of nis.py and mean.py, and on a larger pool those of divided.py. They use the same random
numbers and make the same picks, which tests/algorithm/test_compiled.py holds them to.
"""

from time import perf_counter

import numpy as np

from mpi_minsmc._random import draw, order_of, places_in_order, stretch_counts

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpi_minsmc.random cimport stream

KINDS = ("filter", "mean", "check")
cdef enum:
    FILTER, MEAN, CHECK

# A row of the `rounds`: the columns of the round log that the kernel knows. `kind` is an index into KINDS.
ROUND = np.dtype([
    ("kind", "i8"), ("p", "i8"), ("bucket_size", "i8"), ("t_p", "i8"), ("mean", "f8"), ("samples", "i8"),
    ("queries", "i8"), ("picks", "i8"), ("gained", "i8"), ("cost", "f8"), ("seconds", "f8"),
])


cdef struct Round:
    int64_t kind, p, bucket_size, t_p
    double mean
    int64_t samples, queries, picks, gained
    double cost, seconds


@cython.final
cdef class Nis:
    """Empties one bucket. A member is an index into the pool."""

    cdef object pool, ids, min_gain_array, guesses
    cdef const double[::1] costs
    cdef const int64_t[::1] min_gains
    cdef int64_t[::1] gains  # the last gain seen of each member, or 0 once it is picked or too dear
    cdef int32_t[::1] picked
    cdef Round[::1] log
    cdef readonly Py_ssize_t round_count, pick_count, p
    cdef int64_t remaining, mean_samples, first_round
    cdef uint64_t seed
    cdef bint partial
    cdef double cost, money, cheapest, clock

    def __init__(self, pool, min_gains, rounds, picks, *, seed, first_round, p, remaining, partial, cost, money,
                 cheapest, guesses, mean_samples):
        """Writes into `rounds`, `picks` and the pool's `gains`. With no `mean_samples`, a draw is all members.

        The first of the `rounds` stands for round `first_round`, which has made the pool, and may only be credited picks.
        `cost` is that of B, and `money` the budget. `guesses` returns the guesses of t_p for a number of members.
        """
        self.pool, self.ids, self.costs, self.gains = pool, pool.ids, pool.costs, pool.gains
        self.min_gains = self.min_gain_array = min_gains
        self.log, self.picked = rounds, picks
        if not len(pool.ids) == len(pool.costs) == len(pool.gains) == len(min_gains) == len(picks) or len(rounds) < 3:
            raise IndexError("one number of each kind a member is needed, and room for three rounds")
        self.seed, self.first_round, self.p, self.remaining, self.partial = seed, first_round, p, remaining, partial
        self.cost, self.money, self.cheapest = cost, money, cheapest
        self.guesses, self.mean_samples, self.clock = guesses, mean_samples, perf_counter()
        self.log[0], self.round_count = Round(FILTER, p, 0, 0, NAN, 0, 0, 0, 0, 0, 0), 1

    def run(self, double in_order_above):
        """Picks until the bucket is empty, k is reached or `rounds` is full. Returns how many members are left.

        While there are more members than `in_order_above`, one random order serves both Mean and the check.
        """
        members = np.arange(self.costs.shape[0], dtype=np.int32)
        while True:
            if len(members) > in_order_above:
                self.add(self.draw_in_order(members))
            else:
                members = members.take(self.ids.take(members).argsort())  # the pool's own order depends on the ranks
                self.add(self.draw_by_samples(members))  # lines 14 to 23
            members = self.still_in_bucket(members)
            if self.remaining == 0 or len(members) == 0:  # line 24
                return 0
            self.p += 1
            if self.round_count + 3 > self.log.shape[0]:
                return len(members)
            members = self.filter(members)  # line 10
            if len(members) == 0:
                return 0

    cdef filter(self, members):
        cdef const int32_t[::1] asked = members
        cdef const int64_t[::1] gains = self.pool.evaluate(members)
        cdef Py_ssize_t j
        for j in range(asked.shape[0]):
            self.gains[asked[j]] = min(gains[j], self.remaining)
        self.end_round(FILTER, len(members), 0, NAN, 0, len(members))
        return self.still_in_bucket(members)

    cdef draw_by_samples(self, members):
        """Returns those of a draw of t_p members that keep their gain after the ones before them."""
        cdef Py_ssize_t j, count = 0, size = len(members), t_p = self.mean(members)
        drawn = draw(self.key(), members, t_p)  # line 22
        if t_p == 1:
            return drawn
        cdef int32_t[::1] kept = drawn
        cdef const int64_t[::1] gains = self.pool.prefix_gains(drawn)
        cdef int64_t room = self.remaining
        for j in range(t_p):
            if j == 0 or min(gains[j], room if self.partial else gains[j]) >= self.min_gains[kept[j]]:
                kept[count] = kept[j]
                count += 1
            room -= gains[j]
        self.end_round(CHECK, size, t_p, NAN, 0, t_p)
        return drawn[:count]

    cdef Py_ssize_t mean(self, members) except -1:
        """Algorithm 3. Returns the first guess t_p that at most half of the samples outlive."""
        cdef Py_ssize_t size = len(members), samples = min(self.mean_samples, 2 * size)
        if size == 1 or samples == 0:
            return size
        lifetimes = self.pool.lifetimes(members, self.min_gain_array.take(members), self.key(), samples)
        lifetimes.sort()
        guesses = self.guesses(size)
        cdef Py_ssize_t t_p = guesses[guesses.searchsorted(lifetimes[(samples - 1) // 2])]
        cdef double failed = lifetimes.searchsorted(t_p, "right")
        self.end_round(MEAN, size, t_p, 1 - failed / samples, samples, samples)
        return t_p

    cdef draw_in_order(self, members):
        """Returns the members that keep their gain in a random order, up to the stretch where Mean has fallen."""
        places = places_in_order(self.key(), self.ids.take(members))
        order = order_of(places)
        places, drawn = places.take(order), members.take(order)
        cdef Py_ssize_t j, stretch, count = 0, size = len(members), t_p = size
        marks = np.zeros(size, dtype=np.bool_)
        cdef uint8_t[::1] passed = marks.view(np.uint8)
        cdef int32_t[::1] kept = drawn
        cdef const int64_t[::1] gains = self.pool.prefix_gains(drawn)
        cdef int64_t room = self.remaining
        for j in range(size):
            room -= gains[j]
            if self.partial and j and room < 0:  # from here on the gains of g are not those of f
                break
            passed[j] = gains[j] >= self.min_gains[kept[j]]
        cdef double mean = NAN
        cdef const int64_t[:, ::1] counts
        if self.mean_samples:
            counts, t_p = stretch_counts(places, marks).reshape(2, -1), 0
            for stretch in range(counts.shape[1]):
                if counts[0, stretch]:
                    t_p, mean = t_p + counts[0, stretch], <double>counts[1, stretch] / counts[0, stretch]
                    if mean <= 0.5:
                        break
        for j in range(t_p):
            kept[count] = kept[j]
            count += passed[j]
        self.end_round(CHECK, size, t_p, mean, size if self.mean_samples else 0, size)
        return drawn[:count]

    cdef add(self, drawn):
        """Adds to B as many of these members as the budget admits, and credits them to the last round."""
        cdef const int32_t[::1] members = drawn
        cdef double spent = 0, left = max(0, self.money - self.cost)
        cdef Py_ssize_t j, count = 0
        while count < members.shape[0] and spent + self.costs[members[count]] <= left:
            spent += self.costs[members[count]]
            self.gains[members[count]], self.picked[self.pick_count + count] = 0, members[count]
            count += 1
        cdef int64_t gained = self.pool.add(drawn[:count])
        self.pick_count, self.cost = self.pick_count + count, self.cost + spent
        left = max(0, self.money - self.cost)
        self.remaining = max(0, self.remaining - gained) if self.cheapest <= left else 0
        for j in range(self.costs.shape[0] if left < 1e308 else 0):
            if self.costs[j] > left:
                self.gains[j] = 0
        cdef Round* last = &self.log[self.round_count - 1]
        last.picks, last.gained, last.cost = last.picks + count, last.gained + gained, last.cost + spent

    cdef still_in_bucket(self, members):
        cdef int32_t[::1] kept = members
        cdef Py_ssize_t j, count = 0
        for j in range(kept.shape[0]):
            kept[count] = kept[j]
            count += self.gains[kept[j]] >= self.min_gains[kept[j]]
        return members[:count]

    cdef uint64_t key(self) noexcept:
        """Returns the random key of the round that is about to be logged."""
        return stream(self.seed, self.first_round + self.round_count)

    cdef end_round(self, int kind, int64_t size, int64_t t_p, double mean, int64_t samples, int64_t queries):
        cdef double now = perf_counter()
        self.log[self.round_count] = Round(kind, self.p, size, t_p, mean, samples, queries, 0, 0, 0, now - self.clock)
        self.round_count, self.clock = self.round_count + 1, now

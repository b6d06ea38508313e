"""The bucket that a gain belongs to, and the queue of buckets that holds one rank's elements."""

import numpy as np

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY, log2
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from mpi_minsmc.instance._rows cimport lowest_bit


cdef extern from *:
    """
    #include <string.h>
    #include "cpu.h"

    /* About log2(x) * per_log + 1 for each x, within 1 .. most: from the exponent and a cubic in the mantissa. */
    MINSMC_VECTORISED
    static void guess_buckets(const double *tops, const double *gains, int32_t *guesses, int n, float per_log, int most) {
        for (int j = 0; j < n; j++) {
            float x = (float)(tops[j] / gains[j]);
            int32_t bits;
            memcpy(&bits, &x, 4);
            float f = (bits & 0x7FFFFF) * (1.0f / 0x800000);
            int32_t t = 1 + ((bits >> 23) - 127 + f * (1.42286f + f * (-0.58208f + f * 0.15922f))) * per_log;
            guesses[j] = t < 1 ? 1 : t > most ? most : t;
        }
    }
    """
    void guess_buckets(const double* tops, const double* gains, int32_t* guesses, int n, float per_log, int most)


@cython.final
cdef class Scale:
    """Buckets 1 .. count, where bucket t holds top (1 - eps)^t < gain / cost <= top (1 - eps)^(t - 1).

    The first also holds anything higher, and the last any positive gain that is lower.
    """

    cdef readonly Py_ssize_t count
    cdef double[::1] edges
    cdef double per_log

    def __init__(self, double top, double epsilon, Py_ssize_t count):
        if count < 1:
            raise ValueError("a scale has at least one bucket")
        self.count, self.per_log = count, -1 / log2(1 - epsilon)
        self.edges = np.cumprod(np.concatenate([[top], np.full(count - 1, 1 - epsilon), [0]]))

    cdef inline int64_t min_gain(self, Py_ssize_t t, double cost) noexcept:
        """Returns the least gain that keeps an element out of the buckets after t. This alone decides membership."""
        return <int64_t>min(self.edges[t] * cost, 9e18) + 1

    cdef inline Py_ssize_t find(self, int64_t gain, double cost, Py_ssize_t lowest, Py_ssize_t guess) noexcept:
        """Returns the first bucket from `lowest` on that can hold this positive gain. The guess only saves time."""
        cdef Py_ssize_t t = max(lowest, guess)
        while (gain >= self.min_gain(t - 1, cost)) & (t > lowest):
            t -= 1
        while (gain < self.min_gain(t, cost)) & (t < self.count):
            t += 1
        return t

    def ceiling(self, Py_ssize_t t):
        """Returns the highest ratio of gain to cost that bucket t can hold."""
        self.check(t)
        return self.edges[t - 1]

    def min_gains(self, Py_ssize_t t, const double[::1] costs):
        """Returns, for each cost, the least gain that bucket t holds."""
        self.check(t)
        result = np.empty(costs.shape[0], dtype=np.int64)
        cdef int64_t[::1] min_gains = result
        cdef Py_ssize_t j
        for j in range(costs.shape[0]):
            min_gains[j] = self.min_gain(t, costs[j])
        return result

    def bucket(self, int64_t gain, double cost):
        """Returns the bucket of a positive gain."""
        return self.find(gain, cost, 1, 1)

    cdef int check(self, Py_ssize_t t) except -1:
        if not 1 <= t <= self.count:
            raise IndexError("no such bucket")
        return 0


cdef Py_ssize_t checked(const int32_t[::1] members, const int64_t[::1] gains, const double[::1] costs) except -1:
    """Returns the number of members. Raises IndexError unless each has a gain and is an index into `costs`."""
    cdef Py_ssize_t j
    cdef uint32_t top = 0
    for j in range(members.shape[0]):
        top = max(top, <uint32_t>members[j])
    if gains.shape[0] != members.shape[0] or (members.shape[0] and top >= costs.shape[0]):
        raise IndexError("a member has no gain or no cost")
    return members.shape[0]


def still_in_bucket(const int32_t[::1] members, const int64_t[::1] cached_gains, const int64_t[::1] min_gains):
    """Returns the members whose cached gain is at least their entry of `min_gains`."""
    result = np.empty(members.shape[0], dtype=np.int32)
    cdef int32_t[::1] kept = result
    cdef Py_ssize_t j, count = 0, size = min(cached_gains.shape[0], min_gains.shape[0])
    for j in range(members.shape[0]):
        if <uint32_t>members[j] >= size:
            raise IndexError("a member has no gain or no least gain")
        kept[count] = members[j]
        count += cached_gains[members[j]] >= min_gains[members[j]]
    return result[:count]


def ranges(const int32_t[::1] members, const int64_t[::1] gains, const double[::1] costs):
    """Returns the members' best ratio of gain to cost, least cost and greatest cost."""
    cdef double best = 0, cheapest = INFINITY, dearest = 0, cost
    cdef Py_ssize_t j
    for j in range(checked(members, gains, costs)):
        cost = costs[members[j]]
        best, cheapest, dearest = max(best, gains[j] / cost), min(cheapest, cost), max(dearest, cost)
    return best, cheapest, dearest


cdef enum:
    BATCH = 256


cdef struct Bucket:
    int32_t* members
    Py_ssize_t size, capacity


@cython.final
cdef class Queue:
    """Holds each element in the bucket of its last known gain, which is an upper bound on its true gain."""

    cdef Scale scale
    cdef const double[::1] costs
    cdef Bucket* buckets
    cdef Py_ssize_t count, lowest  # no bucket before `lowest` holds anything

    def __cinit__(self, Scale scale not None, const double[::1] costs):
        self.scale, self.costs, self.count, self.lowest = scale, costs, scale.count, 1
        self.buckets = <Bucket*>PyMem_Calloc(self.count + 1, sizeof(Bucket))
        if self.buckets == NULL:
            raise MemoryError

    def __dealloc__(self):
        cdef Py_ssize_t t
        if self.buckets != NULL:
            for t in range(self.count + 1):
                PyMem_Free(self.buckets[t].members)
            PyMem_Free(self.buckets)

    cdef inline int push(self, Py_ssize_t t, int32_t member) except -1:
        cdef Bucket* bucket = &self.buckets[t]
        cdef void* grown
        if bucket.size == bucket.capacity:
            grown = PyMem_Realloc(bucket.members, (2 * bucket.size + 16) * sizeof(int32_t))
            if grown == NULL:
                raise MemoryError
            bucket.members, bucket.capacity = <int32_t*>grown, 2 * bucket.size + 16
        bucket.members[bucket.size] = member
        bucket.size += 1
        self.lowest = min(self.lowest, t)
        return 0

    def first(self):
        """Returns the first bucket that is not empty, or count + 1."""
        while self.lowest <= self.count and self.buckets[self.lowest].size == 0:
            self.lowest += 1
        return self.lowest

    def pop(self, Py_ssize_t t):
        """Empties bucket t and returns its members. A large bucket is sorted, so that its rows are read in order."""
        self.scale.check(t)
        cdef Bucket bucket = self.buckets[t]
        result = np.empty(bucket.size, dtype=np.int32)
        cdef int32_t[::1] members = result
        cdef uint64_t[::1] marks
        cdef Py_ssize_t j, count = 0, words = self.costs.shape[0] // 64 + 1
        cdef uint64_t word
        if 4 * bucket.size > words:
            marks = np.zeros(words, dtype=np.uint64)
            for j in range(bucket.size):
                marks[bucket.members[j] >> 6] |= 1ULL << (bucket.members[j] & 63)
            for j in range(words):
                word = marks[j]
                while word:
                    members[count] = 64 * j + lowest_bit(word)
                    word &= word - 1
                    count += 1
            result = result[:count]
        elif bucket.size:
            memcpy(&members[0], bucket.members, bucket.size * sizeof(int32_t))
        PyMem_Free(self.buckets[t].members)
        self.buckets[t] = Bucket(NULL, 0, 0)
        return result

    def insert(self, const int32_t[::1] members, const int64_t[::1] gains, Py_ssize_t open):
        """Inserts the members by their gains, and drops those with no gain.

        Those that belong to bucket `open` (0 for none) are not inserted: they and their gains are returned.
        """
        cdef Py_ssize_t j, stayed = 0, count = checked(members, gains, self.costs)
        if open:
            self.scale.check(open)
        member_array, gain_array = np.empty(count, dtype=np.int32), np.empty(count, dtype=np.int64)
        cdef int32_t[::1] stayers = member_array
        cdef int64_t[::1] their_gains = gain_array
        cdef Scale scale = self.scale
        cdef double costs[BATCH]
        cdef double tops[BATCH]
        cdef double reals[BATCH]
        cdef int32_t guesses[BATCH]
        cdef int32_t places[BATCH]
        cdef Py_ssize_t start, batch, t, lowest = max(1, open)
        for start in range(0, count, BATCH):
            batch = 0
            for j in range(start, min(start + BATCH, count)):  # without a branch, since many have no gain
                places[batch] = j - start
                batch += gains[j] > 0
            for j in range(batch):
                costs[j] = self.costs[members[start + places[j]]]
                tops[j], reals[j] = scale.edges[0] * costs[j], gains[start + places[j]]
            guess_buckets(tops, reals, guesses, batch, scale.per_log, scale.count)
            for j in range(batch):
                t = scale.find(gains[start + places[j]], costs[j], lowest, guesses[j])
                if t == open:
                    stayers[stayed], their_gains[stayed] = members[start + places[j]], gains[start + places[j]]
                    stayed += 1
                else:
                    self.push(t, members[start + places[j]])
        return member_array[:stayed], gain_array[:stayed]

    def save(self):
        """Returns the bucket of each element, or 0 if it is in none."""
        result = np.zeros(self.costs.shape[0], dtype=np.int32)
        cdef int32_t[::1] places = result
        cdef Py_ssize_t t, j
        for t in range(self.lowest, self.count + 1):
            for j in range(self.buckets[t].size):
                places[self.buckets[t].members[j]] = t
        return result

    def restore(self, const int32_t[::1] places):
        """Fills an empty queue from what `save` returned."""
        if places.shape[0] != self.costs.shape[0]:
            raise IndexError("one bucket an element is needed")
        cdef Py_ssize_t v
        for v in range(places.shape[0]):
            if places[v]:
                self.scale.check(places[v])
                self.push(places[v], v)

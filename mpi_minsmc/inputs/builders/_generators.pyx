"""Random rows of which each can be computed without the others."""

import numpy as np

cimport cython
from libc.math cimport pow
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort

from mpi_minsmc.random cimport below, mix, stream, uniform

cdef enum:
    GROUP = 64    # vertices that share out their uniform edge ends among themselves
    STRATUM = 128  # edges whose U is drawn from the same small interval


cdef struct Shuffle:  # a pseudo-random permutation of 0 .. size - 1: a Feistel network, walked until in range
    uint64_t key, size
    int low_bits, high_bits


cdef Shuffle shuffle(uint64_t key, uint64_t size):
    cdef int bits = max(2, int(size - 1).bit_length())
    return Shuffle(key, size, bits // 2, bits - bits // 2)


cdef inline uint64_t permuted(Shuffle by, uint64_t x, bint inverse) noexcept nogil:
    cdef uint64_t low, high, low_mask = (1ULL << by.low_bits) - 1, high_mask = (1ULL << by.high_bits) - 1
    cdef int step, turn
    while True:
        low, high = x & low_mask, x >> by.low_bits
        for step in range(4):
            turn = 3 - step if inverse else step
            if turn & 1:
                low ^= mix(by.key + 4 * high + turn) & low_mask
            else:
                high ^= mix(by.key + 4 * low + turn) & high_mask
        x = high << by.low_bits | low
        if x < by.size:
            return x


cdef int ascending(const void* a, const void* b) noexcept nogil:
    return (<const int32_t*>a)[0] - (<const int32_t*>b)[0]


@cython.final
cdef class Rising:
    """Collects rows, and leaves each sorted and free of repeats."""

    cdef object item_array, offset_array
    cdef int32_t[::1] items
    cdef int64_t[::1] offsets
    cdef Py_ssize_t size, rows

    def __init__(self, Py_ssize_t rows):
        self.items = self.item_array = np.empty(16 * rows + 1, dtype=np.int32)
        self.offsets = self.offset_array = np.zeros(rows + 1, dtype=np.int64)

    cdef inline int add(self, int32_t item) except -1:
        if self.size == self.items.shape[0]:
            self.items = self.item_array = np.resize(self.item_array, 2 * self.size)
        self.items[self.size] = item
        self.size += 1
        return 0

    cdef void end_row(self) noexcept:
        cdef Py_ssize_t e, start = self.offsets[self.rows], kept = start
        qsort(&self.items[start], self.size - start, sizeof(int32_t), ascending)
        for e in range(start, self.size):
            if e == start or self.items[e] != self.items[kept - 1]:
                self.items[kept] = self.items[e]
                kept += 1
        self.rows += 1
        self.offsets[self.rows] = self.size = kept

    cdef result(self):
        return self.offset_array, self.item_array[:self.size]


def uniforms(uint64_t key, const int32_t[::1] ids):
    """Returns a random number in [0, 1) for each id."""
    result = np.empty(ids.shape[0])
    cdef double[::1] numbers = result
    cdef Py_ssize_t j
    cdef uint64_t state
    for j in range(ids.shape[0]):
        state = stream(key, ids[j])
        numbers[j] = uniform(&state)
    return result


def social_rows(uint64_t key, const int32_t[::1] ids, int64_t n, int64_t degree):
    """Returns the offsets and items of closed neighbourhoods in a graph with n x degree edges.

    One end of an edge is floor(n U^2.5), permuted, and the other is uniform. Both are stratified, so
    that a vertex finds its own edges by trying a few hundred candidates rather than all.
    """
    cdef int64_t edges = n * degree, v, e, slot, rank, group, first, last
    cdef Shuffle labels = shuffle(stream(key, 0), n), slots = shuffle(stream(key, 1), edges)
    cdef uint64_t u_key = stream(key, 2), end_key = stream(key, 3)
    cdef Rising rows = Rising(ids.shape[0])
    cdef int32_t[::1] ends = np.empty(GROUP * degree, dtype=np.int32)
    cdef int64_t cached = -1
    cdef double low, high, place
    for v in ids:
        if not 0 <= v < n:
            raise IndexError("no such vertex")
        rows.add(v)
        rank = permuted(labels, v, True)
        low, high = edges * pow(rank / <double>n, 0.4), edges * pow((rank + 1) / <double>n, 0.4)
        for e in range(max(0, <int64_t>(low - 1)) // STRATUM * STRATUM, min(edges, (<int64_t>(high + 1) // STRATUM + 1) * STRATUM)):
            place = edge_place(u_key, e, edges)
            if low - 1e-3 <= place <= high + 1e-3 and hub_rank(place, edges, n) == rank:
                rows.add(slot_vertex(end_key, permuted(slots, e, False), n, degree))

        group = v // GROUP
        first, last = group * GROUP * degree, min(n, (group + 1) * GROUP) * degree
        if group != cached:
            cached = group
            for slot in range(first, last):
                ends[slot - first] = slot_vertex(end_key, slot, n, degree)
        for slot in range(first, last):
            if ends[slot - first] == v:
                place = edge_place(u_key, permuted(slots, slot, True), edges)
                rows.add(permuted(labels, hub_rank(place, edges, n), False))
        rows.end_row()
    return rows.result()


cdef inline double edge_place(uint64_t key, int64_t e, int64_t edges) noexcept nogil:
    """Returns U x edges for edge e."""
    cdef int64_t start = e - e % STRATUM
    cdef uint64_t state = key + e * 0xD1B54A32D192ED03ULL
    return start + uniform(&state) * min(<int64_t>STRATUM, edges - start)


cdef inline int64_t hub_rank(double place, int64_t edges, int64_t n) noexcept nogil:
    return min(n - 1, <int64_t>(n * pow(place / edges, 2.5)))


cdef inline int32_t slot_vertex(uint64_t key, int64_t slot, int64_t n, int64_t degree) noexcept nogil:
    cdef int64_t start = slot // (GROUP * degree) * GROUP
    cdef uint64_t state = key + slot * 0xD1B54A32D192ED03ULL
    return start + below(&state, min(<int64_t>GROUP, n - start))


def roster_rows(uint64_t key, const int32_t[::1] ids, const int32_t[::1] lengths, int32_t trips):
    """Returns the offsets and items of rosters that start at some trip and go on by short, cyclic hops."""
    if lengths.shape[0] != ids.shape[0]:
        raise IndexError("one length a roster is needed")
    cdef Rising rows = Rising(ids.shape[0])
    cdef Py_ssize_t j
    cdef int64_t trip
    cdef uint64_t state
    for j in range(ids.shape[0]):
        state = stream(key, ids[j])
        trip = ids[j] % trips  # so that every trip is on some roster
        for _ in range(lengths[j]):
            rows.add(trip)
            trip = (trip + 1 + below(&state, 24)) % trips
        rows.end_row()
    return rows.result()

"""Reverse-reachable sets (Borgs, Brautbar, Chayes and Lucier), under either of Kempe, Kleinberg and Tardos's models."""

import numpy as np

from libc.math cimport log, log1p
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpi_minsmc.random cimport below, stream, uniform


cdef class ReverseSearch:
    """The edges into vertex v are offsets[v] : offsets[v + 1] of `tails` and `chances`."""

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] tails
    cdef const double[::1] chances
    cdef double[::1] highest  # the highest probability of an edge into each vertex
    cdef int32_t[::1] found
    cdef uint8_t[::1] seen
    cdef Py_ssize_t count

    def __init__(self, offsets, tails, chances):
        self.count = len(offsets) - 1
        if (self.count < 1 or offsets[0] != 0 or offsets[self.count] != len(tails) or len(chances) != len(tails)
                or np.any(np.diff(offsets) < 0) or np.any((tails < 0) | (tails >= self.count))):
            raise IndexError("these are not the edges of a graph")
        self.offsets, self.tails, self.chances = offsets, tails, chances
        self.found, self.seen = np.empty(self.count, dtype=np.int32), np.zeros(self.count, dtype=np.uint8)
        self.highest = np.zeros(self.count)
        cdef Py_ssize_t v, e
        for v in range(self.count):
            for e in range(self.offsets[v], self.offsets[v + 1]):
                self.highest[v] = max(self.highest[v], self.chances[e])

    cdef Py_ssize_t search(self, uint64_t state, const uint8_t* goals) noexcept:
        """Put one set into `found` and return its size, or 0 if it holds one of the goals."""
        cdef Py_ssize_t at = 0, size = 1
        cdef int64_t e, stop
        cdef int32_t v = below(&state, self.count), tail
        cdef double top, per_log
        self.found[0], self.seen[v] = v, True
        while at < size and (goals == NULL or not goals[self.found[at]]):
            v = self.found[at]
            at += 1
            e, stop, top = self.offsets[v], self.offsets[v + 1], self.highest[v]
            if top == 0:
                continue
            # Skip to the next edge that would be live at the highest probability, and then accept it with the
            # ratio of its own probability to that.
            per_log = 1 / log1p(-top) if top < 1 else 0
            while True:
                e += <int64_t>min(<double>(stop - e), log(1 - uniform(&state)) * per_log)
                if e >= stop:
                    break
                tail = self.tails[e]
                if not self.seen[tail] and (self.chances[e] == top or uniform(&state) * top < self.chances[e]):
                    self.found[size], self.seen[tail] = tail, True
                    size += 1
                e += 1
        for e in range(size):
            self.seen[self.found[e]] = False
        return size if at == size else 0

    def sample(self, uint64_t key, int64_t first, int64_t count):
        """Returns the sizes and concatenated vertices of sets first .. first + count - 1 of stream `key`."""
        size_array, vertex_array = np.empty(count, dtype=np.int32), np.empty(4 * count, dtype=np.int32)
        cdef int32_t[::1] sizes = size_array, vertices = vertex_array
        cdef Py_ssize_t j, size, total = 0
        for j in range(count):
            sizes[j] = size = self.search(stream(key, first + j), NULL)
            if total + size > vertices.shape[0]:
                vertices = vertex_array = np.resize(vertex_array, 2 * (total + size))
            vertices[total:total + size] = self.found[:size]
            total += size
        return size_array, vertex_array[:total]

    def hits(self, const uint8_t[::1] seeds, uint64_t key, int64_t first, int64_t count):
        """Returns how many of the sets that `sample` would draw hold a vertex that is marked in `seeds`."""
        if seeds.shape[0] != self.count:
            raise IndexError("one mark a vertex is needed")
        cdef int64_t j, total = 0
        for j in range(count):
            total += self.search(stream(key, first + j), &seeds[0]) == 0
        return total


cdef class ReverseWalk(ReverseSearch):
    """Under linear threshold a vertex has at most one live edge into it, chosen by the edges' weights."""

    cdef double[::1] sums  # the cumulative weights of the edges into each vertex

    def __init__(self, offsets, tails, chances):
        super().__init__(offsets, tails, chances)
        self.sums = np.array(chances)
        cdef Py_ssize_t v, e
        for v in range(self.count):
            for e in range(self.offsets[v] + 1, self.offsets[v + 1]):
                self.sums[e] += self.sums[e - 1]

    cdef Py_ssize_t search(self, uint64_t state, const uint8_t* goals) noexcept:
        cdef Py_ssize_t size = 0
        cdef int64_t e, stop, middle
        cdef int32_t v = below(&state, self.count)
        cdef double lot
        cdef bint is_hit = False
        while not self.seen[v] and not is_hit:
            self.found[size], self.seen[v], is_hit = v, True, goals != NULL and goals[v]
            size += 1
            e, stop = self.offsets[v], self.offsets[v + 1]
            if e == stop:
                break
            lot = uniform(&state) * max(1.0, self.sums[stop - 1])  # rounded weights may add up to more
            if lot >= self.sums[stop - 1]:
                break
            stop -= 1
            while e < stop:
                middle = (e + stop) // 2
                if lot < self.sums[middle]:
                    stop = middle
                else:
                    e = middle + 1
            v = self.tails[e]
        for e in range(size):
            self.seen[self.found[e]] = False
        return 0 if is_hit else size


def by_owner(const int32_t[::1] sizes, const int32_t[::1] vertices, int64_t first, int ranks, int run):
    """Returns the sampled sets as (row, set) pairs in rank order, and how many pairs each rank gets.

    The vertices are handed to the ranks in runs, and a row is a vertex's position on its rank.
    """
    if (min(ranks, run) < 1 or np.min(sizes, initial=0) < 0 or np.min(vertices, initial=0) < 0
            or np.sum(sizes, dtype=np.int64) != vertices.shape[0]):
        raise IndexError("these are not the vertices of sets")
    count_array = np.zeros(ranks, dtype=np.int64)
    pair_array = np.empty((vertices.shape[0], 2), dtype=np.int32)
    cdef int64_t[::1] counts = count_array
    cdef int32_t[:, ::1] pairs = pair_array
    cdef Py_ssize_t j, e, start = 0
    cdef int32_t v, owner
    for e in range(vertices.shape[0]):
        counts[vertices[e] // run % ranks] += 1
    cdef int64_t[::1] places = count_array.cumsum() - count_array
    for j in range(sizes.shape[0]):
        for e in range(start, start + sizes[j]):
            v = vertices[e]
            owner = v // run % ranks
            pairs[places[owner], 0] = v // run // ranks * run + v % run
            pairs[places[owner], 1] = first + j
            places[owner] += 1
        start += sizes[j]
    return pair_array, count_array


def transpose(list batches, Py_ssize_t row_count):
    """Returns each row's offsets and sets, given batches of (row, set) pairs in ascending order of set.

    It empties `batches` as it goes, to free their memory.
    """
    offset_array = np.zeros(row_count + 2, dtype=np.int64)
    cdef int64_t[::1] offsets = offset_array
    cdef const int32_t[:, ::1] pairs
    cdef Py_ssize_t e
    for pairs in batches:
        if pairs.shape[1] != 2:
            raise IndexError("these are not pairs")
        for e in range(pairs.shape[0]):
            if not 0 <= pairs[e, 0] < row_count:
                raise IndexError("no such row")
            offsets[pairs[e, 0] + 2] += 1
    np.cumsum(offset_array, out=offset_array)
    item_array = np.empty(offsets[row_count + 1], dtype=np.int32)
    cdef int32_t[::1] items = item_array
    while batches:
        pairs = batches.pop(0)
        for e in range(pairs.shape[0]):
            items[offsets[pairs[e, 0] + 1]] = pairs[e, 1]
            offsets[pairs[e, 0] + 1] += 1
    return offset_array[:row_count + 1], item_array

"""The reductions of set cover: they remove forced and dominated elements, and dominated items."""

import numpy as np

from mpi_minsmc.objectives.sparse._search import transposed

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpi_minsmc.instance._rows cimport Row, Rows, prefetch, row_of


cdef struct Node:  # all that a dominance test reads of a neighbour, in one cache line
    uint64_t signature  # a hashed bit for each of its initial neighbours
    int32_t size        # the number of its neighbours that are left
    uint8_t alive
    uint8_t stale       # whether it has to be examined again


cdef inline uint64_t bit_of(int32_t x) noexcept nogil:
    return 1ULL << (<uint64_t>x * 0x9E3779B97F4A7C15ULL >> 58)


@cython.final
cdef class Side:
    """One side of the bipartite graph: the elements, or the items."""

    cdef Rows rows
    cdef uint64_t[:, ::1] memory
    cdef Node* nodes
    cdef int32_t[::1] scratch
    cdef uint64_t gathered  # the signature of `scratch`

    def __init__(self, Rows rows):
        self.rows, self.scratch = rows, np.empty(rows.item_count, dtype=np.int32)
        self.memory = np.empty((rows.count + 1, 2), dtype=np.uint64)
        self.nodes = <Node*>&self.memory[0, 0]
        cdef Py_ssize_t x, e
        cdef Row row
        for x in range(rows.count):
            row = row_of(rows, x)
            self.nodes[x] = Node(0, row.length, True, True)
            for e in range(row.length):
                self.nodes[x].signature |= bit_of(row.items[e])

    cdef left(self):
        result = np.empty(self.rows.count, dtype=np.bool_)
        cdef uint8_t[::1] alive = result.view(np.uint8)
        cdef Py_ssize_t x
        for x in range(self.rows.count):
            alive[x] = self.nodes[x].alive
        return result

    cdef inline bint due(self, int32_t x, Side other) noexcept:
        """Returns whether x has to be examined, and clears that mark. It also prefetches for a later node."""
        cdef Row row
        cdef Py_ssize_t e
        if x + 8 < self.rows.count and self.nodes[x + 8].stale and self.nodes[x + 8].alive:
            row = row_of(self.rows, x + 8)
            for e in range(min(row.length, 8)):
                prefetch(other.nodes + row.items[e])
                prefetch(other.rows.offsets + row.items[e])
        cdef bint needed = self.nodes[x].stale and self.nodes[x].alive
        self.nodes[x].stale = False
        return needed

    cdef void remove(self, int32_t x, Side other) noexcept:
        cdef Row row = row_of(self.rows, x)
        cdef Py_ssize_t e
        self.nodes[x].alive = False
        for e in range(row.length):
            other.nodes[row.items[e]].size -= 1
            other.nodes[row.items[e]].stale = True

    cdef int32_t gather(self, int32_t x, Side other) noexcept:
        """Puts x's remaining neighbours into `scratch`, and returns the one of least degree, or -1."""
        cdef Row row = row_of(self.rows, x)
        cdef Py_ssize_t e, count = 0
        cdef int32_t y, rarest = -1
        self.gathered = 0
        for e in range(row.length):
            y = row.items[e]
            if other.nodes[y].alive:
                self.scratch[count] = y
                self.gathered |= bit_of(y)
                count += 1
                if rarest < 0 or other.nodes[y].size < other.nodes[rarest].size:
                    rarest = y
        return rarest

    cdef bint holds(self, int32_t x, Py_ssize_t count) noexcept:
        """Returns whether x remains and its row has the first `count` entries of `scratch`. Both are sorted."""
        if self.gathered & ~self.nodes[x].signature or not self.nodes[x].alive or self.nodes[x].size < count:
            return False
        cdef Row row = row_of(self.rows, x)
        cdef Py_ssize_t j, middle, low = 0, high
        for j in range(count):
            high = row.length
            while low < high:
                middle = (low + high) // 2
                if row.items[middle] < self.scratch[j]:
                    low = middle + 1
                else:
                    high = middle
            if low == row.length or row.items[low] != self.scratch[j]:
                return False
        return True


def reduce_cover(Rows rows not None, const double[::1] costs, uint8_t[::1] picked):
    """Returns masks of the remaining elements, the remaining items and the forced elements. An optimum survives.

    A dominated element that is `picked` passes that mark to the one that dominates it. The work is capped at a multiple
    of the entries, so the result need not be fully reduced.
    """
    if costs.shape[0] != rows.count or picked.shape[0] != rows.count:
        raise IndexError("one cost and one mark a row are needed")
    cdef Side elements = Side(rows), items = Side(transposed(rows))
    forced_array = np.zeros(rows.count, dtype=np.bool_)
    cdef uint8_t[::1] forced = forced_array.view(np.uint8)
    cdef int64_t work = 10 * rows.offsets[rows.count] + 100_000
    cdef Py_ssize_t e
    cdef int32_t v, u, i, j
    cdef Row row
    cdef bint busy = True
    while busy and work > 0:
        busy = False
        work -= (rows.count + rows.item_count) // 8
        for i in range(rows.item_count):
            if work < 0 or not items.due(i, elements):
                continue
            v = items.gather(i, elements)
            if v < 0:
                continue
            row = row_of(rows, v)
            work -= row.length
            for e in range(row.length):  # remove each item that is covered whenever item i is
                j = row.items[e]
                if j != i and items.holds(j, items.nodes[i].size):
                    items.remove(j, elements)
                    busy = True
            if items.nodes[i].size == 1:
                forced[v] = True
                items.remove(i, elements)
                elements.remove(v, items)
        for v in range(rows.count):
            if work < 0 or not elements.due(v, items):
                continue
            i = elements.gather(v, items)
            if i < 0:
                elements.remove(v, items)
                continue
            row = row_of(items.rows, i)
            work -= row.length
            for e in range(row.length):
                u = row.items[e]
                if u != v and elements.holds(u, elements.nodes[v].size) and costs[u] <= costs[v]:
                    picked[u] |= picked[v]
                    elements.remove(v, items)
                    busy = True
                    break
    return elements.left(), items.left(), forced_array

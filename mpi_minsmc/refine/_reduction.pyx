"""Forced and dominated elements, and dominated items, in a set cover of every item."""

import numpy as np

from mpi_minsmc.refine._search import transposed

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from mpi_minsmc.instance._rows cimport Row, Rows, row_of


@cython.final
cdef class Side:
    """The elements or the items: who is left, how many neighbours each has left, and who needs a look."""

    cdef Rows rows
    cdef uint8_t[::1] alive, stale
    cdef int32_t[::1] size, scratch

    def __init__(self, Rows rows):
        self.rows = rows
        self.alive, self.stale = np.ones((2, rows.count), dtype=np.uint8)
        self.size, self.scratch = np.empty(rows.count, dtype=np.int32), np.empty(rows.item_count, dtype=np.int32)
        cdef Py_ssize_t x
        for x in range(rows.count):
            self.size[x] = row_of(rows, x).length

    cdef void remove(self, int32_t x, Side other) noexcept:
        cdef Row row = row_of(self.rows, x)
        cdef Py_ssize_t e
        self.alive[x] = False
        for e in range(row.length):
            other.size[row.items[e]] -= 1
            other.stale[row.items[e]] = True

    cdef int32_t gather(self, int32_t x, Side other) noexcept:
        """Put x's neighbours that are left into `scratch`, and return the one with the fewest, or -1."""
        cdef Row row = row_of(self.rows, x)
        cdef Py_ssize_t e, count = 0
        cdef int32_t y, rarest = -1
        for e in range(row.length):
            y = row.items[e]
            if other.alive[y]:
                self.scratch[count] = y
                count += 1
                if rarest < 0 or other.size[y] < other.size[rarest]:
                    rarest = y
        return rarest

    cdef bint holds(self, int32_t x, Py_ssize_t count) noexcept:
        """Whether row x holds the first `count` of `scratch`. Both rise."""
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
    """Which elements and which items are left, and which elements are forced. Some optimum is made of them.

    A dominated element that is `picked` hands that on to the one that dominates it. The work is capped at
    a multiple of the entries, so the result need not be fully reduced.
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
            if not (items.stale[i] and items.alive[i]) or work < 0:
                continue
            items.stale[i] = False
            v = items.gather(i, elements)
            if v < 0:
                continue
            row = row_of(rows, v)
            work -= row.length
            for e in range(row.length):  # whatever covers item i covers these too
                j = row.items[e]
                if j != i and items.alive[j] and items.size[j] >= items.size[i] and items.holds(j, items.size[i]):
                    items.remove(j, elements)
                    busy = True
            if items.size[i] == 1:
                forced[v] = True
                items.remove(i, elements)
                elements.remove(v, items)
        for v in range(rows.count):
            if not (elements.stale[v] and elements.alive[v]) or work < 0:
                continue
            elements.stale[v] = False
            i = elements.gather(v, items)
            if i < 0:
                elements.remove(v, items)
                continue
            row = row_of(items.rows, i)
            work -= row.length
            for e in range(row.length):
                u = row.items[e]
                if (u != v and elements.alive[u] and costs[u] <= costs[v] and elements.size[u] >= elements.size[v]
                        and elements.holds(u, elements.size[v])):
                    picked[u] |= picked[v]
                    elements.remove(v, items)
                    busy = True
                    break
    return np.asarray(elements.alive).view(np.bool_), np.asarray(items.alive).view(np.bool_), forced_array

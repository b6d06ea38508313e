"""Wolsey's greedy with lazy evaluation, over the members of one pool."""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.instance._rows cimport Rows, row_of
from mpi_minsmc.objectives._levels cimport Levels, Trial


cdef class Marginals:
    """Gains against B and the picks so far. Python code may override both methods."""

    cpdef int64_t gain(self, int32_t member) except -1:
        raise NotImplementedError

    cpdef int pick(self, int32_t member) except -1:
        raise NotImplementedError


cdef class SparseMarginals(Marginals):
    cdef Levels levels
    cdef Rows rows
    cdef Trial trial

    def __init__(self, Levels levels not None, Rows rows not None):
        levels.fits(rows)
        self.levels, self.rows, self.trial = levels, rows, Trial(levels)

    cpdef int64_t gain(self, int32_t member) except -1:
        if not 0 <= member < self.rows.count:
            raise IndexError("no such row")
        return self.levels.gain(row_of(self.rows, member))

    cpdef int pick(self, int32_t member) except -1:
        if not 0 <= member < self.rows.count:
            raise IndexError("no such row")
        self.trial.add(row_of(self.rows, member))
        return 0

    def undo(self):
        """Take the picks out of B again."""
        self.trial.undo()


cdef struct Entry:
    double ratio
    int32_t member
    int32_t id
    int64_t age  # how many picks there were when the ratio was measured


cdef inline bint ahead(Entry a, Entry b) noexcept:
    return a.ratio > b.ratio or (a.ratio == b.ratio and a.id < b.id)


cdef void sink(Entry* heap, Py_ssize_t size, Py_ssize_t at) noexcept:
    cdef Entry entry = heap[at]
    cdef Py_ssize_t child
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and ahead(heap[child + 1], heap[child])
        if not ahead(heap[child], entry):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = entry


def lazy_greedy(Marginals marginals not None, const int32_t[::1] ids, const double[::1] costs,
                int64_t[::1] known, const int64_t[::1] needs, int64_t remaining, rival):
    """Pick by best ratio, the lowest id first on a tie, while any member has the gain it needs
    and is ahead of `rival`, the ratio and id of the best element outside the pool.

    `known` holds current gains on entry, and the last ones seen on return.
    Returns the picks, and for each its gain and the number of queries since the pick before.
    """
    cdef Py_ssize_t v, size = costs.shape[0], picked = 0
    if ids.shape[0] != size or known.shape[0] != size or needs.shape[0] != size:
        raise IndexError("one id, one gain and one need a member are required")
    cdef double[:, ::1] room = np.empty((size + 1, 3))
    cdef Entry* heap = <Entry*>&room[0, 0]
    result = np.zeros((size + 1, 3), dtype=np.int64)
    cdef int64_t[:, ::1] picks = result
    for v in range(size):
        heap[v] = Entry(known[v] / costs[v], v, ids[v], 0)
    for v in reversed(range(size // 2)):
        sink(heap, size, v)

    cdef Entry outsider = Entry(rival[0], 0, rival[1], 0)
    while size and remaining > 0 and ahead(heap[0], outsider):
        v = heap[0].member
        if heap[0].age < picked:
            known[v] = min(marginals.gain(v), remaining)
            picks[picked, 2] += 1
            heap[0] = Entry(known[v] / costs[v], v, ids[v], picked)
        else:
            marginals.pick(v)
            picks[picked, 0], picks[picked, 1] = v, known[v]
            picked += 1
            remaining -= known[v]
            known[v] = 0
        if known[v] < needs[v]:
            size -= 1
            heap[0] = heap[size]
        sink(heap, size, 0)
    if picked:
        picks[picked - 1, 2] += picks[picked, 2]
    return result[:picked]

"""Wolsey's greedy with lazy evaluation, over the members of one pool."""

import numpy as np

from libc.stdint cimport INT64_MAX, int32_t, int64_t

cdef double SLACK = 1 / 32.0  # the fraction of its gain that a member may have lost, once the exact queries are spent


cdef class Marginals:
    """Gives marginal gains over B and the picks so far. Python code may override the methods."""

    cpdef int64_t gain(self, int32_t member) except -1:
        raise NotImplementedError

    cpdef int pick(self, int32_t member) except -1:
        raise NotImplementedError

    cpdef int undo(self) except -1:
        """Takes the picks out of B again, if they went into it."""
        return 0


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
                int64_t[::1] cached_gains, const int64_t[::1] min_gains, int64_t remaining, double money, rival,
                int64_t exact_queries=INT64_MAX):
    """Picks by best ratio, the lowest id first on a tie. Returns a row (member, gain, queries) for each pick.

    It goes on while some member has its minimum gain and beats `rival`, the ratio and id of the best element outside
    the pool. Members that cost more than the money left are skipped. `cached_gains` holds current gains on entry, and
    the last ones seen on return.

    If all gains fall together, each pick queries every member. So after `exact_queries`, a member that has lost no more
    than SLACK of its gain keeps its position in the heap.
    """
    cdef Py_ssize_t v, size = costs.shape[0], picked = 0
    if ids.shape[0] != size or cached_gains.shape[0] != size or min_gains.shape[0] != size:
        raise IndexError("one id, one gain and one least gain a member are needed")
    cdef double[:, ::1] room = np.empty((size + 1, 3))
    cdef Entry* heap = <Entry*>&room[0, 0]
    result = np.zeros((size + 1, 3), dtype=np.int64)
    cdef int64_t[:, ::1] picks = result
    for v in range(size):
        heap[v] = Entry(cached_gains[v] / costs[v], v, ids[v], 0)
    for v in reversed(range(size // 2)):
        sink(heap, size, v)

    cdef Entry outsider = Entry(rival[0], 0, rival[1], 0)
    cdef double spent = 0, ratio
    while size and remaining > 0 and ahead(heap[0], outsider):
        v = heap[0].member
        if spent + costs[v] > money:
            cached_gains[v] = 0
        elif heap[0].age < picked:
            cached_gains[v] = min(marginals.gain(v), remaining)
            picks[picked, 2] += 1
            exact_queries -= 1
            ratio = cached_gains[v] / costs[v]
            if exact_queries >= 0 or ratio < (1 - SLACK) * heap[0].ratio:
                heap[0].ratio = ratio
            heap[0].age = picked
        else:
            marginals.pick(v)
            picks[picked, 0], picks[picked, 1] = v, cached_gains[v]
            picked += 1
            spent += costs[v]
            remaining -= cached_gains[v]
            cached_gains[v] = 0
        if cached_gains[v] < min_gains[v]:
            size -= 1
            heap[0] = heap[size]
        sink(heap, size, 0)
    if picked:
        picks[picked - 1, 2] += picks[picked, 2]
    marginals.undo()
    return result[:picked]

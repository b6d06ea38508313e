"""The random numbers of random.pxd, for Python code."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from mpi_minsmc.random cimport below, stream

cdef extern from *:
    int leading_zeros "__builtin_clzll"(unsigned long long word)


def subkey(uint64_t key, uint64_t index):
    """Returns the key of sub-stream `index` of `key`."""
    return stream(key, index)


def draw(uint64_t key, const int32_t[::1] members, Py_ssize_t count):
    """Returns `count` distinct members, chosen uniformly and in random order."""
    if not 0 <= count <= members.shape[0]:
        raise IndexError("there are not so many members")
    result = np.array(members)
    cdef int32_t[::1] deck = result
    cdef Py_ssize_t at, other
    for at in range(count):
        other = at + below(&key, deck.shape[0] - at)
        deck[at], deck[other] = deck[other], deck[at]
    return result[:count]


def hash_to_range(uint64_t key, const int32_t[::1] ids, uint64_t count):
    """Returns for each id a number below `count` that depends only on the key and the id."""
    result = np.empty(ids.shape[0], dtype=np.int32)
    cdef int32_t[::1] drawn = result
    cdef Py_ssize_t j
    cdef uint64_t state
    for j in range(ids.shape[0]):
        state = stream(key, ids[j])
        drawn[j] = below(&state, count)
    return result


def places_in_order(uint64_t key, const int32_t[::1] ids):
    """Returns distinct sort keys that put the ids in a uniformly random order. The low half of a key is its id."""
    result = np.empty(ids.shape[0], dtype=np.int64)
    cdef int64_t[::1] places = result
    cdef Py_ssize_t j
    for j in range(ids.shape[0]):
        places[j] = stream(key, ids[j]) >> 33 << 32 | <uint32_t>ids[j]
    return result


def order_of(const int64_t[::1] places not None):
    """Returns the order that sorts these sort keys. They are uniform, so counting their top bits nearly sorts them."""
    cdef Py_ssize_t j, at, count = places.shape[0]
    cdef uint64_t top = 1
    for j in range(count):
        top = max(top, <uint64_t>places[j])
    cdef int shift = max(0, leading_zeros(count + 1) - leading_zeros(top))
    result = np.empty(count, dtype=np.int32)
    cdef int32_t[::1] order = result, starts = np.zeros((top >> shift) + 2, dtype=np.int32)
    cdef int32_t member
    for j in range(count):
        starts[(<uint64_t>places[j] >> shift) + 1] += 1
    for j in range(1, starts.shape[0]):
        starts[j] += starts[j - 1]
    for j in range(count):
        order[starts[<uint64_t>places[j] >> shift]] = j
        starts[<uint64_t>places[j] >> shift] += 1
    for j in range(1, count):
        member, at = order[j], j
        while at and places[order[at - 1]] > places[member]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = member
    return result


# The sort keys are grouped into ranges, or stretches: two for each doubling of (high half + 2).
cdef enum:
    STRETCHES = 64


def stretch_counts(const int64_t[::1] places not None, marks):
    """Returns the number of sort keys in each stretch, followed by the number of marked ones in each."""
    cdef const uint8_t[::1] marked = marks.view(np.uint8)
    if marked.shape[0] != places.shape[0]:
        raise IndexError("one mark a place is needed")
    result = np.zeros(2 * STRETCHES, dtype=np.int64)
    cdef int64_t[::1] counts = result
    cdef Py_ssize_t j, top, stretch
    cdef uint64_t high
    for j in range(places.shape[0]):
        high = (<uint64_t>places[j] >> 32 & 0x7FFFFFFF) + 2
        top = 63 - leading_zeros(high)
        stretch = 2 * top + (high >> (top - 1) & 1)
        counts[stretch] += 1
        counts[STRETCHES + stretch] += marked[j]
    return result


def last_place(stretch):
    """Returns the largest sort key that lies in this stretch."""
    next_high = ((3 + stretch % 2) << (stretch // 2 - 1)) - 2
    return (min(next_high, 0x80000000) << 32) - 1

"""The random numbers of random.pxd, for Python code."""

import numpy as np

from libc.stdint cimport int32_t, uint64_t

from mpi_minsmc.random cimport below, stream


def subkey(uint64_t key, uint64_t index):
    """The key of sub-stream `index` of `key`."""
    return stream(key, index)


def draw(uint64_t key, const int32_t[::1] members, Py_ssize_t count):
    """`count` distinct members, uniformly chosen and in uniform order."""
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
    """For each id a number below `count` that depends on the key and the id alone."""
    result = np.empty(ids.shape[0], dtype=np.int32)
    cdef int32_t[::1] drawn = result
    cdef Py_ssize_t j
    cdef uint64_t state
    for j in range(ids.shape[0]):
        state = stream(key, ids[j])
        drawn[j] = below(&state, count)
    return result

"""Packs one rank's members of a pool into a message, and joins all ranks' messages again.

A message is these columns, as 32-bit words: the members' costs, gains, ids and lengths; their items; and any amounts.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

cdef enum:
    MEMBER_WORDS = 6


def pack_members(const int32_t[::1] members, const int32_t[::1] ids, const double[::1] costs, const int64_t[::1] gains,
                 const int32_t[::1] lengths, const int32_t[::1] items, const int32_t[::1] amounts):
    """The members are indices into `ids` and `costs`. `amounts` is empty if they do not matter."""
    cdef Py_ssize_t j, count = members.shape[0], entries = items.shape[0]
    if gains.shape[0] != count or lengths.shape[0] != count or ids.shape[0] != costs.shape[0]:
        raise IndexError("one gain and one length a member are needed")
    result = np.empty(MEMBER_WORDS * count + entries + amounts.shape[0], dtype=np.int32)
    cdef int32_t[::1] words = result
    for j in range(count):
        if <uint32_t>members[j] >= ids.shape[0]:
            raise IndexError("no such element")
        memcpy(&words[2 * j], &costs[members[j]], 8)
        words[4 * count + j] = ids[members[j]]
    memcpy(&words[2 * count], &gains[0], 8 * count)
    memcpy(&words[5 * count], &lengths[0], 4 * count)
    memcpy(&words[MEMBER_WORDS * count], &items[0], 4 * entries)
    memcpy(&words[MEMBER_WORDS * count + entries], &amounts[0], 4 * amounts.shape[0])
    return result


def unpack_members(const int32_t[::1] words not None, list word_counts, list member_counts, bint has_amounts):
    """Returns the ids, costs, gains, lengths, items and amounts of all the messages, which follow each other."""
    cdef Py_ssize_t size, count, entries, at = 0, members = 0, all_entries = 0, width = 1 + has_amounts
    for size, count in zip(word_counts, member_counts, strict=True):
        if not 0 <= count <= size // MEMBER_WORDS or not 0 <= size <= words.shape[0] - at:
            raise IndexError("the counts do not fit the words")
        at, members, all_entries = at + size, members + count, all_entries + (size - MEMBER_WORDS * count) // width
    arrays = [np.empty(members, kind) for kind in (np.int32, np.float64, np.int64, np.int32)]
    arrays += [np.empty(all_entries, np.int32), np.empty(all_entries * has_amounts, np.int32)]
    cdef int32_t[::1] ids = arrays[0], lengths = arrays[3], items = arrays[4], amounts = arrays[5]
    cdef double[::1] costs = arrays[1]
    cdef int64_t[::1] gains = arrays[2]
    at = members = all_entries = 0
    for size, count in zip(word_counts, member_counts):
        entries = (size - MEMBER_WORDS * count) // width
        memcpy(&costs[members], &words[at], 8 * count)
        memcpy(&gains[members], &words[at + 2 * count], 8 * count)
        memcpy(&ids[members], &words[at + 4 * count], 4 * count)
        memcpy(&lengths[members], &words[at + 5 * count], 4 * count)
        memcpy(&items[all_entries], &words[at + MEMBER_WORDS * count], 4 * entries)
        if has_amounts:
            memcpy(&amounts[all_entries], &words[at + MEMBER_WORDS * count + entries], 4 * entries)
        at, members, all_entries = at + size, members + count, all_entries + entries
    return arrays

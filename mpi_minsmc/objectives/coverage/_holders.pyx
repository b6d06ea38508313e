"""The tally of set cover, which needs only one pass over the picks' entries."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from mpi_minsmc.instance._rows cimport Row, Rows, look_ahead, prefetch, row_of


def holders(Rows rows not None, const int32_t[::1] members not None, const int32_t[::1] labels not None):
    """Returns for each item the largest label of the members that cover it, and their number up to 2.

    Labels are from 1 to 2^30, and 0 stands for none.
    """
    cdef Py_ssize_t j, e, count = rows.check(members)
    if labels.shape[0] != count:
        raise IndexError("one label a member is needed")
    result = np.zeros(rows.item_count, dtype=np.int32), np.empty(rows.item_count, dtype=np.uint8)
    cdef int32_t[::1] words = result[0]  # at first twice the label, plus 1 if there are several
    cdef uint8_t[::1] counts = result[1]
    cdef int32_t word, label
    cdef Row row
    for j in range(count):
        look_ahead(rows, &members[j], count - j)
        if j + 2 < count:
            row = row_of(rows, members[j + 2])
            for e in range(min(row.length, 32)):
                prefetch(&words[row.items[e]])
        row, label = row_of(rows, members[j]), 2 * labels[j]
        for e in range(row.length):
            if e + 32 < row.length:
                prefetch(&words[row.items[e + 32]])
            word = words[row.items[e]]
            words[row.items[e]] = max(word, label) | (word > 0)
    for j in range(rows.item_count):
        counts[j] = (words[j] > 0) + (words[j] & 1)
        words[j] >>= 1
    return result


def credit(const int32_t[::1] labels not None, const uint8_t[::1] counts not None, const int64_t[::1] weights,
           int64_t[:, ::1] sums not None):
    """Adds each item to row len(sums) - label of `sums`, as the kernel `tally` would."""
    cdef Py_ssize_t i, size = labels.shape[0], picks = sums.shape[0]
    cdef bint weighted = weights is not None
    if counts.shape[0] != size or (weighted and weights.shape[0] != size) or sums.shape[1] != 3:
        raise IndexError("one count and one weight an item are needed")
    cdef int64_t weight
    cdef int64_t* row
    for i in range(size):
        if i + 16 < size and 0 < labels[i + 16] <= picks:
            prefetch(&sums[picks - labels[i + 16], 0])
        if not 0 <= labels[i] <= picks:
            raise IndexError("no such pick")
        if labels[i]:
            weight, row = weights[i] if weighted else 1, &sums[picks - labels[i], 0]
            row[0] += weight
            row[1] += weight * (counts[i] == 1)
            row[2] += (weight > 0) & (counts[i] == 1)

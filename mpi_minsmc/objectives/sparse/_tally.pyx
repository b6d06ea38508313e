"""The loops of tally.py. An entry in transit is the place of its pick, and its item within its owner's span."""

import numpy as np

from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t, uint32_t

from mpi_minsmc.instance._rows cimport Rows, prefetch


def cut(Rows rows not None, const int32_t[::1] members not None, const int32_t[::1] places not None,
        int64_t[::1] taken not None, int64_t first, int shift, int owners, bint with_indices):
    """Groups by owner the members' entries at the items from `first` on. Each owner has 2^shift items.

    `taken` counts each member's entries before those, and is advanced. Returns the entries, how many each owner gets,
    and their indices in the block.
    """
    cdef Py_ssize_t j, count = rows.check(members)
    if places.shape[0] != count or taken.shape[0] != count or not (0 <= shift < 31 and owners > 0 <= first):
        raise IndexError("one place and one count a member are needed")
    cdef int64_t e, at, start, item, stop = min(first + (<int64_t>owners << shift), rows.item_count)
    cdef int64_t[::1] ends = np.empty(count, dtype=np.int64)
    count_array = np.zeros(owners, dtype=np.int64)
    cdef int64_t[::1] counts = count_array
    cdef const int32_t* items
    for j in range(count):
        if j + 8 < count and rows.dense == NULL:
            prefetch(rows.items + rows.offsets[members[j + 8]] + taken[j + 8])
        start = rows.offsets[members[j]]
        items = rows.items if rows.dense != NULL else rows.items + start
        e, at = taken[j], rows.offsets[members[j] + 1] - start
        if not 0 <= e <= at or (e < at and items[e] < first):
            raise IndexError("the items before the first have not been taken")
        while e < at and items[e] < stop:
            counts[(items[e] - first) >> shift] += 1
            e += 1
        ends[j] = e

    cdef int64_t[::1] next_of = count_array.cumsum() - count_array
    entry_array = np.empty((count_array.sum(), 2), dtype=np.int32)
    index_array = np.empty(len(entry_array) if with_indices else 0, dtype=np.int64)
    cdef int32_t[:, ::1] entries = entry_array
    cdef int64_t[::1] indices = index_array
    for j in range(count):
        start = rows.offsets[members[j]]
        items = rows.items if rows.dense != NULL else rows.items + start
        for e in range(taken[j], ends[j]):
            item = items[e] - first
            at = next_of[item >> shift]
            next_of[item >> shift] = at + 1
            entries[at, 0], entries[at, 1] = places[j], item & ((1 << shift) - 1)
            if with_indices:
                indices[at] = start + e
        taken[j] = ends[j]
    return entry_array, count_array, index_array


cdef struct Item:
    double level
    double other  # under the sum, the level with each amount cut to the demand; else the second largest amount
    int32_t main
    int32_t picks


ITEM = np.dtype([("level", "f8"), ("other", "f8"), ("main", "i4"), ("picks", "i4")])


def tally(const int32_t[:, ::1] entries not None, const double[::1] amounts, const double[::1] weights not None,
          const double[::1] demands, const double[::1] bases, const double[:, ::1] scales not None, double tolerance,
          int64_t[:, ::1] sums not None, int32_t[::1] losers not None, int32_t first):
    """Goes through the entries in the order of their picks. Returns each item's level, pick count and main pick.

    If `demands` is given, an item's level is the sum of its amounts. Otherwise it is the maximum of them and of its
    base (or 0), and its main pick is the first best one. If `amounts` is None, they are all 1. A demand may be missed
    by the fraction `tolerance`.

    It adds three numbers to each pick's row of `sums`: its gain and its loss, each times its entry of `scales` and
    rounded up, and the number of items that would lose without it. It lowers the pick's entry of `losers` to the least
    id of those items. The items' ids begin at `first`.
    """
    cdef Py_ssize_t j, e, count = entries.shape[0], size = weights.shape[0], picks = sums.shape[0]
    cdef bint has_amounts = amounts is not None, is_sum = demands is not None
    if (entries.shape[1], sums.shape[1]) != (2, 3) or losers.shape[0] != picks or count >= 2**31:
        raise IndexError("the entries or the sums have the wrong shape")
    if (has_amounts and amounts.shape[0] != count) or (is_sum and demands.shape[0] != size):
        raise IndexError("one amount an entry and one demand an item are needed")
    if (scales.shape[0], scales.shape[1]) != (picks, 2) or (bases is not None and bases.shape[0] != size):
        raise IndexError("two scales a pick and one base an item are needed")
    cdef int32_t[::1] starts = np.zeros(picks + 1, dtype=np.int32), order = np.empty(count, dtype=np.int32)
    for e in range(count):
        if <uint32_t>entries[e, 0] >= picks or <uint32_t>entries[e, 1] >= size:
            raise IndexError("no such pick or item")
        starts[entries[e, 0] + 1] += 1
    for j in range(picks):
        starts[j + 1] += starts[j]
    for e in range(count):
        order[starts[entries[e, 0]]] = e
        starts[entries[e, 0]] += 1

    result = np.zeros(size, dtype=ITEM)
    if bases is not None:
        result["level"] = result["other"] = bases
    cdef Item[::1] items = result
    cdef Item* item
    cdef int32_t place, i
    cdef double amount, change
    for j in range(count):
        e = order[j]
        place, i, amount = entries[e, 0], entries[e, 1], amounts[e] if has_amounts else 1
        item = &items[i]
        if is_sum:
            change = min(amount, max(0.0, demands[i] - item.level))
            item.main, item.level, item.other = place, item.level + amount, item.other + min(amount, demands[i])
        else:
            change = max(0.0, amount - item.level)
            item.main = place if amount > item.level or item.picks == 0 else item.main
            item.level, item.other = max(item.level, amount), max(item.other, min(item.level, amount))
        item.picks += 1
        sums[place, 0] += <int64_t>ceil(weights[i] * change * scales[place, 0]) if change > 0 else 0
    for e in range(count):
        place, i, amount = entries[e, 0], entries[e, 1], amounts[e] if has_amounts else 1
        item = &items[i]
        if is_sum and item.other < demands[i] * (1 - tolerance):
            change = amount
        elif is_sum:
            change = min(item.other, demands[i]) - (item.other - min(amount, demands[i]))
            change = change if change > tolerance * demands[i] else 0
        else:
            change = item.level - item.other if item.main == place else 0
        if change > 0 and weights[i] > 0:
            sums[place, 1] += <int64_t>ceil(weights[i] * change * scales[place, 1])
            sums[place, 2] += 1
            losers[place] = min(losers[place], first + i)
    return result


def sums_before(const int32_t[::1] items not None, const double[::1] amounts not None):
    """Returns for each entry the sum of the earlier amounts of the same item. An item's entries must be adjacent."""
    if items.shape[0] != amounts.shape[0]:
        raise IndexError("one amount an entry is needed")
    result = np.zeros(items.shape[0])
    cdef double[::1] sums = result
    cdef Py_ssize_t e
    for e in range(1, items.shape[0]):
        if items[e] == items[e - 1]:
            sums[e] = sums[e - 1] + amounts[e - 1]
    return result

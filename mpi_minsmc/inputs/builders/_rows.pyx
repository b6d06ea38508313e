"""Put entries in order: by element, and by item within an element."""

from libc.stdint cimport int32_t, int64_t

import numpy as np

cdef extern from *:
    """
    #include "cpu.h"
    #define SHORT_ROW 96

    /* Sort without a branch: an item goes to the slot given by how many are smaller. Equal items share
       a slot, and so merge. `from` and `to` may overlap. Returns how many are left. */
    MINSMC_VECTORISED static int sort_short(const int32_t *from, int length, int32_t *to) {
        typedef int32_t lanes __attribute__((vector_size(32)));
        union { lanes packed[SHORT_ROW / 8]; int32_t at[SHORT_ROW]; } items, smaller;
        int32_t slots[SHORT_ROW];
        int kept = 0;
        items.packed[(length - 1) / 8] = (lanes){0};
        for (int i = 0; i < length; i++) { items.at[i] = from[i]; slots[i] = -1; }
        for (int group = 0; 8 * group < length; group++) {
            lanes count = {0}, these = items.packed[group];
            for (int i = 0; i < length; i++) count -= these > items.at[i];
            smaller.packed[group] = count;
        }
        for (int i = 0; i < length; i++) slots[smaller.at[i]] = items.at[i];
        for (int i = 0; i < length; i++) { to[kept] = slots[i]; kept += slots[i] >= 0; }
        return kept;
    }
    """
    const int SHORT_ROW
    int sort_short(const int32_t* source, int length, int32_t* target) noexcept


def tidy(const int64_t[::1] offsets not None, items_array):
    """Sort each row's items (all >= 0) and merge repeats, in place. Returns the new offsets and items."""
    cdef int32_t[::1] items = items_array
    cdef Py_ssize_t row, at, start, end, kept = 0
    result_array = np.zeros(offsets.shape[0], np.int64)
    cdef int64_t[::1] result = result_array
    for row in range(offsets.shape[0] - 1):
        start, end = offsets[row], offsets[row + 1]
        if not kept <= start <= end <= items.shape[0]:
            raise IndexError("the offsets do not fit the items")
        if end - start > SHORT_ROW:
            items_array[start:end].sort()
            items[kept] = items[start]
            kept += 1
            for at in range(start + 1, end):
                items[kept] = items[at]
                kept += items[kept] != items[kept - 1]
        elif end > start:
            kept += sort_short(&items[start], end - start, &items[kept])
        result[row + 1] = kept
    return result_array, items_array[:kept]


def add_counts(const int32_t[:] keys not None, int64_t[::1] counts not None):
    """Add 1 to counts[key] for each key."""
    cdef Py_ssize_t at
    for at in range(keys.shape[0]):
        if not 0 <= keys[at] < counts.shape[0]:
            raise IndexError("a key is out of range")
        counts[keys[at]] += 1


def group(const int32_t[:] keys not None, Py_ssize_t count):
    """Counting sort of keys below `count`. Returns the stable order, and each key's offset in it."""
    offsets_array = np.zeros(count + 2, np.int64)
    add_counts(keys, offsets_array[2:])
    np.cumsum(offsets_array, out=offsets_array)
    order_array = np.empty(keys.shape[0], np.intp)
    cdef int64_t[::1] cursors = offsets_array[1:]
    cdef Py_ssize_t[::1] order = order_array
    cdef Py_ssize_t at
    for at in range(keys.shape[0]):
        order[cursors[keys[at]]] = at
        cursors[keys[at]] += 1
    return order_array, offsets_array[: count + 1]

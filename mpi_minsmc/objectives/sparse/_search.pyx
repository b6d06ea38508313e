"""The base of the local searches: a region's matrix by rows and by columns, a current set and the best one."""

import numpy as np

from mpi_minsmc.instance.block import Block

from mpi_minsmc.instance._rows cimport Row, amount, row_of


def transposed(Rows rows not None):
    """Returns the transpose, in which row i lists the rows that hold item i."""
    if rows.dense != NULL:
        raise ValueError("a core is sparse")
    cdef Py_ssize_t v, e, at, entries = rows.offsets[rows.count]
    offset_array = np.zeros(rows.item_count + 2, dtype=np.int64)
    member_array = np.empty(entries, dtype=np.int32)
    amount_array = None if rows.amounts == NULL else np.empty(entries, dtype=np.int32)
    cdef int64_t[::1] offsets = offset_array
    cdef int32_t[::1] members = member_array, amounts = amount_array
    cdef Row row
    for e in range(entries):
        offsets[rows.items[e] + 2] += 1
    np.cumsum(offset_array, out=offset_array)
    for v in range(rows.count):
        row = row_of(rows, v)
        for e in range(row.length):
            at = offsets[row.items[e] + 1]
            offsets[row.items[e] + 1] += 1
            members[at] = v
            if rows.amounts != NULL:
                amounts[at] = amount(row, e)
    ids = np.arange(rows.item_count, dtype=np.int32)
    return Rows(Block(ids, np.empty(len(ids)), offset_array[:len(ids) + 1], member_array, amount_array), rows.count)


def first_for_some_item(Rows rows not None, const int32_t[::1] order, int64_t[::1] wanted):
    """Returns a mask of the rows that are among some item's first `wanted` in this order. Overwrites `wanted`."""
    if wanted.shape[0] != rows.item_count:
        raise IndexError("one count an item is needed")
    result = np.zeros(rows.count, dtype=np.bool_)
    cdef uint8_t[::1] chosen = result.view(np.uint8)
    cdef Py_ssize_t j, e
    cdef Row row
    for j in range(rows.check(order)):
        row = row_of(rows, order[j])
        for e in range(row.length):
            chosen[order[j]] |= wanted[row.items[e]] > 0
            wanted[row.items[e]] -= 1
    return result


cdef class Search:
    """Looks for a feasible set that costs less than `limit`. Costs are whole, positive numbers here.

    `work` counts steps, weighted by about the nanoseconds they take. `found_at` is its count at the last improvement,
    or 0.
    """

    def __init__(self, Rows rows not None, costs, int64_t limit, uint64_t key):
        if len(costs) != rows.count or costs.min(initial=1) < 1:
            raise IndexError("one positive cost a row is needed")
        self.rows, self.columns, self.costs = rows, transposed(rows), costs
        self.state, self.best_cost = key, limit
        self.inside, self.best_inside, self.is_changed = np.zeros((3, rows.count), dtype=np.uint8)
        self.changed = np.empty(rows.count, dtype=np.int32)
        self.work = 1

    cdef void keep(self) noexcept:
        """Makes the current set the best one."""
        cdef Py_ssize_t j
        for j in range(self.changes):
            self.best_inside[self.changed[j]] = self.inside[self.changed[j]]
            self.is_changed[self.changed[j]] = False
        self.changes, self.kept_cost = 0, self.cost

    cdef void record(self) noexcept:
        """Keeps the current set, which must be feasible, if it is the cheapest yet."""
        if self.cost < self.best_cost:
            self.keep()
            self.best_cost, self.found_at = self.cost, self.work

    def best(self):
        """Returns the rows of the best set. It is valid only if `found_at` is not 0."""
        return np.flatnonzero(self.best_inside)

"""The samples of Mean (Algorithm 3).

A sample is a uniform member x and a uniform order of the others. Its lifetime is the length of the
first prefix X at which x's gain is below what it needs, or |A| if there is none (the paper's
convention (4)). Gains only fall, so the paper's indicator at t is "the lifetime exceeds t".
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport qsort

from mpi_minsmc.instance._rows cimport Row, Rows, amount, row_of
from mpi_minsmc.objectives._levels cimport OPEN, Levels, Trial, after, level_of, rise, weight_of
from mpi_minsmc.random cimport below, stream


cdef struct Link:  # an entry, as the index has it
    int32_t item
    int32_t member
    int32_t amount


cdef struct Event:  # the member at `time` in the order adds `amount` to x's entry number `entry`
    int32_t time
    int32_t entry
    int32_t amount


cdef int by_time(const void* a, const void* b) noexcept nogil:
    return (<const Event*>a).time - (<const Event*>b).time


@cython.final
cdef class Sampler:
    """Draws samples from subsets of one pool of sparse rows."""

    cdef Levels levels
    cdef Rows rows
    cdef Trial trial
    cdef object arrays
    cdef int64_t entries
    # The index from item to members: the links of slot s are links[starts[s] : starts[s + 1]].
    cdef uint32_t mask
    cdef int64_t[::1] starts
    cdef Link* links
    # `deck` is 0, 1, 2, ... between samples. A sample shuffles only the `dealt` cards that it needs.
    cdef int32_t[::1] deck, swaps
    cdef Py_ssize_t size, dealt
    cdef uint64_t state
    cdef int32_t[::1] times  # by row: -1 outside A, 0 with no place in the order yet, else its place
    cdef int32_t[::1] placed, own_levels
    cdef Event* events

    def __init__(self, Levels levels not None, Rows rows not None, const int32_t[::1] order):
        """`order` lists the rows in an order that does not depend on the number of ranks."""
        levels.fits(rows)
        if rows.check(order) != rows.count or not np.bincount(order, minlength=rows.count).all():
            raise IndexError("the order must list each row once")
        if rows.dense != NULL:
            raise ValueError("a pool is sparse")
        self.levels, self.rows, self.trial = levels, rows, Trial(levels)
        self.entries = rows.offsets[rows.count]
        self.deck = np.arange(rows.count, dtype=np.int32)
        self.times = np.full(rows.count, -1, dtype=np.int32)
        self.swaps, self.placed = np.empty((2, rows.count), dtype=np.int32)
        self.own_levels = np.empty(min(self.entries, rows.item_count), dtype=np.int32)
        self.arrays = np.empty((2, self.entries + 1, 3), dtype=np.int32)
        cdef int32_t[:, :, ::1] room = self.arrays
        self.links, self.events = <Link*>&room[0, 0, 0], <Event*>&room[1, 0, 0]
        self.build_index(order)

    cdef build_index(self, const int32_t[::1] order):
        self.mask = (1 << int(min(self.entries, self.rows.item_count)).bit_length()) - 1
        self.starts = np.zeros(<Py_ssize_t>self.mask + 3, dtype=np.int64)
        cdef int64_t* starts = &self.starts[0]
        cdef Py_ssize_t v, e, slot
        cdef Row row
        for e in range(self.entries):
            starts[(self.rows.items[e] & self.mask) + 2] += 1
        for slot in range(2, self.starts.shape[0]):
            starts[slot] += starts[slot - 1]
        for v in order:
            row = row_of(self.rows, v)
            for e in range(row.length):
                slot = (row.items[e] & self.mask) + 1
                self.links[starts[slot]] = Link(row.items[e], v, amount(row, e))
                starts[slot] += 1

    cdef inline int32_t deal(self) noexcept:
        """The next of 0 .. size - 2 in a uniform order."""
        cdef Py_ssize_t at = self.dealt, other = at + below(&self.state, self.size - 1 - at)
        self.deck[at], self.deck[other] = self.deck[other], self.deck[at]
        self.swaps[at] = other
        self.dealt += 1
        return self.deck[at]

    cdef inline void collect(self) noexcept:
        cdef Py_ssize_t at
        for at in range(self.dealt):
            self.deck[at] = at
            self.deck[self.swaps[at]] = self.swaps[at]
        self.dealt = 0

    cdef Py_ssize_t walk(self, const int32_t* members, Py_ssize_t x, int64_t need, int64_t cap) except -1:
        """Add the others one by one."""
        cdef Row own = row_of(self.rows, members[x])
        cdef Py_ssize_t time, other
        for time in range(1, self.size):
            other = self.deal()
            cap -= self.trial.add(row_of(self.rows, members[other + (other >= x)]))
            if cap < need or self.levels.gain(own) < need:
                return time
        return self.size

    cdef Py_ssize_t jump(self, int32_t v, int64_t need) noexcept:
        """Place in the order only those members that share a useful item with row v."""
        cdef Levels levels = self.levels
        cdef Row own = row_of(self.rows, v)
        cdef Py_ssize_t e, at, first, count = 0
        cdef int32_t item, level, before
        cdef int64_t gain = 0
        cdef Link link
        for e in range(own.length):
            item = own.items[e]
            self.own_levels[e] = level = level_of(levels.view, item)
            if rise(levels.kind, level, amount(own, e)) == 0:
                continue
            gain += weight_of(levels.view, item) * rise(levels.kind, level, amount(own, e))
            first = count
            for at in range(self.starts[item & self.mask], self.starts[(item & self.mask) + 1]):
                link = self.links[at]
                if link.item != item or link.member == v or self.times[link.member] < 0:
                    continue
                if self.times[link.member] == 0:
                    self.placed[self.dealt] = link.member
                    self.times[link.member] = self.deal() + 1
                if levels.kind == OPEN and count > first:  # only the first to arrive matters
                    self.events[first].time = min(self.events[first].time, self.times[link.member])
                else:
                    self.events[count] = Event(self.times[link.member], e, link.amount)
                    count += 1
        for at in range(self.dealt):
            self.times[self.placed[at]] = 0

        qsort(self.events, count, sizeof(Event), by_time)
        for at in range(count):
            e = self.events[at].entry
            before = rise(levels.kind, self.own_levels[e], amount(own, e))
            self.own_levels[e] = level = after(levels.kind, self.own_levels[e], self.events[at].amount)
            gain -= weight_of(levels.view, own.items[e]) * (before - rise(levels.kind, level, amount(own, e)))
            if gain < need:
                return self.events[at].time
        return self.size

    cdef bint crowded(self, int32_t v) noexcept:
        """Whether row v meets so many others that a walk would end sooner than they could be listed."""
        cdef Row own = row_of(self.rows, v)
        cdef Py_ssize_t e, slot
        cdef double meetings = -own.length
        for e in range(own.length):
            slot = own.items[e] & self.mask
            meetings += self.starts[slot + 1] - self.starts[slot]
        # About entries / (own.length * meetings) steps of own.length entries take each item from it.
        return meetings * meetings > 2.0 * self.entries * own.length

    def lifetimes(self, const int32_t[::1] members, const int64_t[::1] needs, cap, uint64_t key,
                  int64_t first, int64_t count):
        """The lifetimes of samples first .. first + count - 1 of stream `key`, drawn from `members`.

        `cap` is k - f(B), or None if gains need not be capped. The cap ties every member to every
        other, so it leaves no choice but to walk.
        """
        self.size = self.rows.check(members)
        if self.size == 0 or needs.shape[0] != self.size:
            raise IndexError("members, and one need a member, are required")
        result = np.empty(count, dtype=np.int32)
        cdef int32_t[::1] lives = result
        cdef Py_ssize_t j, x
        cdef bint capped = cap is not None
        cdef int64_t room = cap if capped else 2**63 - 1
        try:
            for j in range(self.size):
                if self.times[members[j]] == 0:
                    raise IndexError("a member is repeated")
                self.times[members[j]] = 0
            for j in range(count):
                self.state = stream(key, first + j)
                x = below(&self.state, self.size)
                if capped or self.crowded(members[x]):
                    lives[j] = self.walk(&members[0], x, needs[x], room)
                    self.trial.undo()
                else:
                    lives[j] = self.jump(members[x], needs[x])
                self.collect()
        finally:
            for j in range(self.size):
                self.times[members[j]] = -1
        return result

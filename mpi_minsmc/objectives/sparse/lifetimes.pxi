# The samples of Mean (Algorithm 3). This file is part of levels.pxi.
#
# A sample is a uniform member x and a uniform order of the others. Its lifetime is the length of the
# first prefix X at which x's gain is below its least gain, or |A| if there is none (the paper's
# convention (4)). Gains only fall, so the paper's indicator at t is "the lifetime exceeds t".

from libc.stdlib cimport qsort

from mpi_minsmc.random cimport below, stream


cdef struct Slot:  # a hash table slot for an item that some x holds
    int32_t key    # the item + 1, or 0 if the slot is free
    int32_t count  # the number of members that hold the item
    int32_t last   # the index of the last of their links, or 0


cdef struct Link:
    int32_t member
    int32_t amount
    int32_t earlier


cdef struct Event:  # the member at `time` in the order adds `amount` to x's entry number `entry`
    int32_t time
    int32_t entry
    int32_t amount


cdef int by_time(const void* a, const void* b) noexcept nogil:
    return (<const Event*>a).time - (<const Event*>b).time


cdef inline Slot* slot_of(Slot* slots, uint32_t mask, int32_t item) noexcept nogil:
    """Returns the item's slot, or the free one that it would get."""
    cdef uint32_t at = (<uint64_t>item * 0x9E3779B97F4A7C15ULL >> 32) & mask
    while slots[at].key and slots[at].key != item + 1:
        at = (at + 1) & mask
    return slots + at


def sample_lifetimes(RuleLevels levels, Rows rows, const int32_t[::1] members, const int64_t[::1] min_gains, cap,
                     uint64_t key, int64_t first, int64_t count):
    """Returns the lifetimes of samples first .. first + count - 1 of stream `key`, drawn from `members`.

    `cap` is k - f(B), or None if the gains need not be capped. Under a cap every member affects every other, so the
    samples must use `walk`.
    """
    cdef Sampler sampler = Sampler(levels, rows, members)
    if min_gains.shape[0] != members.shape[0]:
        raise IndexError("one least gain a member is needed")
    result = np.empty(count, dtype=np.int32)
    cdef int32_t[::1] lives = result
    cdef Py_ssize_t j
    cdef bint capped = cap is not None
    cdef int64_t room = cap if capped else 2**63 - 1
    if not capped:
        for j in range(count):
            lives[j] = sampler.start(key, first + j)
        sampler.build_index(lives)
    for j in range(count):
        sampler.start(key, first + j)
        if capped or sampler.crowded():
            lives[j] = sampler.walk(min_gains[sampler.x], room)
            sampler.trial.undo()
        else:
            lives[j] = sampler.jump(min_gains[sampler.x])
        sampler.unshuffle()
    return result


@cython.final
cdef class Sampler:
    """Draws the samples. A member is an index into `members` here."""

    cdef Levels levels
    cdef Rows rows
    cdef Trial trial
    cdef const int32_t[::1] members
    cdef Py_ssize_t size, x
    cdef uint64_t state
    # `deck` is 0, 1, 2, ... between samples. A sample shuffles only the `drawn` cards that it needs.
    cdef int32_t[::1] deck, swaps
    cdef Py_ssize_t drawn
    # These are the index from the sampled x's items to the members that hold them, and the scratch space of `jump`.
    cdef object memory
    cdef int64_t entries
    cdef uint32_t mask
    cdef Slot* slots
    cdef Link* links
    cdef Event* events
    cdef int32_t[::1] times, placed
    cdef Level[::1] own_levels

    def __init__(self, RuleLevels levels not None, Rows rows not None, const int32_t[::1] members):
        levels.fits(rows)
        self.size = rows.check(members)
        if self.size == 0 or rows.dense != NULL:
            raise IndexError("some sparse rows are needed")
        self.levels, self.rows, self.members, self.trial = levels, rows, members, Trial(levels)
        self.deck, self.swaps = np.arange(self.size, dtype=np.int32), np.empty(self.size, dtype=np.int32)

    cdef inline Py_ssize_t start(self, uint64_t key, int64_t sample) noexcept:
        self.state = stream(key, sample)
        self.x = below(&self.state, self.size)
        return self.x

    cdef inline Row row(self, Py_ssize_t member) noexcept:
        return row_of(self.rows, self.members[member])

    cdef build_index(self, const int32_t[::1] chosen):
        cdef uint8_t[::1] is_chosen = np.zeros(self.size, dtype=np.uint8)
        cdef Py_ssize_t j, e, count = 0
        cdef int64_t wanted = 0
        cdef Row row
        for j in range(chosen.shape[0]):
            is_chosen[chosen[j]] = True
        for j in range(self.size):
            self.entries += self.row(j).length
            wanted += is_chosen[j] * self.row(j).length
        if self.entries >= 2**31 - 1:
            raise MemoryError("a pool has 2^31 entries")
        wanted = min(wanted, self.rows.item_count)
        self.mask = (1 << int(max(2 * wanted, min(8 * wanted, 2**15 - 1))).bit_length()) - 1
        self.memory = np.zeros((<Py_ssize_t>self.mask + 1, 3), np.int32), np.empty((2, self.entries + 1, 3), np.int32)
        cdef int32_t[:, ::1] table = self.memory[0]
        cdef int32_t[:, :, ::1] room = self.memory[1]
        self.slots, self.links, self.events = <Slot*>&table[0, 0], <Link*>&room[0, 0, 0], <Event*>&room[1, 0, 0]
        self.times, self.placed = np.zeros(self.size, dtype=np.int32), np.empty(self.size, dtype=np.int32)
        self.own_levels = room_for_levels(wanted)

        cdef Slot* slot
        for j in range(self.size):
            if is_chosen[j]:
                row = self.row(j)
                for e in range(row.length):
                    slot_of(self.slots, self.mask, row.items[e]).key = row.items[e] + 1
        for j in range(self.size):
            row = self.row(j)
            for e in range(row.length):
                slot = slot_of(self.slots, self.mask, row.items[e])
                if slot.key:
                    count += 1
                    self.links[count] = Link(j, amount(row, e), slot.last)
                    slot.count, slot.last = slot.count + 1, count

    cdef inline int32_t draw(self) noexcept:
        """Returns the next number of a random permutation of 0 .. size - 2."""
        cdef Py_ssize_t at = self.drawn, other = at + below(&self.state, self.size - 1 - at)
        self.deck[at], self.deck[other] = self.deck[other], self.deck[at]
        self.swaps[at] = other
        self.drawn += 1
        return self.deck[at]

    cdef inline void unshuffle(self) noexcept:
        cdef Py_ssize_t at
        for at in range(self.drawn):
            self.deck[at] = at
            self.deck[self.swaps[at]] = self.swaps[at]
        self.drawn = 0

    cdef bint crowded(self) noexcept:
        """Returns whether x overlaps so many others that `walk` would end before `jump` could list them."""
        cdef Row own = self.row(self.x)
        cdef Py_ssize_t e
        cdef double overlaps = -own.length
        for e in range(own.length):
            overlaps += slot_of(self.slots, self.mask, own.items[e]).count
        # It takes about size * own.length / overlaps steps, of entries / size each, to touch x's items.
        return overlaps * overlaps > 2.0 * self.entries * own.length

    cdef Py_ssize_t walk(self, int64_t min_gain, int64_t cap) except -1:
        """Returns x's lifetime, found by adding the other members one by one."""
        cdef Row own = self.row(self.x)
        cdef Py_ssize_t time, other
        for time in range(1, self.size):
            other = self.draw()
            cap -= self.trial.add(self.row(other + (other >= self.x)))
            if cap < min_gain or gain_of(self.levels.view, own) < min_gain:
                return time
        return self.size

    cdef Py_ssize_t jump(self, int64_t min_gain) noexcept:
        """Returns x's lifetime, found by ordering only the members that share a useful item with x."""
        cdef View view = self.levels.view
        cdef Row own = self.row(self.x)
        cdef Py_ssize_t e, at, first, count = 0
        cdef int32_t item
        cdef Level level, before
        cdef int64_t gain = 0
        cdef Link link
        for e in range(own.length):
            item = own.items[e]
            self.own_levels[e] = level = level_of(view, item)
            if rise(view, level, amount(own, e)) == 0:
                continue
            gain += weight_of(view, item) * rise(view, level, amount(own, e))
            first, link.earlier = count, slot_of(self.slots, self.mask, item).last
            while link.earlier:
                link = self.links[link.earlier]
                if link.member == self.x:
                    continue
                if self.times[link.member] == 0:
                    self.placed[self.drawn] = link.member
                    self.times[link.member] = self.draw() + 1
                if not USES_AMOUNTS and count > first:  # only the first to arrive matters
                    self.events[first].time = min(self.events[first].time, self.times[link.member])
                else:
                    self.events[count] = Event(self.times[link.member], e, link.amount)
                    count += 1
        for at in range(self.drawn):
            self.times[self.placed[at]] = 0

        qsort(self.events, count, sizeof(Event), by_time)
        for at in range(count):
            e = self.events[at].entry
            before = rise(view, self.own_levels[e], amount(own, e))
            self.own_levels[e] = level = after(self.own_levels[e], self.events[at].amount)
            gain -= weight_of(view, own.items[e]) * (before - rise(view, level, amount(own, e)))
            if gain < min_gain:
                return self.events[at].time
        return self.size

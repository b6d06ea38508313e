"""The kernels of the halo exchange: numbering a rank's ghosts, and combining their values at the owner."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

cdef extern from "cpu.h" nogil:
    int lowest_bit "__builtin_ctzll"(unsigned long long word)
    int count_bits "minsmc_count_bits"(unsigned long long word)

cdef enum:
    SKIP = 255

ctypedef fused number:
    uint32_t
    int32_t
    int64_t


cdef class IndexSet:
    """The distinct values of an array, as a bitmap. It takes 1.5 bits for each possible value."""

    cdef uint64_t[::1] marks
    cdef int32_t[::1] before  # for each word of `marks`, the number of bits set in the words before it
    cdef Py_ssize_t count
    cdef readonly Py_ssize_t size

    def __init__(self, const int32_t[::1] indices not None, Py_ssize_t count):
        self.count, self.marks = count, np.zeros(count // 64 + 1, dtype=np.uint64)
        self.before = np.empty(count // 64 + 1, dtype=np.int32)
        cdef Py_ssize_t j
        cdef uint64_t* marks = &self.marks[0]
        for j in range(indices.shape[0]):
            if <uint32_t>indices[j] >= count:
                raise IndexError("an index is out of range")
            marks[indices[j] >> 6] |= 1ULL << (indices[j] & 63)
        for j in range(self.marks.shape[0]):
            self.before[j] = self.size
            self.size += count_bits(marks[j])

    def values(self):
        """Returns the values in ascending order."""
        result = np.empty(self.size, dtype=np.int32)
        cdef int32_t[::1] values = result
        cdef Py_ssize_t j, found = 0
        cdef uint64_t word
        for j in range(self.marks.shape[0]):
            word = self.marks[j]
            while word:
                values[found] = 64 * j + lowest_bit(word)
                word &= word - 1
                found += 1
        return result

    def places(self, index_array, bint in_place=False):
        """Returns the position of each index in `values()`."""
        cdef const int32_t[::1] indices = index_array
        result = index_array if in_place else np.empty(indices.shape[0], dtype=np.int32)
        cdef int32_t[::1] places = result
        cdef Py_ssize_t j
        cdef uint32_t index
        for j in range(indices.shape[0]):
            index = indices[j]
            if index >= self.count:
                raise IndexError("an index is out of range")
            places[j] = self.before[index >> 6] + count_bits(self.marks[index >> 6] & ((1ULL << (index & 63)) - 1))
        return result


@cython.final
cdef class Requests:
    """The indices that this rank owns and each other rank has as ghosts, at about a byte each.

    A byte holds the difference from the previous index. The byte SKIP adds 255 to the next difference.
    """

    cdef uint8_t[::1] steps
    cdef int64_t[::1] ends, counts  # for each rank, where its steps end, and how many indices it asks for
    cdef Py_ssize_t size

    def __init__(self, const int32_t[::1] indices not None, const int64_t[:] counts not None, int64_t first,
                 Py_ssize_t size):
        """Rank r sent counts[r] of the indices, in ascending order. This rank owns `size` indices from
        `first`."""
        cdef Py_ssize_t count = indices.shape[0]
        self.size, self.counts = size, np.array(counts)
        self.ends = np.empty(counts.shape[0], dtype=np.int64)
        self.steps = np.empty(count + counts.shape[0] * (size // SKIP + 1), dtype=np.uint8)
        cdef Py_ssize_t rank, j = 0, stop = 0, at = 0
        cdef int64_t last, step
        for rank in range(counts.shape[0]):
            if not 0 <= counts[rank] <= count - stop:
                raise IndexError("the counts do not fit the indices")
            stop, last = stop + counts[rank], 0
            while j < stop:
                step = indices[j] - first - last
                if not 0 <= step < size - last:
                    raise IndexError("an index is out of range or out of order")
                last += step
                while step >= SKIP:
                    self.steps[at], at, step = SKIP, at + 1, step - SKIP
                self.steps[at], at, j = step, at + 1, j + 1
            self.ends[rank] = at
        if stop != count:
            raise IndexError("the counts do not fit the indices")

    cdef Py_ssize_t count_of(self, const int64_t[::1] ranks) except -1:
        cdef Py_ssize_t j, count = 0
        for j in range(ranks.shape[0]):
            if not 0 <= ranks[j] < self.counts.shape[0]:
                raise IndexError("no such rank")
            count += self.counts[ranks[j]]
        return count

    def take(self, const int64_t[::1] ranks not None, owned):
        """Returns the owned values that these ranks ask for. A value must take a multiple of 4 bytes."""
        cdef Py_ssize_t width = owned.itemsize * int(np.prod(owned.shape[1:])) // 4
        cdef const uint32_t[::1] values = np.ascontiguousarray(owned).ravel().view(np.uint32)
        if width < 1 or len(owned) != self.size or values.shape[0] != width * self.size:
            raise IndexError("whole words for each owned index are needed")
        result = np.empty((self.count_of(ranks), *owned.shape[1:]), dtype=owned.dtype)
        cdef uint32_t[::1] taken = result.ravel().view(np.uint32)
        cdef const uint8_t* steps = &self.steps[0]
        cdef const uint32_t* source = &values[0]
        cdef uint32_t* to = &taken[0]
        cdef Py_ssize_t rank, k, place, first, stop, step, at = 0, j = 0
        for rank in ranks:
            place, first, stop = 0, self.ends[rank - 1] if rank else 0, self.ends[rank]
            if width == 1:  # a rank's steps never end with a SKIP, so the next index overwrites what one takes
                for at in range(first, stop):
                    step = steps[at]
                    place += step
                    to[j] = source[place]
                    j += step != SKIP
                continue
            for at in range(first, stop):
                place += steps[at]
                if steps[at] != SKIP:
                    for k in range(width):
                        to[j * width + k] = source[place * width + k]
                    j += 1
        return result

    def combine(self, const int64_t[::1] ranks not None, number[::1] totals not None,
                const number[::1] values not None, Py_ssize_t width, bint keep_largest):
        """Add each run of `width` values from these ranks to the totals of its index, or keep the larger."""
        if width < 1 or totals.shape[0] != width * self.size or values.shape[0] != width * self.count_of(ranks):
            raise IndexError("totals for each owned index, and values for each request, are needed")
        cdef const uint8_t* steps = &self.steps[0]
        cdef Py_ssize_t rank, k, place, at, j = 0
        cdef number* total
        for rank in ranks:
            place = 0
            for at in range(self.ends[rank - 1] if rank else 0, self.ends[rank]):
                place += steps[at]
                if steps[at] == SKIP:
                    continue
                if width == 1 and not keep_largest:
                    totals[place] += values[j]
                else:
                    total = &totals[place * width]
                    for k in range(width):
                        total[k] = max(total[k], values[j * width + k]) if keep_largest else total[k] + values[j * width + k]
                j += 1


def add_at(int64_t[::1] totals not None, const int32_t[::1] places not None, const int64_t[::1] values not None):
    """Add each value to the total at its place."""
    if places.shape[0] != values.shape[0]:
        raise IndexError("one place a value is needed")
    check_places(places, totals.shape[0])
    cdef Py_ssize_t j
    for j in range(places.shape[0]):
        totals[places[j]] += values[j]


def take_at(array, const int32_t[::1] places not None):
    """Returns array[places]. For a vector of 4-byte values it avoids NumPy's 64-bit copy of the places."""
    if array.ndim > 1 or array.itemsize != 4:
        return array.take(places, axis=0)
    check_places(places, len(array))
    result = np.empty(places.shape[0], dtype=np.uint32)
    cdef const uint32_t[::1] words = array.view(np.uint32)
    cdef uint32_t[::1] taken = result
    cdef Py_ssize_t j
    for j in range(places.shape[0]):
        taken[j] = words[places[j]]
    return result.view(array.dtype)


cdef int check_places(const int32_t[::1] places, Py_ssize_t count) except -1:
    cdef Py_ssize_t j
    cdef uint32_t top = 0
    for j in range(places.shape[0]):
        top = max(top, <uint32_t>places[j])
    if places.shape[0] and top >= count:
        raise IndexError("a place is out of range")
    return 0

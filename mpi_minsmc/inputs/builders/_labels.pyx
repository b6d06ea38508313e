"""Put labels in natural order, and turn the ids that they had while they were read into the final ones."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdio cimport snprintf
from libc.string cimport memcmp

from mpi_minsmc.random cimport mix

import numpy as np

cdef extern from *:
    """
    static inline int bits_in(unsigned long long x) {
        x -= (x >> 1) & 0x5555555555555555ULL;
        x = (x & 0x3333333333333333ULL) + ((x >> 2) & 0x3333333333333333ULL);
        return (((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56;
    }
    """
    int bits_in(unsigned long long x) noexcept

cdef struct Ranked:
    uint64_t head  # the first bytes in which keys differ, so that most comparisons need not fetch the keys
    int64_t index

_RANKED = np.dtype([("head", "u8"), ("index", "i8")])


cdef inline bint is_digit(uint8_t c) noexcept:
    return c'0' <= c <= c'9'


cdef check_texts(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] ends):
    cdef Py_ssize_t i
    if starts.shape[0] != ends.shape[0]:
        raise IndexError("one end a start is needed")
    for i in range(starts.shape[0]):
        if not 0 <= starts[i] <= ends[i] <= data.shape[0]:
            raise IndexError("a text is out of range")


cdef Py_ssize_t write_key(const uint8_t* text, Py_ssize_t length, uint8_t* key) noexcept:
    """Write the text's natural sort key and return its length, which is at most 4 * length + 32.

    First comes the text with each number as its count of digits and the digits, leading zeros aside. Ties
    go to the shorter text, and then by the text itself. The first part is raised by 1, so that 0 can end it.
    """
    cdef Py_ssize_t at = 0, size = 0, end, characters = 0, i
    while at < length:
        end = at + 1
        if is_digit(text[at]):
            while end < length and is_digit(text[end]):
                end += 1
            while at < end - 1 and text[at] == c'0':
                at += 1
            if end - at < 10:
                key[size], key[size + 1], key[size + 2], key[size + 3] = c'0', c'0', c'0', c'0' + end - at
                size += 4
            else:
                size += snprintf(<char*>key + size, 21, "%04lld", <long long>(end - at))
        for i in range(at, end):
            key[size] = text[i]
            size += 1
        at = end
    for i in range(size):
        key[i] += 1
    for i in range(length):
        characters += text[i] & 0xC0 != 0x80
        key[size + 6 + i] = text[i]
    for i in range(6):
        key[size + i] = (characters >> 8 * (5 - i)) & 0xFF if i else 0
    return size + 6 + length


def natural_key(bytes text not None):
    cdef uint8_t[::1] key = np.empty(4 * len(text) + 32, np.uint8)
    return bytes(key[: write_key(text, len(text), &key[0])])


cdef inline bint is_before(Ranked a, Ranked b, const uint8_t* keys, const int64_t* offsets) noexcept nogil:
    if a.head != b.head:
        return a.head < b.head
    cdef int64_t of_a = offsets[a.index + 1] - offsets[a.index], of_b = offsets[b.index + 1] - offsets[b.index]
    cdef int sign = memcmp(keys + offsets[a.index], keys + offsets[b.index], min(of_a, of_b))
    return sign < 0 or (sign == 0 and of_a < of_b)


cdef void merge_sort(
    Ranked* row, Py_ssize_t count, Ranked* spare, const uint8_t* keys, const int64_t* offsets
) noexcept nogil:
    """`spare` must have room for half of the row."""
    cdef Py_ssize_t half = count // 2, left, right = half, at = 0
    if count < 2:
        return
    merge_sort(row, half, spare, keys, offsets)
    merge_sort(row + half, count - half, spare, keys, offsets)
    if not is_before(row[half], row[half - 1], keys, offsets):
        return
    for left in range(half):
        spare[left] = row[left]
    for left in range(half):
        while right < count and is_before(row[right], spare[left], keys, offsets):
            row[at] = row[right]
            at, right = at + 1, right + 1
        row[at] = spare[left]
        at += 1


def order_by_key(
    const uint8_t[::1] data not None, const int64_t[::1] starts not None, const int64_t[::1] ends not None
):
    """Returns the stable order of these slices of the data by their `natural_key`."""
    check_texts(data, starts, ends)
    cdef Py_ssize_t count = starts.shape[0], i, at, common = 0, room = 0
    for i in range(count):
        room += 4 * (ends[i] - starts[i]) + 32
    result = np.zeros(count + 1, _RANKED)
    cdef Ranked[::1] row = result, spare = np.empty(count // 2 + 1, _RANKED)
    cdef uint8_t[::1] keys = np.empty(room + 1, np.uint8)  # the pages that stay unused take no memory
    cdef int64_t[::1] offsets = np.zeros(count + 1, np.int64)
    for i in range(count):
        offsets[i + 1] = offsets[i] + write_key(&data[starts[i]], ends[i] - starts[i], &keys[offsets[i]])
        common = min(common, offsets[i + 1] - offsets[i]) if i else offsets[1]
        while memcmp(&keys[0], &keys[offsets[i]], common):
            common -= 1
    for i in range(count):
        row[i].index = i
        for at in range(offsets[i] + common, offsets[i] + common + 8):
            row[i].head = row[i].head << 8 | (keys[at] if at < offsets[i + 1] else 0)
    with nogil:
        merge_sort(&row[0], count, &spare[0], &keys[0], &offsets[0])
    return result["index"][:count].copy()


def loose_hashes(
    const uint8_t[::1] data not None, const int64_t[::1] starts not None, const int64_t[::1] ends not None
):
    """Returns a hash of each slice that ignores ASCII case, the kind and length of gaps, and final dots."""
    check_texts(data, starts, ends)
    result = np.empty(starts.shape[0], np.uint64)
    cdef uint64_t[::1] hashes = result
    cdef Py_ssize_t i, at, end
    cdef uint64_t value
    cdef bint after_gap
    cdef uint8_t c
    for i in range(starts.shape[0]):
        end, value, after_gap = ends[i], 0, True
        while end > starts[i] and (data[end - 1] <= c' ' or data[end - 1] in b"_."):
            end -= 1
        for at in range(starts[i], end):
            c = c' ' if data[at] <= c' ' or data[at] == c'_' else data[at]
            if not (after_gap and c == c' '):
                value = mix(value + (c | 32 if c'A' <= c <= c'Z' else c))
            after_gap = c == c' '
        hashes[i] = value
    return result


cdef class IntegerPlaces:
    """The position of each integer among those whose bits are set."""

    cdef const uint64_t[::1] bits
    cdef int64_t[::1] before  # for each word, the number of bits set in the words before it
    cdef readonly int64_t count

    def __init__(self, const uint64_t[::1] bits not None):
        cdef Py_ssize_t word
        self.bits, self.before, self.count = bits, np.empty(bits.shape[0], np.int64), 0
        for word in range(bits.shape[0]):
            self.before[word] = self.count
            self.count += bits_in(bits[word])

    def integers(self):
        """Returns the integers in ascending order."""
        result = np.empty(self.count, np.int32)
        cdef int32_t[::1] values = result
        cdef Py_ssize_t word, found = 0
        cdef uint64_t rest
        for word in range(self.bits.shape[0]):
            rest = self.bits[word]
            while rest and found < self.count:
                values[found] = 64 * word + bits_in(~rest & (rest - 1))
                found += 1
                rest &= rest - 1
        return result

    def of(self, const int32_t[:] ids not None):
        """Returns a position for each id of an Interner: the integers first, then the labels in its table."""
        result = np.empty(ids.shape[0], np.int32)
        cdef int32_t[::1] places = result
        cdef Py_ssize_t i
        cdef int32_t value
        for i in range(ids.shape[0]):
            value = ~ids[i]
            if value < 0:
                places[i] = self.count + ids[i]
            elif value >> 6 < self.bits.shape[0]:
                places[i] = self.before[value >> 6] + bits_in(self.bits[value >> 6] & ((1ULL << (value & 63)) - 1))
            else:
                raise IndexError("an integer is out of range")
        return result

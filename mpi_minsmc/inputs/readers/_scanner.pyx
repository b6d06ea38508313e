"""Split text into words, and parse those that are numbers."""

from cpython.object cimport PyObject
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN
    double PyOS_string_to_double(const char* text, char** end, PyObject* overflow) except? -1.0

cdef extern from *:
    int __builtin_ctzll(unsigned long long) nogil

# powers of ten; exact up to 10^22 in a double, and all exact with a 64-bit mantissa
cdef long double[28] TENS
TENS[0] = 1
for _power in range(1, 28):
    TENS[_power] = TENS[_power - 1] * 10


cdef inline bint is_digit(char c) noexcept:
    return c'0' <= c <= c'9'


cdef inline bint is_blank(char c) noexcept:
    return c == c' ' or c'\t' <= c <= c'\r' or c == 0


cdef inline int short_integer(const char* text, double* value) noexcept:
    """Parse a word of 1 to 7 digits, all at once, and return its length; 0 for any other word."""
    cdef uint64_t x, others
    cdef int length
    memcpy(&x, text, 8)
    x ^= 0x3030303030303030ULL
    others = (x | (x + 0x0606060606060606ULL)) & 0xF0F0F0F0F0F0F0F0ULL
    if others == 0:
        return 0
    length = __builtin_ctzll(others) >> 3
    if length == 0 or not is_blank(text[length]):
        return 0
    x <<= 64 - 8 * length
    x = (x * 10 + (x >> 8)) & 0x00FF00FF00FF00FFULL
    x = (x * 100 + (x >> 16)) & 0x0000FFFF0000FFFFULL
    value[0] = <int64_t>((x * 10000 + (x >> 32)) & 0xFFFFFFFFULL)
    return length


cdef inline double scaled(uint64_t digits, int64_t exponent) noexcept:
    """Returns the double nearest to digits * 10^exponent, or NaN if one operation cannot give it."""
    cdef long double wide, beyond
    if digits <= 1ULL << 53 and -22 <= exponent <= 22:
        return digits / <double>TENS[-exponent] if exponent < 0 else digits * <double>TENS[exponent]
    if (LDBL_MANT_DIG != 64 and LDBL_MANT_DIG != 113) or not -27 <= exponent <= 27:
        return NAN
    wide = digits / TENS[-exponent] if exponent < 0 else digits * TENS[exponent]
    # Rounding twice errs only if the first lands halfway between two doubles: `beyond` is then a double.
    beyond = wide + (wide - <double>wide)
    return NAN if beyond != wide and <double>beyond == beyond else <double>wide


cdef double number(const char* word, const char* end) except? -1.0:
    """Returns the value of a decimal number, correctly rounded, or NaN if the word is not one."""
    cdef const char* p = word + (word[0] == c'-' or word[0] == c'+')
    cdef uint64_t digits = 0
    cdef int64_t count = 0, significant = 0, exponent = 0, written = 0
    cdef bint fraction = False, negative
    cdef char* stop
    cdef double value
    while is_digit(p[0]) or (p[0] == c'.' and not fraction):
        if p[0] == c'.':
            fraction = True
        else:
            significant += significant > 0 or p[0] != c'0'
            digits = digits * 10 + (p[0] - c'0')
            exponent -= fraction
            count += 1
        p += 1
    if count and (p[0] == c'e' or p[0] == c'E'):
        negative = p[1] == c'-'
        p += 1 + (negative or p[1] == c'+')
        if not is_digit(p[0]):
            return NAN
        while is_digit(p[0]):
            written = min(written * 10 + (p[0] - c'0'), 1000000000000)
            p += 1
        exponent += -written if negative else written
    if count == 0 or p != end:
        return NAN
    value = scaled(digits, exponent) if significant <= 19 else NAN
    if value != value:
        return PyOS_string_to_double(word, &stop, NULL)
    return 0.0 - value if word[0] == c'-' else value


def scan(bytes data not None, bytes comments not None):
    """Returns each word's value (NaN if it is no number) and position, and the offsets of each line's words.

    A line has no words if its first character, blanks aside, is among `comments`.
    """
    cdef Py_ssize_t size = len(data), at = 0, words = 0, lines = 0, start, length
    values_array = np.empty(size // 2 + 1, np.float64)
    starts_array = np.empty(size // 2 + 1, np.int64)
    offsets_array = np.empty(size + 2, np.int64)
    cdef double[::1] values = values_array
    cdef int64_t[::1] starts = starts_array, offsets = offsets_array
    cdef const char* text = data  # Python ends it with a NUL, which is blank
    offsets[0] = 0
    while at < size:
        if PY_LITTLE_ENDIAN and at + 8 <= size and (length := short_integer(text + at, &values[words])):
            starts[words] = at
            words += 1
            at += length + (text[at + length] == c' ')
        elif is_blank(text[at]):
            if text[at] == c'\n':
                lines += 1
                offsets[lines] = words
            at += 1
        elif words == offsets[lines] and text[at] in comments:
            while at < size and text[at] != c'\n':
                at += 1
        else:
            start = at
            while not is_blank(text[at]):
                at += 1
            values[words] = number(text + start, text + at)
            starts[words] = start
            words += 1
    if words > offsets[lines]:
        lines += 1
        offsets[lines] = words
    return values_array[:words], starts_array[:words], offsets_array[: lines + 1]


cdef class ListWalker:
    """Follows `lists` lists through runs of words. Each is [a cost,] a count and ids in 1 .. limit."""

    cdef readonly int64_t finished  # the number of lists that are complete
    cdef readonly int64_t owed  # ids that the open list still lacks
    cdef readonly bint wants_cost
    cdef int64_t lists
    cdef int32_t limit
    cdef bint costed

    def __init__(self, int64_t lists, int32_t limit, bint costed, int64_t finished):
        self.lists = lists
        self.finished = finished
        self.limit = limit
        self.costed = self.wants_cost = costed

    def walk(self, const double[::1] values not None):
        """Returns the positions of the costs, the counts, the ids minus 1, and how many words were taken.

        It stops after the last list, and at the first count or id that is not valid.
        """
        cdef Py_ssize_t size = values.shape[0], at = 0, n_costs = 0, n_counts = 0, n_ids = 0, end
        costs_array, counts_array = np.empty(size // 2 + 1, np.int64), np.empty(size, np.int32)
        ids_array = np.empty(size, np.int32)
        cdef int64_t[::1] costs = costs_array
        cdef int32_t[::1] counts = counts_array, ids = ids_array
        cdef double limit = self.limit
        while at < size and self.finished < self.lists:
            if self.wants_cost:
                costs[n_costs] = at
                n_costs += 1
                at += 1
                self.wants_cost = False
                continue
            if self.owed == 0:
                if not is_whole(values[at], 0, 2147483647):
                    break
                self.owed = counts[n_counts] = <int32_t>values[at]
                n_counts += 1
                at += 1
            end = min(size, at + self.owed)
            self.owed += at
            while at < end and is_whole(values[at], 1, limit):
                ids[n_ids] = <int32_t>values[at] - 1
                n_ids += 1
                at += 1
            self.owed -= at
            if self.owed:
                break
            self.finished += 1
            self.wants_cost = self.costed
        return costs_array[:n_costs], counts_array[:n_counts].copy(), ids_array[:n_ids], at


cdef inline bint is_whole(double value, double least, double most) noexcept:
    return least <= value <= most and <int32_t>value == value

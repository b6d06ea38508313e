"""Split regular lines of delimited text into fields, as `layout.split_rows` would, without making strings."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

import numpy as np

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN
    bint Py_UNICODE_ISSPACE(Py_UCS4 character) noexcept

cdef extern from *:
    int __builtin_ctzll(unsigned long long) nogil

cdef enum:
    WORD = 8  # bytes that are searched at once, and so the NULs that must follow the text


cdef inline uint8_t* next_stop(uint8_t* at, uint8_t stop) noexcept:
    """Returns the first byte from here that is `stop` or a control character."""
    cdef uint64_t ones = 0x0101010101010101ULL, word, other, found
    while PY_LITTLE_ENDIAN:
        memcpy(&word, at, WORD)
        other = word ^ ones * stop
        found = ((word - ones * c' ') & ~word | (other - ones) & ~other) & ones << 7
        if found:
            return at + (__builtin_ctzll(found) >> 3)
        at += WORD
    while at[0] >= c' ' and at[0] != stop:
        at += 1
    return at


cdef inline uint8_t* past_spaces(uint8_t* at) noexcept:
    while at[0] == c' ':
        at += 1
    return at


cdef inline bint is_wide_space(const uint8_t* at) noexcept:
    """Whether a blank of two or three bytes starts here."""
    if at[0] & 0xE0 == 0xC0:
        return Py_UNICODE_ISSPACE((at[0] & 0x1F) << 6 | at[1] & 0x3F)
    return at[0] & 0xF0 == 0xE0 and Py_UNICODE_ISSPACE((at[0] & 0xF) << 12 | (at[1] & 0x3F) << 6 | at[2] & 0x3F)


cdef inline bint has_wide_space_at_an_end(const uint8_t* start, const uint8_t* end) noexcept:
    cdef const uint8_t* last = end - 1
    if (start[0] | last[0]) < 0x80:
        return False
    while last > start and last[0] & 0xC0 == 0x80:
        last -= 1
    return is_wide_space(start) or is_wide_space(last)


cdef inline uint8_t* unquote(uint8_t* at, uint8_t delimiter, uint8_t** end) noexcept:
    """Skip a quoted field, from just after its opening quote. Returns its end, or NULL if it is not regular.

    Doubled quotes are made single in place, and `end` is set to where the content then ends.
    """
    at = end[0] = next_stop(at, c'"')
    while at[0] == c'"' and at[1] == c'"':
        if at[2] == c' ' and past_spaces(at + 2)[0] == delimiter:
            return NULL
        at += 1
        while True:
            end[0][0] = at[0]
            end[0] += 1
            at += 1
            if at[0] < c' ' or at[0] == c'"':
                break
    return at + 1 if at[0] == c'"' else NULL


def split_fields(bytes lines not None, uint8_t delimiter, Py_ssize_t width, Py_ssize_t longest):
    """Returns the text and two arrays, with a row for each column, of where its fields start and end.

    Returns None unless every line has `width` fields, at least one filled and none over `longest` bytes, and
    no control character or unusual blank. With a space as delimiter, all must be filled.
    """
    cdef Py_ssize_t size = len(lines), rows, row, column, filled
    data = np.zeros(size + WORD, np.uint8)
    data[:size] = np.frombuffer(lines, np.uint8)
    rows = np.count_nonzero(data == c'\n')
    if not rows or not 1 <= width <= size // rows or delimiter in b'\0\n"':
        return None
    starts_array, ends_array = np.empty((2, width, rows), np.int64)
    cdef int64_t[:, ::1] starts = starts_array, ends = ends_array
    cdef uint8_t[::1] text = data
    cdef uint8_t* first = &text[0]
    cdef uint8_t* at = first
    cdef uint8_t* start
    cdef uint8_t* end
    cdef bint is_padded = delimiter != c' '  # whether spaces may stand around a field
    for row in range(rows):
        filled = 0
        for column in range(width):
            start = past_spaces(at) if is_padded else at
            if start[0] == c'"':
                start += 1
                if (at := unquote(start, delimiter, &end)) == NULL:
                    return None
                at = past_spaces(at) if is_padded else at
            else:
                at = end = next_stop(start, delimiter)
            if at[0] != (delimiter if column < width - 1 else c'\n') or at - start > longest:
                return None
            at += 1
            while start < end and start[0] == c' ':
                start += 1
            while start < end and (end - 1)[0] == c' ':
                end -= 1
            if start < end and has_wide_space_at_an_end(start, end):
                return None
            filled += start < end
            starts[column, row], ends[column, row] = start - first, end - first
        if filled < (1 if is_padded else width):
            return None
    return (data, starts_array, ends_array) if at == first + size else None

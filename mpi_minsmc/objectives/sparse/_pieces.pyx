"""Cuts rows into *pieces*, one for each rank that owns some of a row's items, and reads those again.

A piece is these words: the row's sort key, as two halves; its length; and its items, each with any amount.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from mpi_minsmc.instance._rows cimport Row, Rows, row_of

cdef enum:
    HEAD = 3


cdef inline uint32_t owner_of(uint32_t item, int shift, uint64_t ranks) noexcept nogil:
    """Returns the item's rank. It is hashed, since the rows of one bucket may all have their items close together."""
    return <uint32_t>((item >> shift) * 0x9E3779B1U) * ranks >> 32


def cut_rows(Rows rows not None, const int64_t[::1] places not None, Py_ssize_t ranks):
    """Returns the pieces in order of rank, each rank's count of words and of pieces, and the row of each piece."""
    rows.check_rows(places)
    if rows.dense != NULL or ranks < 1:
        raise ValueError("sparse rows and some ranks are needed")
    cdef int shift = min(9, max(0, int(rows.item_count // (64 * ranks)).bit_length() - 1))
    cdef Py_ssize_t v, e, at, width = 1 if rows.amounts == NULL else 2
    cdef uint32_t rank
    cdef Row row
    counts = np.zeros((2, ranks), dtype=np.int64)
    cdef int64_t[::1] words_of = counts[0], pieces_of = counts[1]
    cdef int64_t[::1] last_row = np.full(ranks, -1, dtype=np.int64)
    for v in range(rows.count):
        row = row_of(rows, v)
        for e in range(row.length):
            rank = owner_of(row.items[e], shift, ranks)
            pieces_of[rank] += last_row[rank] != v
            words_of[rank] += width
            last_row[rank] = v

    cdef int64_t[:, ::1] cursors = np.empty((3, ranks), dtype=np.int64)
    cdef int64_t* next_word = &cursors[0, 0]
    cdef int64_t* next_piece = &cursors[1, 0]
    cdef int64_t* head = &cursors[2, 0]
    cdef int64_t word_count = 0, piece_count = 0
    for rank in range(ranks):
        words_of[rank] += HEAD * pieces_of[rank]
        next_word[rank], next_piece[rank], last_row[rank] = word_count, piece_count, -1
        word_count, piece_count = word_count + words_of[rank], piece_count + pieces_of[rank]
    word_array, origin_array = np.empty(word_count, dtype=np.int32), np.empty(piece_count, dtype=np.int32)
    cdef int32_t[::1] words = word_array, origins = origin_array
    for v in range(rows.count):
        row = row_of(rows, v)
        for e in range(row.length):
            rank = owner_of(row.items[e], shift, ranks)
            at = next_word[rank]
            if last_row[rank] != v:
                words[at], words[at + 1], words[at + 2] = <int32_t>(places[v] >> 32), <int32_t>places[v], 0
                origins[next_piece[rank]], last_row[rank], head[rank] = v, v, at
                next_piece[rank] += 1
                at += HEAD
            words[head[rank] + 2] += 1
            words[at] = row.items[e]
            if width == 2:
                words[at + 1] = row.amounts[e]
            next_word[rank] = at + width
    return word_array, counts[0], counts[1], origin_array


def read_pieces(const int32_t[::1] words not None, const int64_t[:] words_of not None, bint has_amounts):
    """Parses `words_of[r]` words from each rank r. Returns sort keys, offsets, items, amounts and pieces per rank."""
    cdef Py_ssize_t rank, e, length, at = 0, stop = 0, count = 0, entries = 0, width = 1 + has_amounts
    from_array = np.zeros(words_of.shape[0], dtype=np.int64)
    cdef int64_t[::1] pieces_of = from_array
    for rank in range(words_of.shape[0]):
        if not 0 <= words_of[rank] <= words.shape[0] - stop:
            raise IndexError("the counts do not fit the words")
        stop += words_of[rank]
        while at < stop:
            if stop - at < HEAD or not 0 <= words[at + 2] <= (stop - at - HEAD) // width:
                raise IndexError("a piece does not fit its message")
            pieces_of[rank] += 1
            count, entries = count + 1, entries + words[at + 2]
            at += HEAD + width * words[at + 2]

    place_array, offset_array = np.empty(count, dtype=np.int64), np.empty(count + 1, dtype=np.int64)
    entry_array = np.empty((width, entries), dtype=np.int32)
    cdef int64_t[::1] places = place_array, offsets = offset_array
    cdef int32_t[:, ::1] columns = entry_array
    cdef Py_ssize_t piece
    at = offsets[0] = 0
    for piece in range(count):
        places[piece] = <int64_t>(<uint64_t><uint32_t>words[at] << 32 | <uint32_t>words[at + 1])
        length = words[at + 2]
        for e in range(length):
            columns[0, offsets[piece] + e] = words[at + HEAD + width * e]
            if has_amounts:
                columns[1, offsets[piece] + e] = words[at + HEAD + 2 * e + 1]
        offsets[piece + 1] = offsets[piece] + length
        at += HEAD + width * length
    return place_array, offset_array, entry_array[0], entry_array[1] if has_amounts else None, from_array

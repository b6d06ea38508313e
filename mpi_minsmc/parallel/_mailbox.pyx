"""A team's message buffers, and the loops over all ranks that pack and unpack them."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

cpdef enum:
    WORDS = 7  # the number of integers that a rank can send in a handshake

cdef enum:
    HEAD = 1 + WORDS  # the integers at the start of a row: the flags, then the words


@cython.final
cdef class Mailbox:
    """`row` holds this rank's flags, its words and a short message. A handshake gathers rows in `table`."""

    cdef readonly object row, table, outbox, inbox
    cdef readonly Py_ssize_t ranks, inline_bytes, box_bytes
    cdef int64_t[::1] mine
    cdef int64_t[:, ::1] rows
    cdef uint8_t[::1] outgoing, incoming

    def __init__(self, Py_ssize_t ranks, Py_ssize_t inline_bytes, Py_ssize_t box_bytes):
        if ranks < 1 or inline_bytes < 8 or box_bytes < inline_bytes:
            raise ValueError("a mailbox needs some ranks and some room")
        self.ranks, self.inline_bytes, self.box_bytes = ranks, inline_bytes // 8 * 8, box_bytes
        self.mine = self.row = np.zeros(HEAD + inline_bytes // 8, dtype=np.int64)
        self.rows = self.table = np.zeros((ranks, len(self.row)), dtype=np.int64)
        self.outgoing = self.outbox = np.empty(box_bytes, dtype=np.uint8)
        self.incoming = self.inbox = np.empty(box_bytes, dtype=np.uint8)

    def post(self, tuple words not None):
        """Put these words into the row."""
        if len(words) > WORDS:
            raise IndexError("too many words")
        cdef Py_ssize_t i
        for i in range(len(words)):
            self.mine[1 + i] = words[i]

    def post_arrays(self, list parts not None):
        """Post the sizes of these byte arrays as the words, and return their total size. The arrays are
        concatenated into the outbox if they fit there, and into the row too if they fit there."""
        self.post(tuple([len(part) for part in parts]))
        cdef const uint8_t[::1] data
        cdef Py_ssize_t at = 0, size = sum([len(part) for part in parts])
        if size <= self.box_bytes:
            for data in parts:
                memcpy(&self.outgoing[at], &data[0], data.shape[0])
                at += data.shape[0]
        if size <= self.inline_bytes:
            memcpy(&self.mine[HEAD], &self.outgoing[0], size)
        return size

    def set_flags(self, int64_t flags):
        self.mine[0] = flags

    def all_flags(self):
        cdef int64_t flags = 0
        cdef Py_ssize_t rank
        for rank in range(self.ranks):
            flags |= self.rows[rank, 0]
        return flags

    def words(self, Py_ssize_t count):
        """Returns a list for each of the first `count` words, with every rank's value of it."""
        self.check(count)
        cdef Py_ssize_t i, rank
        return [[self.rows[rank, 1 + i] for rank in range(self.ranks)] for i in range(count)]

    def sizes(self, Py_ssize_t count):
        """Returns the bytes that each rank posted in its `count` arrays, their maximum and their sum."""
        self.check(count)
        cdef Py_ssize_t i, rank
        cdef int64_t size, most = 0, total = 0
        cdef list sizes = []
        for rank in range(self.ranks):
            size = 0
            for i in range(count):
                size += self.rows[rank, 1 + i]
            most, total = max(most, size), total + size
            sizes.append(size)
        return sizes, most, total

    def unpack(self, Py_ssize_t count, bint inline):
        """Returns the `count` arrays, each concatenated over the ranks. They are in the table if `inline`,
        and otherwise in the inbox."""
        self.check(count)
        cdef Py_ssize_t i, rank, at = 0, room = self.inline_bytes if inline else self.box_bytes
        cdef int64_t size
        cdef int64_t totals[WORDS]
        cdef uint8_t* targets[WORDS]
        cdef uint8_t[::1] whole
        for i in range(count):
            totals[i] = 0
        for rank in range(self.ranks):
            at = 0 if inline else at
            for i in range(count):
                size = self.rows[rank, 1 + i]
                if not 0 <= size <= room - at:
                    raise IndexError("a message does not fit its buffer")
                at, totals[i] = at + size, totals[i] + size
        cdef list wholes = [np.empty(totals[i], dtype=np.uint8) for i in range(count)]
        for i in range(count):
            whole = wholes[i]
            targets[i] = &whole[0]
        cdef const uint8_t* source = &self.incoming[0]
        for rank in range(self.ranks):
            if inline:
                source = <const uint8_t*>&self.rows[rank, HEAD]
            for i in range(count):
                size = self.rows[rank, 1 + i]
                memcpy(targets[i], source, size)
                targets[i] += size
                source += size
        return wholes

    cdef int check(self, Py_ssize_t count) except -1:
        if not 0 <= count <= WORDS:
            raise IndexError("too many words")
        return 0

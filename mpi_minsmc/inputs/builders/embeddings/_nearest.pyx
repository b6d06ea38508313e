"""Lists of nearest neighbours. Float32 products propose candidates, and exact distances decide."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.inputs.builders._distances import Panels

cdef extern from *:
    """
    #include <math.h>
    #include "cpu.h"
    #define STRIDE 64

    /* What arguments.as_decimals does. Returns at once unless some coordinate has six places. */
    MINSMC_VECTORISED static void shorten(const float *restrict given, Py_ssize_t count, double *restrict out) {
        for (Py_ssize_t k = 0; k < count; k++) out[k] = rint(given[k] * 1e6) / 1e6;
        for (Py_ssize_t k = 0; k < count; k++) {
            if ((float)out[k] != given[k]) { out[k] = given[k]; continue; }
            for (double scale = 1e5; scale >= 1; scale /= 10) {
                double shorter = rint(given[k] * scale) / scale;
                if ((float)shorter == given[k]) out[k] = shorter;
            }
        }
    }

    MINSMC_VECTORISED static void divide(double *x, Py_ssize_t count, double first, double second) {
        for (Py_ssize_t k = 0; k < count; k++) x[k] = x[k] / first / second;
    }

    /* The first of some strides with a pair that may be near or may be wide, or the start of the last. */
    MINSMC_VECTORISED static Py_ssize_t next_stride(const float *products, const float *lows, const float *highs,
                                                    Py_ssize_t at, Py_ssize_t count, float near, float wide) {
        for (; at + STRIDE <= count; at += STRIDE) {
            int found = 0;
            for (Py_ssize_t j = at; j < at + STRIDE; j++)
                found |= (products[j] + lows[j] <= near) | (products[j] + highs[j] >= wide);
            if (found) break;
        }
        return at;
    }
    """
    const int STRIDE
    void shorten(const float* given, Py_ssize_t count, double* out) noexcept
    void divide(double* x, Py_ssize_t count, double first, double second) noexcept
    Py_ssize_t next_stride(const float* products, const float* lows, const float* highs, Py_ssize_t at,
                           Py_ssize_t count, float near, float wide) noexcept

cdef double TINY = 1e-30  # an upper bound on what underflow can take from a scaled square
# After this many exact distances in one scan, a query computes the rest in one batch, which is faster.
cdef Py_ssize_t CLOSE_CALLS = 24


cdef class Placed:
    """Points as they were given. Each is embedded for its metric only when it is needed.

    `divisors` has two columns for a metric of directions, and else none. With `decimals`, a float32 stands
    for the short decimal that it is nearest to.
    """

    cdef const float[:, ::1] narrow
    cdef const double[:, ::1] wide, divisors
    cdef const int32_t[::1] ids
    cdef bint is_narrow, decimals
    cdef readonly Py_ssize_t count, dimensions

    def __init__(self, ids, points, divisors, bint decimals):
        self.count, self.dimensions = points.shape
        if len(ids) != self.count or divisors.shape not in ((self.count, 0), (self.count, 2)):
            raise IndexError("one id and two divisors a point are needed, or none")
        self.ids, self.divisors, self.decimals, self.is_narrow = ids, divisors, decimals, points.itemsize == 4
        if self.is_narrow:
            self.narrow = points
        else:
            self.wide = points

    cdef void place(self, Py_ssize_t row, double* out) noexcept:
        cdef Py_ssize_t k
        if not self.is_narrow:
            for k in range(self.dimensions):
                out[k] = self.wide[row, k]
        elif self.decimals:
            shorten(&self.narrow[row, 0], self.dimensions, out)
        else:
            for k in range(self.dimensions):
                out[k] = self.narrow[row, k]
        if self.divisors.shape[1]:
            divide(out, self.dimensions, self.divisors[row, 0], self.divisors[row, 1])

    cdef exactly(self, const int32_t[::1] rows):
        result = np.empty((rows.shape[0], self.dimensions))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t j
        for j in range(rows.shape[0]):
            self.place(rows[j], &out[j, 0])
        return result

    def centred(self, const double[::1] centre not None, double factor):
        """Returns (point - centre) * factor for each point as float32, and the squared lengths of those."""
        if centre.shape[0] != self.dimensions:
            raise IndexError("no such centre")
        result = np.empty((self.count, self.dimensions), dtype=np.float32), np.empty(self.count)
        cdef float[:, ::1] out = result[0]
        cdef double[::1] squares = result[1], point = np.empty(self.dimensions)
        cdef Py_ssize_t row, k
        cdef double total, x
        for row in range(self.count):
            self.place(row, &point[0])
            total = 0
            for k in range(self.dimensions):
                x = (point[k] - centre[k]) * factor
                out[row, k] = <float>x
                total += x * x
            squares[row] = total
        return result


cdef struct Candidate:
    float low, high  # bounds on its scaled squared distance
    int32_t spot


cdef class Lists:
    """Improves the queries' neighbour lists, `near` and `squares`, with the points of the base.

    A list starts with the nearest point. Ties go to the points that follow the query, wrapping round at
    `total`. `widest` is the largest squared distance so far. Dot products are of points scaled by `factor`,
    and are taken with the base's spots, each of which stands for all its `copies`.
    """

    cdef Placed queries, base
    cdef const int32_t[::1] members, firsts
    cdef const int64_t[::1] offsets
    cdef int32_t[:, ::1] near
    cdef double[:, ::1] squares
    cdef Py_ssize_t length, room, placed
    cdef readonly Py_ssize_t measured  # the number of exact squares computed one at a time
    cdef int64_t total
    cdef double scale, error
    cdef public double widest
    # A query rejects any point whose scaled square is above its entry in `bars`.
    cdef double[::1] query, other, bars
    cdef float[::1] least
    cdef int32_t[::1] waiting
    cdef object memory
    cdef Candidate* candidates

    def __init__(self, Placed queries not None, Placed base not None, copies, near, squares, int64_t total,
                 double factor):
        self.queries, self.base, self.near, self.squares, self.total = queries, base, near, squares, total
        self.length, self.room, self.placed = near.shape[1], 2 * near.shape[1] + 16, -1
        if (queries.dimensions != base.dimensions or near.shape != squares.shape or len(near) != queries.count
                or self.length < 1 or total < 1):
            raise IndexError("the queries, the base and the lists do not fit together")
        self.members, self.offsets, self.firsts = copies.members, copies.offsets, copies.firsts
        if (len(self.offsets) != len(self.firsts) + 1 or self.offsets[0] or np.any(np.diff(self.offsets) < 1)
                or self.offsets[len(self.firsts)] != len(self.members)
                or np.any(np.append(self.members, self.firsts).view(np.uint32) >= base.count)):
            raise IndexError("these are not the copies of the base")
        # `error` is twice what float32 can lose in any order of addition, relative to the two squared
        # lengths.
        self.scale, self.error = factor * factor, (base.dimensions + 32) * 2.0**-23
        self.query, self.other = np.empty((2, base.dimensions))
        self.bars = squares[:, self.length - 1] * self.scale
        self.waiting, self.least = np.zeros(queries.count, dtype=np.int32), np.empty(self.length, dtype=np.float32)
        self.memory = np.empty((queries.count * self.room + 1, 3), dtype=np.int32)
        cdef int32_t[:, ::1] words = self.memory
        self.candidates = <Candidate*>&words[0, 0]

    def scan(self, const float[:, ::1] products not None, Py_ssize_t first_query, Py_ssize_t first_spot,
             const double[::1] query_squares not None, row_squares):
        """Find candidates, given -2 times the dot products of some queries and spots, and their squared
        lengths."""
        cdef Py_ssize_t q, j, at, limit, count = products.shape[1]
        if (not 0 <= first_query <= self.queries.count - products.shape[0] or len(row_squares) != count
                or not 0 <= first_spot <= len(self.firsts) - count
                or query_squares.shape[0] != products.shape[0]):
            raise IndexError("no such queries or rows")
        cdef const float[::1] lows = (row_squares * (1 - self.error) - TINY).astype(np.float32)
        cdef const float[::1] highs = (row_squares * (1 + self.error) + TINY).astype(np.float32)
        cdef const float* row
        cdef float low, high, near, wide
        crowded = []
        for q in range(first_query, first_query + products.shape[0]):
            row, at, limit = &products[q - first_query, 0], 0, self.measured + CLOSE_CALLS
            low = query_squares[q - first_query] * (1 - self.error)
            high = query_squares[q - first_query] * (1 + self.error)
            while at < count:
                near, wide = self.bars[q] - low, self.widest * self.scale - high
                at = next_stride(row, &lows[0], &highs[0], at, count, near, wide)
                for j in range(at, min(count, at + STRIDE)):
                    if row[j] + highs[j] >= wide:
                        self.widest = max(self.widest, self.square(q, self.firsts[first_spot + j]))
                        wide = self.widest * self.scale - high
                    if row[j] + lows[j] <= near:
                        self.propose(q, Candidate(row[j] + lows[j] + low, row[j] + highs[j] + high, first_spot + j))
                        near = self.bars[q] - low
                    if self.measured > limit:
                        crowded.append((q, j + 1))
                        at = count
                        break
                at += STRIDE
        if crowded:
            self.scan_exactly(np.array(crowded, dtype=np.int32).T.copy(), first_spot, count)

    cdef scan_exactly(self, const int32_t[:, ::1] crowded, Py_ssize_t first_spot, Py_ssize_t count):
        """Finish the scan of queries with many ties. crowded[0] holds the queries, and crowded[1] how far
        each got."""
        panels = Panels(self.base.exactly(self.firsts[first_spot : first_spot + count]))
        found = panels.squares(self.queries.exactly(crowded[0]))
        self.widest = max(self.widest, found.max())
        cdef const double[:, :] squares = found
        cdef Py_ssize_t c, j
        for c in range(crowded.shape[1]):
            for j in range(crowded[1, c], count):
                if squares[c, j] <= self.squares[crowded[0, c], self.length - 1]:
                    self.insert_copies(crowded[0, c], first_spot + j, squares[c, j])

    def finish(self):
        """Settle the candidates that are left. Call this after the last scan."""
        cdef Py_ssize_t q
        for q in range(self.queries.count):
            self.thin(q)
            self.settle(q)

    def offer(self, Py_ssize_t first_query, const int64_t[:, ::1] rows not None, const float[:, ::1] lows not None):
        """Try these rows for some queries, unless their lower bounds `lows` are too high. A row of -1 is
        skipped."""
        cdef Py_ssize_t q, j
        if (not 0 <= first_query <= self.queries.count - rows.shape[0] or lows.shape[0] != rows.shape[0]
                or lows.shape[1] != rows.shape[1] or np.max(rows, initial=-1) >= self.base.count):
            raise IndexError("no such queries or rows")
        for q in range(rows.shape[0]):
            for j in range(rows.shape[1]):
                if rows[q, j] >= 0 and lows[q, j] <= self.bars[first_query + q]:
                    self.insert(first_query + q, rows[q, j], self.square(first_query + q, rows[q, j]))

    cdef void propose(self, Py_ssize_t q, Candidate candidate) noexcept:
        self.candidates[q * self.room + self.waiting[q]] = candidate
        self.waiting[q] += 1
        if self.waiting[q] == self.room:
            self.thin(q)
            if 4 * self.waiting[q] > 3 * self.room:  # too many near ties are left
                self.settle(q)

    cdef void thin(self, Py_ssize_t q) noexcept:
        """Lower the query's bar to the `length`-th least upper bound, and drop the candidates beyond it."""
        cdef Candidate* own = self.candidates + q * self.room
        cdef Py_ssize_t j, at, kept = 0
        if self.waiting[q] <= self.length:
            return
        self.least[:] = INFINITY
        for j in range(self.waiting[q]):
            if own[j].high < self.least[self.length - 1]:
                at = self.length - 1
                while at and self.least[at - 1] > own[j].high:
                    self.least[at] = self.least[at - 1]
                    at -= 1
                self.least[at] = own[j].high
        self.bars[q] = min(self.bars[q], self.least[self.length - 1])
        for j in range(self.waiting[q]):
            own[kept] = own[j]
            kept += own[j].low <= self.bars[q]
        self.waiting[q] = kept

    cdef void settle(self, Py_ssize_t q) noexcept:
        cdef Candidate* own = self.candidates + q * self.room
        cdef Py_ssize_t j
        for j in range(self.waiting[q]):
            if own[j].low <= self.bars[q]:
                self.insert_copies(q, own[j].spot, self.square(q, self.firsts[own[j].spot]))
        self.waiting[q] = 0

    cdef void insert_copies(self, Py_ssize_t q, Py_ssize_t spot, double square) noexcept:
        """Insert a spot's copies in the order that breaks ties, until one does not make the list."""
        cdef const int32_t* rows = &self.members[self.offsets[spot]]
        cdef Py_ssize_t size = self.offsets[spot + 1] - self.offsets[spot], low = 0, high = size, j
        while low < high:
            j = (low + high) // 2
            low, high = (j + 1, high) if self.base.ids[rows[j]] <= self.queries.ids[q] else (low, j)
        for j in range(low, low + size):
            if not self.insert(q, rows[j - size if j >= size else j], square):
                break

    cdef bint insert(self, Py_ssize_t q, Py_ssize_t row, double square) noexcept:
        """Returns whether the row got a place. The query itself is in its list from the start."""
        cdef int64_t own = self.queries.ids[q], other = self.base.ids[row]
        cdef int64_t turn = (other - own + self.total) % self.total
        cdef Py_ssize_t at = self.length
        if turn == 0:
            return False
        while at and (self.squares[q, at - 1] > square or (
                self.squares[q, at - 1] == square and (self.near[q, at - 1] - own + self.total) % self.total > turn)):
            at -= 1
            if at + 1 < self.length:
                self.near[q, at + 1], self.squares[q, at + 1] = self.near[q, at], self.squares[q, at]
        if at < self.length:
            self.near[q, at], self.squares[q, at] = other, square
            self.bars[q] = min(self.bars[q], self.squares[q, self.length - 1] * self.scale)
        return at < self.length

    cdef double square(self, Py_ssize_t q, Py_ssize_t row) noexcept:
        """Returns the exact squared distance, summed in the same order as in Panels.squares."""
        cdef Py_ssize_t k
        cdef double total = 0, difference
        self.measured += 1
        if self.placed != q:
            self.queries.place(q, &self.query[0])
            self.placed = q
        self.base.place(row, &self.other[0])
        for k in range(self.base.dimensions):
            difference = self.other[k] - self.query[k]
            total += difference * difference
        return total

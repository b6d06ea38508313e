"""Kernels for points in many dimensions. Float32 products propose pairs, and sums in float64 decide."""

from libc.stdint cimport int32_t, int64_t, uint32_t

import numpy as np

ctypedef fused real:
    float
    double

cdef extern from *:
    """
    #include "vector_math.h"
    #define STRIP 32

    /* Returns the first strip from `start` on in which a product is above the two bars, or else `count`. */
    MINSMC_VECTORISED static long next_strip(const float *restrict products, const float *restrict bars, float bar,
                                             long start, long count) {
        for (; start + STRIP <= count; start += STRIP) {
            int any = 0;
            for (int j = 0; j < STRIP; j++) any |= products[start + j] - bars[start + j] >= bar;
            if (any) break;
        }
        return start;
    }

    MINSMC_VECTORISED static uint32_t strip_bits(const float *restrict products, const float *restrict bars, float bar,
                                                 uint32_t count) {
        uint32_t bits = 0;
        for (uint32_t j = 0; j < count; j++) bits |= (uint32_t)(products[j] - bars[j] >= bar) << j;
        return bits;
    }

    /* Sums have eight lanes, so that they vectorise and yet keep one order on every machine. */
    #define IN_LANES(STATEMENTS) \\
        double sums[8] = {0}; \\
        long whole = count & ~7L; \\
        for (long at = 0; at < whole; at += 8) for (int j = 0; j < 8; j++) { long k = at + j; STATEMENTS; } \\
        for (long k = whole; k < count; k++) { int j = k - whole; STATEMENTS; } \\
        return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
    #define FOR_TYPE(TYPE) \\
        MINSMC_VECTORISED static double square_##TYPE(const TYPE *restrict a, double a_scale, const TYPE *restrict b, \\
                                                      double b_scale, long count) { \\
            IN_LANES(double x = a[k] * a_scale - b[k] * b_scale; sums[j] += x * x) \\
        } \\
        MINSMC_VECTORISED static double centre_##TYPE(const TYPE *restrict a, double scale, const double *restrict centre, \\
                                                      double factor, long count, float *restrict out) { \\
            IN_LANES(double x = (a[k] * scale - centre[k]) * factor; out[k] = x; sums[j] += x * x) \\
        }
    FOR_TYPE(float)
    FOR_TYPE(double)
    """
    enum: STRIP
    long next_strip(const float* products, const float* bars, float bar, long start, long count) noexcept
    uint32_t strip_bits(const float* products, const float* bars, float bar, uint32_t count) noexcept
    double square_float(const float*, double, const float*, double, long) noexcept
    double square_double(const double*, double, const double*, double, long) noexcept
    double centre_float(const float*, double, const double*, double, long, float*) noexcept
    double centre_double(const double*, double, const double*, double, long, float*) noexcept
    int lowest_bit "__builtin_ctz"(uint32_t) noexcept


cdef int check(const int32_t[::1] indices, Py_ssize_t count) except -1:
    cdef Py_ssize_t j
    for j in range(indices.shape[0]):
        if <uint32_t>indices[j] >= count:
            raise IndexError("an index is out of range")
    return 0


def proposed(const float[:, ::1] products not None, const float[::1] row_bars not None, const float[::1] bars not None):
    """Returns the rows and the columns of the products that reach their row's bar plus their column's."""
    cdef Py_ssize_t row, start, width = products.shape[1], found = 0
    if row_bars.shape[0] != products.shape[0] or bars.shape[0] != width:
        raise IndexError("the bars do not fit the products")
    result = np.empty((2, products.shape[0] * width), np.int32)
    cdef int32_t[:, ::1] pairs = result
    cdef uint32_t bits
    for row in range(products.shape[0] if width else 0):
        start = next_strip(&products[row, 0], &bars[0], row_bars[row], 0, width)
        while start < width:
            bits = strip_bits(&products[row, start], &bars[start], row_bars[row], min(STRIP, width - start))
            while bits:
                pairs[0, found], pairs[1, found] = row, start + lowest_bit(bits)
                bits &= bits - 1
                found += 1
            start = next_strip(&products[row, 0], &bars[0], row_bars[row], start + STRIP, width)
    return result[0, :found], result[1, :found]


def centred(
    const real[:, ::1] points not None,
    const double[::1] scales not None,
    const int32_t[::1] ids not None,
    const double[::1] centre not None,
    double factor,
):
    """Returns (point x scale - centre) x factor in float32 for these ids, and the squared lengths of those."""
    cdef Py_ssize_t j, width = points.shape[1]
    check(ids, min(points.shape[0], scales.shape[0]))
    if centre.shape[0] != width:
        raise IndexError("the centre does not fit the points")
    value_array, square_array = np.empty((ids.shape[0], width), np.float32), np.empty(ids.shape[0])
    cdef float[:, ::1] values = value_array
    cdef double[::1] squares = square_array
    for j in range(ids.shape[0]):
        if real is float:
            squares[j] = centre_float(&points[ids[j], 0], scales[ids[j]], &centre[0], factor, width, &values[j, 0])
        else:
            squares[j] = centre_double(&points[ids[j], 0], scales[ids[j]], &centre[0], factor, width, &values[j, 0])
    return value_array, square_array


def dense_squares(
    const real[:, ::1] one not None,
    const double[::1] one_scales not None,
    const int32_t[::1] one_ids not None,
    const real[:, ::1] other not None,
    const double[::1] other_scales not None,
    const int32_t[::1] other_ids not None,
):
    """Returns the squared distance of each pair of scaled points."""
    cdef Py_ssize_t j, a, b, width = one.shape[1]
    check(one_ids, min(one.shape[0], one_scales.shape[0]))
    check(other_ids, min(other.shape[0], other_scales.shape[0]))
    if other.shape[1] != width or one_ids.shape[0] != other_ids.shape[0]:
        raise IndexError("the shapes differ")
    result = np.empty(one_ids.shape[0])
    cdef double[::1] squares = result
    for j in range(one_ids.shape[0]):
        a, b = one_ids[j], other_ids[j]
        if real is float:
            squares[j] = square_float(&one[a, 0], one_scales[a], &other[b, 0], other_scales[b], width)
        else:
            squares[j] = square_double(&one[a, 0], one_scales[a], &other[b, 0], other_scales[b], width)
    return result


cdef class SparseRows:
    """A matrix in compressed rows, whose indices have been checked."""

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] columns
    cdef const double[::1] values
    cdef Py_ssize_t count, width

    def __init__(self, matrix):
        offsets = matrix.indptr.astype(np.int64)
        self.offsets, self.columns, self.values = offsets, matrix.indices.astype(np.int32, copy=False), matrix.data
        self.count, self.width = len(offsets) - 1, matrix.shape[1]
        check(self.columns, self.width)
        if np.diff(offsets, prepend=0, append=min(self.columns.shape[0], self.values.shape[0])).min() < 0:
            raise IndexError("the offsets do not fit the entries")

    def times(self, const int32_t[::1] ids not None, SparseRows other not None):
        """Returns the product of these rows and the other matrix, as a dense array of float32."""
        check(ids, self.count)
        if other.count != self.width:
            raise IndexError("the shapes differ")
        result = np.zeros((ids.shape[0], other.width), np.float32)
        cdef float[:, ::1] products = result
        cdef Py_ssize_t j, e, f
        cdef float* row
        cdef double value
        for j in range(ids.shape[0] if other.width else 0):
            row = &products[j, 0]
            for e in range(self.offsets[ids[j]], self.offsets[ids[j] + 1]):
                value = self.values[e]
                for f in range(other.offsets[self.columns[e]], other.offsets[self.columns[e] + 1]):
                    row[other.columns[f]] += <float>(value * other.values[f])
        return result

    def squares(self, const int32_t[::1] ids not None, SparseRows other not None, const int32_t[::1] other_ids not None):
        """Returns the squared distance of each pair of rows. The columns must rise within a row."""
        check(ids, self.count)
        check(other_ids, other.count)
        if ids.shape[0] != other_ids.shape[0]:
            raise IndexError("the shapes differ")
        result = np.empty(ids.shape[0])
        cdef double[::1] squares = result
        cdef Py_ssize_t j, a, a_end, b, b_end
        cdef double square, x
        cdef bint has_a, has_b
        for j in range(ids.shape[0]):
            a, a_end, square = self.offsets[ids[j]], self.offsets[ids[j] + 1], 0
            b, b_end = other.offsets[other_ids[j]], other.offsets[other_ids[j] + 1]
            while a < a_end and b < b_end:
                has_a, has_b = self.columns[a] <= other.columns[b], other.columns[b] <= self.columns[a]
                x = self.values[a] * has_a - other.values[b] * has_b
                square, a, b = square + x * x, a + has_a, b + has_b
            for a in range(a, a_end):
                square += self.values[a] * self.values[a]
            for b in range(b, b_end):
                square += other.values[b] * other.values[b]
            squares[j] = square
        return result


def keep_nearest(
    int32_t[:, ::1] best_places not None,
    double[:, ::1] best not None,
    const int32_t[::1] items not None,
    const int32_t[::1] places not None,
    const double[::1] distances not None,
):
    """Offers each item a place at a distance. Its row keeps the nearest in order, and of equals the lowest."""
    cdef Py_ssize_t j, item, at, count = best.shape[1]
    check(items, min(best.shape[0], best_places.shape[0]))
    if best_places.shape[1] != count or not items.shape[0] == places.shape[0] == distances.shape[0]:
        raise IndexError("the shapes differ")
    for j in range(items.shape[0]):
        item, at = items[j], count
        while at and (
            best[item, at - 1] > distances[j] or best[item, at - 1] == distances[j] and best_places[item, at - 1] > places[j]
        ):
            if at < count:
                best[item, at], best_places[item, at] = best[item, at - 1], best_places[item, at - 1]
            at -= 1
        if at < count:
            best[item, at], best_places[item, at] = distances[j], places[j]


def within(
    const int64_t[::1] offsets not None,
    const int32_t[::1] items not None,
    const double[::1] distances not None,
    const int32_t[::1] rows not None,
    const double[::1] radii not None,
):
    """Returns the offsets, the items and the distances of these rows, cut to the items' radii."""
    cdef Py_ssize_t j, e, kept = 0, room = 1
    check(rows, offsets.shape[0] - 1)
    for j in range(rows.shape[0]):
        if not 0 <= offsets[rows[j]] <= offsets[rows[j] + 1] <= min(items.shape[0], distances.shape[0]):
            raise IndexError("the offsets do not fit the entries")
        room += offsets[rows[j] + 1] - offsets[rows[j]]
    arrays = np.zeros(rows.shape[0] + 1, np.int64), np.empty(room, np.int32), np.empty(room)
    cdef int64_t[::1] new_offsets = arrays[0]
    cdef int32_t[::1] new_items = arrays[1]
    cdef double[::1] new_distances = arrays[2]
    for j in range(rows.shape[0]):
        for e in range(offsets[rows[j]], offsets[rows[j] + 1]):
            if <uint32_t>items[e] >= radii.shape[0]:
                raise IndexError("an index is out of range")
            new_items[kept], new_distances[kept] = items[e], distances[e]
            kept += distances[e] < radii[items[e]]
        new_offsets[j + 1] = kept
    return arrays[0], arrays[1][:kept], arrays[2][:kept]


def falls(
    const int64_t[::1] offsets not None,
    const int32_t[::1] items not None,
    const double[::1] distances not None,
    const double[::1] weights not None,
    double[::1] levels not None,
):
    """Lowers the items' levels to their distances, row by row. Returns the row and the weighted size of each fall."""
    cdef Py_ssize_t row, e, found = 0
    check(items, min(weights.shape[0], levels.shape[0]))
    if np.diff(offsets, prepend=0, append=min(items.shape[0], distances.shape[0])).min() < 0:
        raise IndexError("the offsets do not fit the entries")
    arrays = np.empty(items.shape[0], np.int32), np.empty(items.shape[0])
    cdef int32_t[::1] rows = arrays[0]
    cdef double[::1] sizes = arrays[1]
    for row in range(offsets.shape[0] - 1):
        for e in range(offsets[row], offsets[row + 1]):
            if distances[e] < levels[items[e]]:
                rows[found], sizes[found] = row, weights[items[e]] * (levels[items[e]] - distances[e])
                levels[items[e]] = distances[e]
                found += 1
    return arrays[0][:found], arrays[1][:found]

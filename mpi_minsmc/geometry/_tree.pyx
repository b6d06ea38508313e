"""A k-d tree whose leaves are panels of points, so that a leaf's distances are worked out together."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t

from mpi_minsmc.geometry._curves cimport Curve, curve_of, square_above

import numpy as np

cdef extern from *:
    """
    #include "curves.h"
    #define LEAF 32

    MINSMC_INLINE void squares_to(const double *restrict point, const double *restrict panel, long dimensions,
                                  double *restrict out) {
        for (int j = 0; j < LEAF; j++) out[j] = (panel[j] - point[0]) * (panel[j] - point[0]);
        for (long k = 1; k < dimensions; k++)
            for (int j = 0; j < LEAF; j++) out[j] += (panel[k * LEAF + j] - point[k]) * (panel[k * LEAF + j] - point[k]);
    }

    /* Returns a bit for each point of the leaf whose square is below its limit. */
    MINSMC_VECTORISED static uint32_t leaf_squares(const double *restrict point, const double *restrict panel,
                                                   long dimensions, const double *restrict limits, double *restrict out) {
        uint64_t below = 0;
        squares_to(point, panel, dimensions, out);
        for (uint64_t j = 0; j < LEAF; j++) below |= (uint64_t)(out[j] < limits[j]) << j;
        return below;
    }

    /* Returns a bit for each of the first `size` points whose distance is below its radius. */
    MINSMC_VECTORISED static uint32_t leaf_distances(const double *restrict point, const double *restrict panel,
                                                     long dimensions, minsmc_curve curve, const double *restrict radii,
                                                     uint64_t size, double *restrict out) {
        uint64_t below = 0;
        squares_to(point, panel, dimensions, out);
        minsmc_distances(curve, out, LEAF);
        for (uint64_t j = 0; j < size; j++) below |= (uint64_t)(out[j] < radii[j]) << j;
        return below;
    }

    /* Adds each point's term to its own lane of `sums`, and returns the number of terms above 0. */
    MINSMC_VECTORISED static long leaf_earnings(const double *restrict point, const double *restrict panel,
                                                long dimensions, minsmc_curve curve, const double *restrict prices,
                                                const double *restrict weights, long size, double *restrict sums) {
        double distances[LEAF];
        long terms = 0;
        squares_to(point, panel, dimensions, distances);
        minsmc_distances(curve, distances, LEAF);
        for (long j = 0; j < size; j++) {
            double margin = prices[j] - distances[j];
            sums[j] += weights[j] * (margin > 0 ? margin : 0);
            terms += margin > 0;
        }
        return terms;
    }

    /* Returns the largest of numbers that are at least 0. As integers they compare alike, and vectorise. */
    MINSMC_VECTORISED static double leaf_most(const double *restrict values, long size) {
        int64_t most = 0, bits;
        double largest;
        for (long j = 0; j < size; j++) {
            memcpy(&bits, values + j, 8);
            most = bits > most ? bits : most;
        }
        memcpy(&largest, &most, 8);
        return largest;
    }
    """
    enum: LEAF
    double leaf_most(const double* values, long size) noexcept
    uint32_t leaf_squares(const double*, const double*, long, const double* limits, double* out) noexcept
    uint32_t leaf_distances(const double*, const double*, long, Curve, const double*, long, double* out) noexcept
    long leaf_earnings(const double*, const double*, long, Curve, const double*, const double*, long, double*) noexcept
    int lowest_bit "__builtin_ctz"(uint32_t) noexcept

cdef enum:
    DEPTH = 64  # more than the height of any tree


cdef struct Node:
    # A node has the leaves first .. stop - 1. Its children's numbers follow from those.
    int32_t first, stop


cdef inline Py_ssize_t number(Node node) noexcept:
    """Returns twice the leaf for a leaf, and else the odd number between those of the two leaves at its cut."""
    return 2 * node.first if node.stop - node.first == 1 else ((node.first + node.stop) | 1) - 2


cdef inline Node left(Node node) noexcept:
    return Node(node.first, (node.first + node.stop) >> 1)


cdef inline Node right(Node node) noexcept:
    return Node((node.first + node.stop) >> 1, node.stop)


cdef struct Keyed:
    double key
    int32_t id


cdef void select(Keyed* values, Py_ssize_t count, Py_ssize_t cut) noexcept:
    """Moves the `cut` lowest keys to the front. Each pass is free of branches on the keys."""
    cdef Py_ssize_t low = 0, high = count, j, front
    cdef uint32_t state = 1
    cdef double pivot, a, b, c
    cdef Keyed value
    while low < cut < high:
        state = state * 1664525u + 1013904223u
        a, b, c = values[low].key, values[low + (state >> 4) % (high - low)].key, values[high - 1].key
        pivot, front = max(min(a, b), min(max(a, b), c)), low
        for j in range(low, high):
            value, values[j] = values[j], values[front]
            values[front] = value
            front += value.key < pivot
        if front == low:  # the pivot is the least key, so its copies are split off
            for j in range(low, high):
                value, values[j] = values[j], values[front]
                values[front] = value
                front += value.key <= pivot
            if front >= cut or front == low:
                return
        low, high = (low, front) if cut < front else (front, high)


def ordered(const double[:, ::1] points not None, Py_ssize_t part=0, Py_ssize_t parts=1, Py_ssize_t leaf=LEAF):
    """Returns the ids of the points in a tree's order, or one of so many consecutive parts of that."""
    cdef Py_ssize_t count = points.shape[0], leaves = (count + max(1, leaf) - 1) // max(1, leaf)
    if count == 0 or points.shape[1] == 0 or leaf < 1 or not 0 <= part < parts:
        raise IndexError("a tree needs a point")
    result = np.arange(count, dtype=np.int32)
    cdef int32_t[::1] order = result
    cdef Keyed[::1] keyed = np.empty(count, np.dtype([("key", "f8"), ("id", "i4")], align=True))
    cdef Node wanted = Node(leaves * part // parts, leaves * (part + 1) // parts)
    split(points, leaf, Node(0, leaves), wanted, &order[0], &keyed[0])
    return result[wanted.first * leaf : wanted.stop * leaf]


cdef void split(const double[:, ::1] points, Py_ssize_t leaf, Node node, Node wanted, int32_t* order, Keyed* keyed) noexcept:
    """Cuts the node at its middle leaf, across the side that is longest in a sample of its points."""
    if node.stop - node.first == 1 or node.stop <= wanted.first or wanted.stop <= node.first:
        return
    cdef Py_ssize_t first = node.first * leaf, count = min(points.shape[0], node.stop * leaf) - first
    cdef Py_ssize_t j, k, side = 0, samples = min(count, 64)
    cdef double low, high, longest = -1
    for k in range(points.shape[1]):
        low, high = INFINITY, -INFINITY
        for j in range(samples):
            low = min(low, points[order[first + j * (count // samples)], k])
            high = max(high, points[order[first + j * (count // samples)], k])
        if high - low > longest:
            longest, side = high - low, k
    for j in range(count):
        keyed[j] = Keyed(points[order[first + j], side], order[first + j])
    select(keyed, count, left(node).stop * leaf - first)
    for j in range(count):
        order[first + j] = keyed[j].id
    split(points, leaf, left(node), wanted, order, keyed)
    split(points, leaf, right(node), wanted, order, keyed)


@cython.final
cdef class Tree:
    """Leaf l has the points at positions l x leaf and on. The points of a node lie within its box."""

    cdef readonly object order  # the id of the point at each position
    cdef readonly object points  # the points by position
    cdef const double[:, ::1] placed
    cdef const double[:, :, ::1] panels
    cdef double[:, ::1] boxes  # for each node, its least coordinates and then its greatest
    cdef Py_ssize_t count, dimensions, leaf
    cdef Node root
    cdef object radii  # the last radii, and for each node the square that its points' radii reach
    cdef double[::1] reaches

    def __init__(self, points, order, Py_ssize_t leaf=LEAF):
        """`order` is that of `ordered`. With any other the answers are right too, but slow."""
        self.order, self.points = order, points.take(order, axis=0)
        self.placed, (self.count, self.dimensions) = self.points, self.points.shape
        if self.count == 0 or self.dimensions == 0 or leaf < 1:
            raise IndexError("a tree needs a point")
        self.leaf, self.root = leaf, Node(0, (self.count + leaf - 1) // leaf)
        self.boxes = np.empty((2 * self.root.stop, 2 * self.dimensions))
        self.measure(self.root)
        if leaf == LEAF:
            self.panels = self.in_panels()

    cdef in_panels(self):
        """Returns each leaf's points by coordinate. The last point fills up the last leaf."""
        cdef double[:, :, ::1] panels = np.empty((self.root.stop, self.dimensions, LEAF))
        cdef Py_ssize_t j, k
        for j in range(<Py_ssize_t>self.root.stop * LEAF):
            for k in range(self.dimensions):
                panels[j // LEAF, k, j % LEAF] = self.placed[min(j, self.count - 1), k]
        return panels

    cdef double* measure(self, Node node) noexcept:
        cdef double* box = &self.boxes[number(node), 0]
        cdef double* one
        cdef double* other
        cdef Py_ssize_t j, k, d = self.dimensions
        if node.stop - node.first == 1:
            for k in range(d):
                box[k], box[d + k] = INFINITY, -INFINITY
                for j in range(node.first * self.leaf, min(self.count, node.stop * self.leaf)):
                    box[k], box[d + k] = min(box[k], self.placed[j, k]), max(box[d + k], self.placed[j, k])
        else:
            one, other = self.measure(left(node)), self.measure(right(node))
            for k in range(d):
                box[k], box[d + k] = min(one[k], other[k]), max(one[d + k], other[d + k])
        return box

    cdef inline double apart(self, Node node, const double* low, const double* high) noexcept:
        """Returns the squared distance between the node's box and another. Rounding never makes it too large."""
        cdef const double* box = &self.boxes[number(node), 0]
        cdef double gap, square = 0
        cdef Py_ssize_t k
        for k in range(self.dimensions):
            gap = max(max(box[k] - high[k], low[k] - box[self.dimensions + k]), 0.0)
            square += gap * gap
        return square

    cdef double note_reach(self, Node node, Curve curve, const double* radii) noexcept:
        cdef double most
        cdef Py_ssize_t first = <Py_ssize_t>node.first * LEAF
        if node.stop - node.first == 1:
            most = square_above(curve, leaf_most(radii + first, min(LEAF, self.count - first)))
        else:
            most = max(self.note_reach(left(node), curve, radii), self.note_reach(right(node), curve, radii))
        self.reaches[number(node)] = most
        return most

    cdef int prepare(self, const double[:, ::1] sites, Curve curve, radii) except -1:
        cdef const double[::1] values = radii
        if self.leaf != LEAF or values.shape[0] != self.count or sites.shape[1] != self.dimensions:
            raise IndexError("the sites or the radii do not fit the tree")
        if radii is not self.radii:
            self.radii, self.reaches = radii, np.empty(2 * self.root.stop)
            self.note_reach(self.root, curve, &values[0])
        return 0

    cdef Py_ssize_t reached(self, const double* site, int32_t* leaves) noexcept:
        """Lists in ascending order the leaves that may have a point within its radius of the site."""
        cdef Node stack[DEPTH]
        cdef Node node
        cdef Py_ssize_t height = 1, found = 0
        stack[0] = self.root
        while height:
            height -= 1
            node = stack[height]
            if self.apart(node, site, site) >= self.reaches[number(node)]:
                continue
            if node.stop - node.first == 1:
                leaves[found] = node.first
                found += 1
            else:
                stack[height], stack[height + 1] = right(node), left(node)
                height += 2
        return found

    def rows(self, const double[:, ::1] sites not None, given_curve, given_radii):
        """Returns the offsets, the positions and the distances of the points within their radii of each site."""
        cdef Curve curve = curve_of(given_curve)
        self.prepare(sites, curve, given_radii)
        offset_array = np.zeros(sites.shape[0] + 1, np.int64)
        item_array, distance_array = np.empty(0, np.int32), np.empty(0)
        cdef const double[::1] radii = given_radii
        cdef int64_t[::1] offsets = offset_array
        cdef int32_t[::1] items = item_array, leaves = np.empty(self.root.stop, np.int32)
        cdef double[::1] distances = distance_array
        cdef double found[LEAF]
        cdef Py_ssize_t row, j, count, first, kept = 0, room
        cdef uint32_t within
        for row in range(sites.shape[0]):
            count = self.reached(&sites[row, 0], &leaves[0])
            if kept + count * LEAF > items.shape[0]:
                room = (kept + count * LEAF) * 2 + kept * (sites.shape[0] - row) // (row + 1)
                items = item_array = _grown(item_array, kept, room)
                distances = distance_array = _grown(distance_array, kept, room)
            for j in range(count):
                first = leaves[j] * LEAF
                within = leaf_distances(
                    &sites[row, 0], &self.panels[leaves[j], 0, 0], self.dimensions, curve, &radii[first],
                    min(LEAF, self.count - first), found,
                )
                while within:
                    items[kept], distances[kept] = first + lowest_bit(within), found[lowest_bit(within)]
                    within &= within - 1
                    kept += 1
            offsets[row + 1] = kept
        return offset_array, item_array[:kept], distance_array[:kept]

    def earnings(self, const double[:, ::1] sites not None, given_curve, given_prices, const double[::1] weights not None):
        """Returns each site's sum of weight x max(0, price - distance), and the number of terms above 0."""
        cdef Curve curve = curve_of(given_curve)
        self.prepare(sites, curve, given_prices)
        if weights.shape[0] != self.count:
            raise IndexError("the weights do not fit the tree")
        result = np.zeros(sites.shape[0])
        cdef const double[::1] prices = given_prices
        cdef double[::1] earned = result
        cdef int32_t[::1] leaves = np.empty(self.root.stop, np.int32)
        cdef double sums[LEAF]
        cdef Py_ssize_t row, j, first, terms = 0
        for row in range(sites.shape[0]):
            for j in range(LEAF):
                sums[j] = 0
            for j in range(self.reached(&sites[row, 0], &leaves[0])):
                first = leaves[j] * LEAF
                terms += leaf_earnings(
                    &sites[row, 0], &self.panels[leaves[j], 0, 0], self.dimensions, curve, &prices[first],
                    &weights[first], min(LEAF, self.count - first), sums,
                )
            for j in range(LEAF // 2):
                sums[j] += sums[j + LEAF // 2]
            for j in range(LEAF // 2):
                earned[row] += sums[j]
        return result, terms

    def nearest(self, Tree sites not None, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t count):
        """Returns the ids of the nearest sites for the points at these positions, and their squares.

        A leaf's points are always searched for together, so ties do not depend on `start` and `stop`.
        """
        if self.leaf != LEAF or sites.dimensions != self.dimensions or count < 1 or not 0 <= start <= stop <= self.count:
            raise IndexError("the query does not fit the tree")
        id_array, square_array = np.empty((stop - start, count), np.int32), np.empty((stop - start, count))
        cdef int32_t[:, ::1] ids = id_array, best_ids = np.empty((count, LEAF), np.int32)
        cdef double[:, ::1] squares = square_array, best = np.empty((count, LEAF))
        cdef const int32_t[::1] order = sites.order
        cdef Py_ssize_t leaf, j, k
        for leaf in range(start // LEAF, (stop + LEAF - 1) // LEAF):
            for k in range(count):
                for j in range(LEAF):
                    best[k, j], best_ids[k, j] = INFINITY, -1
            sites.offer(&self.panels[leaf, 0, 0], &self.boxes[2 * leaf, 0], count, &best[0, 0], &best_ids[0, 0])
            for j in range(max(start, leaf * LEAF), min(stop, leaf * LEAF + LEAF)):
                for k in range(count):
                    squares[j - start, k] = best[k, j % LEAF]
                    ids[j - start, k] = -1 if best_ids[k, j % LEAF] < 0 else order[best_ids[k, j % LEAF]]
        return id_array, square_array

    cdef void offer(self, const double* panel, const double* box, Py_ssize_t count, double* best, int32_t* ids) noexcept:
        """Offers this tree's points to a leaf of another, nearest node first. `best` has `count` rows of LEAF."""
        cdef Node stack[DEPTH]
        cdef Node node
        cdef double found[LEAF]
        cdef double worst = INFINITY
        cdef const double* high = box + self.dimensions
        cdef Py_ssize_t height = 1, point, j, at, last = (count - 1) * LEAF
        cdef uint32_t nearer
        cdef bint left_first
        stack[0] = self.root
        while height:
            height -= 1
            node = stack[height]
            if self.apart(node, box, high) >= worst:
                continue
            if node.stop - node.first > 1:
                left_first = self.apart(left(node), box, high) <= self.apart(right(node), box, high)
                stack[height + left_first], stack[height + 1 - left_first] = left(node), right(node)
                height += 2
                continue
            for point in range(node.first * self.leaf, min(self.count, node.stop * self.leaf)):
                nearer = leaf_squares(&self.placed[point, 0], panel, self.dimensions, best + last, found)
                while nearer:
                    j = lowest_bit(nearer)
                    nearer &= nearer - 1
                    at = last + j
                    while at >= LEAF and best[at - LEAF] > found[j]:
                        best[at], ids[at] = best[at - LEAF], ids[at - LEAF]
                        at -= LEAF
                    best[at], ids[at] = found[j], point
            worst = 0
            for j in range(LEAF):
                worst = max(worst, best[last + j])


cdef _grown(array, Py_ssize_t kept, Py_ssize_t room):
    larger = np.empty(room, array.dtype)
    larger[:kept] = array[:kept]
    return larger

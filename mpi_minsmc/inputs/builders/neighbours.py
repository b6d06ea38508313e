"""The points nearest to a point, itself included.

Among equally near points, those that follow it in the input come first, wrapping round at the end. So the
result is defined by the distances alone, and copies of one point do not all choose the same few others.
"""

from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders._distances import Panels
from mpi_minsmc.inputs.builders.copies import Copies
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.parallel.signals import in_thread

TREE_DIMENSIONS = 10  # above this, a k-d tree is slower than trying every point
_LEAF = 32  # points in a leaf of the tree
_BATCH = 2**18  # distances held at a time


class NeighbourSearch:
    def __init__(self, points: Floats, count: int) -> None:
        self._points, self._count = points, count
        self._candidates = count + 8  # the extra ones show whether there are ties
        self._tree = None
        if points.shape[1] <= TREE_DIMENSIONS and 16 * self._candidates < len(points):
            from scipy.spatial import cKDTree

            # A tree cannot separate copies of a point, and would try them all, so it holds only the spots.
            self._copies = in_thread(lambda: Copies.of(points))
            self._spots = points[self._copies.firsts] if self._copies else points
            # Every rank builds it. Cutting at midpoints takes half the time, and queries are no slower.
            self._tree = in_thread(lambda: cKDTree(self._spots, leafsize=_LEAF, balanced_tree=False))

    def nearest(self, ids: Int32s) -> tuple[Int64s, Floats]:
        """Returns for each id a row of its neighbours in order of id, and their squared distances."""
        found = np.empty((len(ids), self._count), np.int64)
        pending = np.arange(len(ids))
        candidates = self._candidates
        while self._tree is not None and len(pending) and 16 * candidates < len(self._points):
            settled = []
            for rows in _batches(pending, candidates):
                found[rows], sure = self._by_tree(ids[rows], min(candidates, len(self._spots)))
                settled.append(sure)
            pending, candidates = pending[~np.concatenate(settled)], 4 * candidates
        for rows in _batches(pending, len(self._points)):
            for row, squares in zip(rows, self._panels.squares(self._points[ids[rows]]), strict=True):
                found[row] = among_all(ids[row], squares, self._count)
        found.sort(axis=1)
        return found, self._squares(ids, self._points, found)

    @cached_property
    def _panels(self) -> Panels:
        return Panels(self._points)

    def _by_tree(self, ids: Int32s, candidates: int) -> tuple[Int64s, Bools]:
        """Returns the neighbours, and which rows are certain because no point beyond the candidates ties."""
        tree = self._tree
        assert tree is not None
        # In ten dimensions, a batch can take long.
        near = in_thread(lambda: tree.query(self._points[ids], candidates))[1].reshape(len(ids), candidates)
        squares = self._squares(ids, self._spots, near)
        if self._copies:
            found, furthest = self._among_copies(ids, near, squares)
        else:
            order = np.lexsort(((near - ids[:, None]) % len(self._points), squares))[:, : self._count]
            found = np.take_along_axis(near, order, 1)
            furthest = np.take_along_axis(squares, order[:, -1:], 1)
        return found, (squares[:, -1] > furthest[:, 0] * (1 + 1e-9)) | (candidates == len(self._spots))

    def _among_copies(self, ids: Int32s, spots: Int64s, squares: Floats) -> tuple[Int64s, Floats]:
        """Returns each id's nearest points among its row of spots, and the square of the furthest of them."""
        count, total, sizes = self._count, len(self._points), self._copies.sizes[spots]
        order = squares.argsort(axis=1)
        last = (np.take_along_axis(sizes, order, 1).cumsum(axis=1) < count).sum(axis=1, keepdims=True)
        furthest = np.take_along_axis(squares, np.take_along_axis(order, last, 1), 1)
        # A closer spot gives all its points. Each tied spot offers enough to fill the row, and those that
        # follow the query win.
        room = count - (sizes * (squares < furthest)).sum(axis=1, keepdims=True)
        is_tied = squares == furthest
        offered = np.where(is_tied, np.minimum(sizes, room), sizes * (squares < furthest))
        rows, columns = np.nonzero(offered)
        counts = offered[rows, columns]
        points = self._copies.following(spots[rows, columns], ids[rows], counts).astype(np.int64)
        turns = (points - ids[rows].repeat(counts)) % total
        order = np.argsort((2 * rows + is_tied[rows, columns]).repeat(counts) * total + turns)
        return points[order[offsets_of(offered.sum(axis=1))[:-1, None] + np.arange(count)]], furthest

    def _squares(self, ids: Int32s, among: Floats, others: Int64s) -> Floats:
        """Returns the squared distances of chosen pairs, summed in the same order as in Panels.squares."""
        squares = np.zeros(others.shape)
        for own, theirs in zip(self._points.T, among.T, strict=True):
            squares += np.square(theirs[others] - own[ids, None])
        return squares


def among_all(point: int, squares: Floats, count: int) -> Int64s:
    """Returns the `count` points nearest to a point, given its squared distances to all."""
    furthest = np.partition(squares, count - 1)[count - 1]
    closer, tied = np.flatnonzero(squares < furthest), np.flatnonzero(squares == furthest)
    following = np.searchsorted(tied, point) + np.arange(count - len(closer))
    return np.concatenate([closer, tied[following % len(tied)]])


def _batches(rows: Int64s, width: int) -> list[Int64s]:
    step = max(1, _BATCH // width)
    return [rows[start : start + step] for start in range(0, len(rows), step)]

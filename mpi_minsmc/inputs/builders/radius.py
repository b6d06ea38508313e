"""The points that lie within a radius of each site, from a k-d tree."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders.metrics import METRICS, between, unplaced
from mpi_minsmc.inputs.builders.service import Extent, Finder, sample_of
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.distances import Coordinates
from mpi_minsmc.parallel.signals import in_thread

_LEAF = 16  # points in a leaf of the tree
_SAMPLE = 2**10  # sites whose rows are used to estimate the number of entries
_BATCH = 2**16  # borderline pairs that are checked at a time
_BORDERLINE = 1e-9  # a pair is borderline if its distance is within this fraction of the radius
_NOISE = 2e-15  # how far rounding can move a point, relative to the largest coordinate


class WithinRadius(Finder):
    """The tree decides only the pairs that are clear, so no row depends on the rank that asks for it."""

    def __init__(self, coordinates: Coordinates, radius: float) -> None:
        self._coordinates, self._radius, self._metric = coordinates, radius, METRICS[coordinates.metric]

    def __reduce__(self) -> tuple[Any, ...]:
        return WithinRadius, (self._coordinates, self._radius)

    def extent(self) -> Extent:
        tree, count = self._tree, len(self._coordinates.sites)
        sample = self._placed(self._coordinates.sites[sample_of(count, _SAMPLE)])
        lengths = in_thread(lambda: tree.query_ball_point(sample, self._band[1], return_length=True))
        return Extent(count=int(lengths.sum()) * count // len(sample))

    def rows(self, ids: Int32s) -> Block:
        (inner, outer), tree = self._band, self._tree
        sites = _tree_of(self._placed(self._coordinates.sites[ids]))
        pairs = in_thread(lambda: sites.sparse_distance_matrix(tree, outer, output_type="ndarray"))
        is_within = pairs["v"] < inner
        close = np.flatnonzero(~is_within)
        for some in np.split(close, range(_BATCH, len(close), _BATCH)):
            is_within[some] = self._check_borderline(ids[pairs["i"][some]], pairs["j"][some])
        keys = (pairs["i"] << 32 | pairs["j"])[is_within]
        keys.sort()
        offsets = offsets_of(np.bincount(keys >> 32, minlength=len(ids)))
        return Block(ids, np.ones(len(ids)), offsets, keys.astype(np.int32))

    def _placed(self, points: Floats) -> Floats:
        return self._metric.embed(points, unplaced)

    @cached_property
    def _tree(self) -> Any:
        return _tree_of(self._placed(self._coordinates.points))

    @cached_property
    def _band(self) -> tuple[float, float]:
        """The Euclidean distances between which a pair is borderline."""
        reach, tree = math.sqrt(self._metric.square(self._radius)), self._tree
        largest = max(abs(tree.mins).max(), abs(tree.maxes).max()) + reach
        doubt = _BORDERLINE * reach + _NOISE * largest * math.sqrt(tree.m)
        return reach - doubt, reach + doubt

    def _check_borderline(self, sites: Int32s, items: Int64s) -> Bools:
        """Returns which borderline pairs are within the radius.

        Euclidean distances are compared exactly. Angles cannot be, so a pair within rounding is inside.
        """
        coordinates = self._coordinates
        if not (power := self._metric.power):
            noise = self._metric.distance(_NOISE**2)
            return between(coordinates, sites, items) <= self._radius * (1 + 1e-13) + noise
        ends = np.stack([coordinates.sites[sites], coordinates.points[items]])
        values, places = np.unique(ends, return_inverse=True)
        decimals = [Fraction(repr(value)) for value in values.tolist()]  # as the user wrote them
        scale = math.lcm(*(each.denominator for each in decimals))
        whole = np.array([int(each * scale) for each in decimals], dtype=object)[places.reshape(ends.shape)]
        limit = math.floor(Fraction(repr(self._radius)) ** (2 // power) * scale**2)
        return np.asarray(((whole[0] - whole[1]) ** 2).sum(axis=1) <= limit, dtype=np.bool_)


def _tree_of(points: Floats) -> Any:
    from scipy.spatial import cKDTree

    return in_thread(lambda: cKDTree(points, leafsize=_LEAF, balanced_tree=False))

"""The points that lie within a radius of each site."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, inverse
from mpi_minsmc.geometry.index import Curve, Index
from mpi_minsmc.inputs.builders.indexing import index_of
from mpi_minsmc.inputs.builders.metrics import METRICS, between
from mpi_minsmc.inputs.builders.service import Extent, Finder, sample_of
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.distances import Coordinates

_SAMPLE = 2**10  # sites whose rows are used to estimate the number of entries
_BATCH = 2**18  # coordinates of borderline pairs that are checked at a time
_BORDERLINE = 1e-9  # a pair is borderline if its distance is within this fraction of the radius
_NOISE = 2e-15  # how far rounding can move a point, relative to the largest coordinate


class WithinRadius(Finder):
    """The index decides only the pairs that are clear, so no row depends on the rank that asks for it."""

    def __init__(self, coordinates: Coordinates, radius: float) -> None:
        self._coordinates, self._radius, self._metric = coordinates, radius, METRICS[coordinates.metric]

    def __reduce__(self) -> tuple[Any, ...]:
        return WithinRadius, (self._coordinates, self._radius)

    def extent(self) -> Extent:
        count = self._coordinates.sites.shape[0]
        sample = self._positions[sample_of(count, _SAMPLE if self._index.is_local else _SAMPLE // 4)]
        pairs = self._index.earnings(sample, self._radii, np.ones(len(self._radii)))[1]
        return Extent(count=pairs * count // len(sample))

    def rows(self, ids: Int32s) -> Block:
        index, step = self._index, self._coordinates.pairs_in(_BATCH)
        pairs = index.rows(self._positions[ids], self._radii)
        rows, items = pairs.row_of_each(), index.item_order[pairs.items]
        is_within = np.sqrt(pairs.distances) < self._band[0]
        close = np.flatnonzero(~is_within)
        for some in np.split(close, range(step, len(close), step)):
            is_within[some] = self._check_borderline(ids[rows[some]], items[some])
        keys = (rows << 32 | items)[is_within]
        keys.sort()
        offsets = offsets_of(np.bincount(keys >> 32, minlength=len(ids)))
        return Block(ids, np.ones(len(ids)), offsets, keys.astype(np.int32))

    @cached_property
    def _index(self) -> Index:
        """Its distances are the squares of the Euclidean ones."""
        return index_of(self._coordinates, Curve())

    @cached_property
    def _positions(self) -> Int32s:
        return inverse(self._index.site_order)

    @cached_property
    def _radii(self) -> Floats:
        return np.full(len(self._index.item_order), self._band[1] ** 2 + 1e-300)

    @cached_property
    def _band(self) -> tuple[float, float]:
        """The Euclidean distances between which a pair is borderline."""
        reach, points = math.sqrt(self._metric.square(self._radius)), self._coordinates.points
        largest = (max(points.max(), -points.min()) if self._metric.power else 1) + reach
        doubt = _BORDERLINE * reach + _NOISE * largest * math.sqrt(max(3, points.shape[1]))
        return reach - doubt, reach + doubt

    def _check_borderline(self, sites: Int32s, items: Int32s) -> Bools:
        """Returns which borderline pairs are within the radius.

        Euclidean distances are compared exactly. Angles cannot be, so a pair within rounding is inside.
        """
        coordinates = self._coordinates
        if not (power := self._metric.power):
            noise = self._metric.distance(_NOISE**2)
            return between(coordinates, sites, items) <= self._radius * (1 + 1e-13) + noise
        ends = np.stack(coordinates.dense_pairs(sites, items))
        differ = ends[0] != ends[1]
        is_within = ~differ.any(axis=1)
        ends = ends[:, ~is_within][:, :, differ.any(axis=0)]
        values, places = np.unique(ends, return_inverse=True)
        decimals = [Fraction(repr(value)) for value in values.tolist()]  # as the user wrote them
        scale = math.lcm(*(each.denominator for each in decimals))
        whole = np.array([int(each * scale) for each in decimals], dtype=object)[places.reshape(ends.shape)]
        limit = math.floor(Fraction(repr(self._radius)) ** (2 // power) * scale**2)
        is_within[~is_within] = ((whole[0] - whole[1]) ** 2).sum(axis=1) <= limit
        return is_within

"""Duplicate points. Equal points share a *spot*, whose distances are computed only once."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.inputs.builders.point_table import BATCH, batches
from mpi_minsmc.instance.block import offsets_of

_MIX = 0x9E3779B97F4A7C15  # its powers multiply the words of a row in its hash
_SUSPECT_BITS = 20


@dataclass(frozen=True)
class Copies:
    """The points grouped by spot. The spots are numbered in the order of their first points."""

    members: Int32s  # the points of each spot in turn, in ascending order
    offsets: Int64s

    @classmethod
    def of(cls, points: NDArray[Any]) -> "Copies":
        """Group the equal rows of a float array."""
        return cls.grouped(first_copies(points))

    @classmethod
    def grouped(cls, firsts: NDArray[Any]) -> "Copies":
        """Group the points, given for each the first point at its spot."""
        sizes = np.bincount(firsts)
        return cls(np.argsort(firsts, kind="stable").astype(np.int32), offsets_of(sizes[sizes > 0]))

    def __bool__(self) -> bool:
        """Whether any spot has several points."""
        return len(self.offsets) <= len(self.members)

    @cached_property
    def firsts(self) -> Int32s:
        """Each spot's first point."""
        return self.members[self.offsets[:-1]] if self else self.members

    @cached_property
    def sizes(self) -> Int64s:
        return np.diff(self.offsets)

    def following(self, spots: Int64s, points: NDArray[Any], counts: Int64s) -> Int32s:
        """Returns counts[j] members of each spots[j], from points[j] on and wrapping round, concatenated."""
        starts, sizes = self.offsets[spots], self.sizes[spots]
        skipped, some = np.zeros(len(spots), np.int64), counts < sizes
        skipped[some] = self._keys.searchsorted(spots[some] << 32 | points[some]) - starts[some]
        steps = np.arange(counts.sum()) + (skipped - offsets_of(counts)[:-1]).repeat(counts)
        return self.members[starts.repeat(counts) + steps % sizes.repeat(counts)]

    @cached_property
    def _keys(self) -> Int64s:
        return np.arange(len(self.sizes)).repeat(self.sizes) << 32 | self.members


def first_copies(points: Any) -> Int32s:
    """Returns for each row of a float array or a CSR matrix the first row that is equal to it.

    If the hashes of an array's rows collide, some copies may count as the first of their kind.
    """
    if not isinstance(points, np.ndarray):
        return _of_sparse_rows(points)
    hashes, firsts = np.empty(len(points), np.uint64), np.arange(len(points), dtype=np.int32)
    factors = np.full(points.shape[1] * points.itemsize // 4, _MIX, np.uint64).cumprod()
    for rows, some in batches(points):
        hashes[rows] = np.add(some, 0, order="C").view(np.uint32) @ factors  # adding 0 turns -0 into 0
    rising = np.sort(hashes)
    is_suspect = np.zeros(2**_SUSPECT_BITS, np.bool_)  # by a hash's first bits
    is_suspect[rising[1:][rising[1:] == rising[:-1]] >> (64 - _SUSPECT_BITS)] = True
    suspects = firsts[is_suspect[hashes >> (64 - _SUSPECT_BITS)]]
    _, places, kinds = np.unique(hashes[suspects], return_index=True, return_inverse=True)
    step = max(1, BATCH // points.shape[1])
    for first in range(0, len(suspects), step):
        ids, others = suspects[first : first + step], suspects[places[kinds[first : first + step]]]
        firsts[ids] = np.where((points[ids] == points[others]).all(axis=1), others, ids)
    return firsts


def _of_sparse_rows(points: Any) -> Int32s:
    seen: dict[bytes, int] = {}
    keys = (points.indices[a:b].tobytes() + points.data[a:b].tobytes() for a, b in pairwise(points.indptr))
    return np.array([seen.setdefault(key, point) for point, key in enumerate(keys)], np.int32)

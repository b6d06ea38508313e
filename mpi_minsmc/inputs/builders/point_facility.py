"""Facility location on points: the similarity of two is the diameter of them all, less their distance."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.diameter import widest_by_products, widest_square
from mpi_minsmc.inputs.builders.indexing import embedded, has_few_columns, vectors_of
from mpi_minsmc.inputs.builders.metrics import METRICS
from mpi_minsmc.inputs.builders.similarity import Similarity
from mpi_minsmc.inputs.builders.space import DenseSpace, Space
from mpi_minsmc.inputs.builders.sparse_space import SparseSpace, with_unit_length
from mpi_minsmc.inputs.source import Computed, Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.distances import KEPT_COLUMNS, Coordinates
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.partition import share_ids, share_size
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.parallel.team import ALONE, Team
from mpi_minsmc.storage.instance_reader import InstanceFile, checksum_mismatch

_BATCH = 2**16  # distances computed at a time, so that they are still in the cache when they are converted
DIAMETER_WORK = 1e11  # if the diameter would take more work than this, a bound stands for it


class PointFacility(Computed):
    """The rows of all pairs, or of each point's neighbours. Only the points are sent to the ranks."""

    def __init__(self, similarity: Similarity, coordinates: Coordinates) -> None:
        if not similarity.partial_header.dense:
            similarity = replace(
                similarity, partial_header=replace(similarity.partial_header, points=coordinates)
            )
        self._given, self._coordinates = similarity, coordinates
        self._found_widest: float | None = None

    def for_workers(self) -> Source:
        sent = PointFacility(self._given.without_names(), self._coordinates)
        sent._found_widest, sent.notes = self._found_widest, self.notes
        return sent

    @cached_property
    def unpaired(self) -> "Unpaired | None":
        header = self._given.partial_header
        noted = replace(header, description="; ".join([header.description, *self.notes]))
        return (
            Unpaired(replace(self._given, partial_header=noted), self._coordinates) if header.dense else None
        )

    def size(self) -> Size:
        return self._similarity.size

    def _header(self) -> Header:
        return self._similarity.header(self._widest)

    def prepare(self, team: Team) -> None:
        if team.sum(self._found_widest is None):
            self._found_widest = self._space.widest_square(team)

    def load(self, team: Team) -> Block:
        self.prepare(team)
        if not self.header.dense:
            return super().load(team)
        size = share_size(self.header.elements.count, team.rank, team.size)
        return self.block(share_ids(team.rank, team.size, 0, size))  # in one piece, which saves a copy

    def block(self, ids: Int32s) -> Block:
        similarity, served = self._similarity, self._similarity.served
        if not self.header.dense:
            return similarity.neighbour_block(ids, *self._space.nearest(ids, served), self._widest)
        levels: NDArray[Any] = np.empty((len(ids), served), similarity.amount_type)
        step = max(8, _BATCH // served)
        for start in range(0, len(ids), step):
            some = slice(start, start + step)
            similarity.fill(self._space.squares(ids[some]), self._widest, levels[some])
        offsets = np.arange(len(ids) + 1, dtype=np.int64) * served
        return Block(ids, similarity.costs_of(ids), offsets, items=None, amounts=levels.ravel())

    @cached_property
    def _dense(self) -> Coordinates | None:
        """The coordinates as float64 arrays, unless the rows are made from a sparse matrix."""
        given = self._coordinates
        if not given.is_sparse and given.points.dtype == np.float64:
            return given
        if given.is_sparse and given.sites is given.points:
            return None
        points, sites = (side.toarray() if given.is_sparse else side for side in (given.points, given.sites))
        points = points.astype(np.float64)
        return replace(
            given, points=points, sites=points if given.sites is given.points else sites.astype(np.float64)
        )

    @cached_property
    def _similarity(self) -> Similarity:
        dense = self._dense
        is_kept = dense and (self._given.partial_header.dense or dense.points.shape[1] <= KEPT_COLUMNS)
        return replace(self._given, coordinates=dense) if is_kept else self._given

    @cached_property
    def _space(self) -> Space:
        given = self._coordinates
        if self._dense:
            return DenseSpace(*embedded(ALONE, self._dense))
        return SparseSpace(with_unit_length(given.points) if given.metric == "cosine" else given.points)

    @property
    def _widest(self) -> float:
        """The squared diameter. It can take most pairs to find, so it waits until the job is known to fit."""
        if self._found_widest is None:
            self._found_widest = self._space.widest_square(Team())
        return self._found_widest


class Unpaired:
    """The same instance with no rows. Its header has real distances, as a table of them would."""

    def __init__(self, similarity: Similarity, coordinates: Coordinates) -> None:
        self._similarity, self.partial_header = similarity, similarity.partial_header
        self.point_set = PointSet(coordinates=coordinates, costs=similarity.costs, weights=similarity.weights)
        self._header: Header | None = None

    def header(self, team: Team) -> Header:
        """Every rank must call this. It finds the diameter, once."""
        if team.sum(self._header is None):
            widest, is_exact = self._widest(team)
            header = self._similarity.header(widest)
            note = "" if is_exact else ", where the first number is at least the diameter"
            self._header = replace(header, description=header.description + note)
        assert self._header is not None
        return self._header

    def _widest(self, team: Team) -> tuple[float, bool]:
        given = self.point_set.coordinates
        if has_few_columns(given):
            sides = embedded(team, given)
            return widest_square(team, sides[0] if len(sides) == 1 else np.vstack(sides)), True
        points = given.points
        if given.sites is not points:
            from scipy.sparse import vstack

            points = (
                vstack([points, given.sites], "csr") if given.is_sparse else np.vstack([points, given.sites])
            )
        are_positive = given.is_sparse and points.data.min(initial=0) >= 0
        vectors = vectors_of(replace(given, points=points, sites=points))
        return widest_by_products(team, vectors, are_positive, DIAMETER_WORK)


def stored_points(file: InstanceFile) -> PointFacility:
    """Returns the instance of a file that has points in place of rows."""
    point_set = file.point_set
    assert point_set is not None
    if point_set.checksum != file.checksum:
        raise checksum_mismatch(file.path)
    if (metric := point_set.coordinates.metric) not in METRICS:
        raise InputError(f"{file.path}: the metric {metric!r} is unknown to this release; upgrade mpi_minsmc")
    similarity = Similarity(
        partial_header=replace(file.header, dense=True, real_weights=None, points=None),
        metric=metric,
        served=file.header.items.count,
        costs=point_set.costs,
        weights=point_set.weights,
    )
    return PointFacility(similarity, point_set.coordinates)

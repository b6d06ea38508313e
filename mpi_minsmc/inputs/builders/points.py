"""Facility location on points: the similarity of two is the diameter of them all, less their distance."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.metrics import METRICS, check_directions, standardised
from mpi_minsmc.inputs.builders.neighbours import TREE_DIMENSIONS
from mpi_minsmc.inputs.builders.point_table import Points, batches, check_finite, in_batch, widened
from mpi_minsmc.inputs.builders.radius import WithinRadius
from mpi_minsmc.inputs.builders.service import FoundDistances, Service
from mpi_minsmc.inputs.builders.similarity import Similarity
from mpi_minsmc.inputs.builders.space import DenseSpace, Space
from mpi_minsmc.inputs.builders.sparse_space import sparse_space
from mpi_minsmc.inputs.source import Computed, Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.distances import KEPT_COLUMNS, Coordinates
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.locations import locations_of
from mpi_minsmc.instance.partition import share_ids, share_size
from mpi_minsmc.parallel.team import Team

_BATCH = 2**16  # distances computed at a time, so that they are still in the cache when they are converted
_FEW = 2**11  # up to this many points, every rank holds them all


def point_source(
    points: Points,
    metric: str,
    *,
    neighbours: int | None,
    standardise: bool,
    radius: float | None,
    approximate: bool = False,
    notes: tuple[str, ...] = (),
) -> Source:
    """Returns facility location on the points or, with a radius, a cover."""
    sites = points.sites or points
    for each in filter(None, (points, points.sites)):
        _check(each, metric, neighbours, standardise)
    if (radius is not None or points.sites) and neighbours is not None:
        raise InputError(
            f"{points.origin}: neighbours cannot be combined with a radius or with separate sites"
        )
    if sites.coordinates.shape[1] != points.coordinates.shape[1]:
        raise InputError(
            f"{sites.origin}: the sites have {sites.coordinates.shape[1]} coordinates, "
            f"and the points have {points.coordinates.shape[1]}"
        )
    is_array = isinstance(points.coordinates, np.ndarray)
    if approximate and (neighbours is None or metric == "great-circle" or not is_array):
        raise InputError(
            f"{points.origin}: the approximate index needs a number of neighbours, and dense points "
            "that are not latitudes and longitudes"
        )
    if radius is None:
        similarity = _similarity(points, metric, neighbours, standardise, notes)
        count, dimensions = points.coordinates.shape
        if approximate or (is_array and neighbours and dimensions > TREE_DIMENSIONS and count > _FEW):
            return _embeddings(points, similarity, standardise, approximate)
        return PointFacility(points, similarity, standardise)
    circle = {"euclidean": radius, "sqeuclidean": radius**0.5, "great-circle": radius}.get(metric)
    measure = "great-circle distance in km" if metric == "great-circle" else f"{metric} distance"
    service = Service(
        origin=points.origin,
        subject=f"{measure} between {_kind(points, standardise)}",
        elements=sites.names,
        items=points.names,
        notes=notes,
        costs=points.costs,
        weights=points.weights,
        demands=points.demands,
        shares=points.shares,
        radius=radius,
        locations=locations_of(
            sites.coordinates, points.coordinates, metric == "great-circle", None if standardise else circle
        ),
    )
    coordinates = _coordinates(points, metric, standardise)
    _dense_space(points, coordinates)  # called only for its checks
    return FoundDistances(service, WithinRadius(coordinates, radius))


class PointFacility(Computed):
    """Every point is an item, and an element unless there are sites. The matrix is never sent."""

    def __init__(self, points: Points, similarity: Similarity, standardise: bool) -> None:
        self._similarity, metric = similarity, similarity.metric
        self._space: Space
        if isinstance(points.coordinates, np.ndarray) or metric == "great-circle" or points.sites:
            coordinates = _coordinates(points, metric, standardise)
            if similarity.partial_header.dense or coordinates.points.shape[1] <= KEPT_COLUMNS:
                self._similarity = replace(similarity, coordinates=coordinates)
            self._space = _dense_space(points, coordinates)
        else:
            self._space = sparse_space(points.coordinates, metric == "cosine", standardise, points.place)
        self._found_widest: float | None = None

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

    @property
    def _widest(self) -> float:
        """The squared diameter. It can take most pairs to find, so it waits until the job is known to fit."""
        if self._found_widest is None:
            self._found_widest = self._space.widest_square(Team())
        return self._found_widest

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


def _similarity(
    points: Points, metric: str, neighbours: int | None, standardise: bool, notes: tuple[str, ...]
) -> Similarity:
    count, sites = points.names.count, points.sites or points
    served = count if neighbours is None else min(int(neighbours) + 1, count)
    description = [f"facility location on {_kind(points, standardise)}"]
    if neighbours is not None:
        description.append(f"each serves itself and its {served - 1} nearest")
    header = Header(
        objective="facility",
        elements=sites.names,
        items=points.names,
        description="; ".join([*description, *notes]),
        dense=neighbours is None,
        locations=locations_of(sites.coordinates, points.coordinates, metric == "great-circle"),
    )
    return Similarity(
        partial_header=header, metric=metric, served=served, costs=points.costs, weights=points.weights
    )


def _embeddings(points: Points, similarity: Similarity, standardise: bool, approximate: bool) -> Source:
    from mpi_minsmc.inputs.builders.embeddings.approximate import check_installed
    from mpi_minsmc.inputs.builders.embeddings.ring import Layout
    from mpi_minsmc.inputs.builders.embeddings.source import Embeddings

    if approximate:
        check_installed(points.origin)
    given, metric = points.coordinates, similarity.metric
    if standardise or given.shape[1] <= KEPT_COLUMNS:
        coordinates = _coordinates(points, metric, standardise)
        given = coordinates.points
        similarity = replace(similarity, coordinates=coordinates if given.shape[1] <= KEPT_COLUMNS else None)
    if metric == "cosine":
        for rows, some in batches(given):
            check_directions(some, in_batch(points.place, rows))
    layout = Layout(
        count=len(given),
        dimensions=given.shape[1],
        dtype=given.dtype,
        decimals=points.decimals,
        as_directions=metric == "cosine",
    )
    return Embeddings(similarity, given, layout, approximate)


def _kind(points: Points, standardise: bool) -> str:
    columns = "standardised coordinates" if standardise else "coordinates"
    return f"{'sites and ' if points.sites else ''}points of {points.coordinates.shape[1]} {columns}"


def _coordinates(points: Points, metric: str, standardise: bool) -> Coordinates:
    """Returns the coordinates as dense floats. Points and sites are standardised together."""
    sides = [
        widened(each.coordinates, each.decimals)
        if isinstance(each.coordinates, np.ndarray)
        else each.coordinates.toarray(order="C").astype(np.float64)
        for each in filter(None, (points, points.sites))
    ]
    if standardise:
        sides = np.split(standardised(np.vstack(sides)), [len(each) for each in sides[:-1]])
    return Coordinates(metric=metric, points=sides[0], sites=sides[-1])


def _dense_space(points: Points, coordinates: Coordinates) -> Space:
    """Returns the points, embedded so that the metric grows with their Euclidean distance."""
    embed = METRICS[coordinates.metric].embed
    placed = embed(coordinates.points, points.place)
    return DenseSpace(placed, embed(coordinates.sites, points.sites.place) if points.sites else None)


def _check(points: Points, metric: str, neighbours: int | None, standardise: bool) -> None:
    origin, values = points.origin, points.coordinates
    dimensions = values.shape[1]
    if metric not in METRICS:
        raise InputError(f"metric: {metric!r} is not one of {', '.join(METRICS)}")
    if neighbours is not None and not (isinstance(neighbours, Integral) and neighbours >= 1):
        raise InputError(f"neighbours: must be a whole number from 1, not {neighbours!r}")
    if metric == "great-circle" and dimensions != 2:
        raise InputError(
            f"{origin}: great-circle distance needs 2 columns, latitude and longitude, not {dimensions}"
        )
    if metric == "great-circle" and standardise:
        raise InputError(f"{origin}: latitudes and longitudes cannot be standardised")
    check_finite(points)

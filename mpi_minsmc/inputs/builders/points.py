"""Facility location on points: the similarity of two is the diameter of them all, less their distance."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._distances import Panels, fill_levels
from mpi_minsmc.inputs.builders.checks import Place, require
from mpi_minsmc.inputs.builders.diameter import widest_square
from mpi_minsmc.inputs.builders.metrics import METRICS, standardised
from mpi_minsmc.inputs.builders.neighbours import NeighbourSearch
from mpi_minsmc.inputs.builders.scaling import whole_weights
from mpi_minsmc.inputs.source import Computed
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.limits import MAX_DENSE_AMOUNT
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import Team

_SLAB = 2**16  # distances computed at a time, so that they are rounded while still in the cache


@dataclass(frozen=True, kw_only=True)
class Points:
    """The shapes have been checked, but not yet the coordinates."""

    origin: str  # the file or argument, for messages
    place: Place  # of a row
    coordinates: Floats  # a row a point, contiguous
    names: Names
    costs: Floats | None = None
    weights: Floats | None = None


class PointFacility(Computed):
    """Every point is an element and an item. Only the points are kept and sent, never the matrix."""

    def __init__(
        self,
        points: Points,
        metric: str,
        neighbours: int | None,
        standardise: bool,
        notes: tuple[str, ...] = (),
    ) -> None:
        _check(points, metric, neighbours, standardise)
        count, dimensions = points.coordinates.shape
        self._metric_name, self._metric, self._costs = metric, METRICS[metric], points.costs
        self._points = self._metric.embed(
            standardised(points.coordinates) if standardise else points.coordinates, points.place
        )
        self._found_widest: float | None = None
        self._served = count if neighbours is None else min(int(neighbours) + 1, count)
        weights, self._scale = whole_weights(points.origin, points.weights, count, MAX_DENSE_AMOUNT)
        columns = "standardised coordinates" if standardise else "coordinates"
        description = [f"facility location on points of {dimensions} {columns}"]
        if neighbours is not None:
            description.append(f"each serves itself and its {self._served - 1} nearest")
        description += notes
        self._partial_header = Header(
            objective="facility",
            elements=points.names,
            items=points.names,
            description="; ".join(description),
            weights=weights,
            dense=neighbours is None,
        )

    def size(self) -> Size:
        return Size(self._partial_header, len(self._points) * self._served, has_amounts=True)

    def _header(self) -> Header:
        diameter = self._metric.distance(self._widest)
        similarity = (
            f"{diameter:.6g} - {self._metric_name} distance" if diameter else "1, as all points are alike"
        )
        description = f"{self._partial_header.description}; similarity {similarity}"
        unit = (diameter or 1.0) / (MAX_DENSE_AMOUNT * self._scale)
        return replace(self._partial_header, description=description, unit=unit)

    def prepare(self, team: Team) -> None:
        if team.sum(self._found_widest is None):
            self._found_widest = widest_square(team, self._points)

    def load(self, team: Team) -> Block:
        self.prepare(team)
        return super().load(team)

    @property
    def _widest(self) -> float:
        """In many dimensions this can take most pairs, so it waits until the job is known to fit."""
        if self._found_widest is None:
            self._found_widest = widest_square(Team(), self._points)
        return self._found_widest if self._found_widest > self._metric.noise else 0.0

    def block(self, ids: Int32s) -> Block:
        costs = np.ones(len(ids)) if self._costs is None else self._costs[ids]
        levels = np.empty((len(ids), self._served), np.uint16)
        if self.header.dense:
            step = max(8, _SLAB // self._served)
            for start in range(0, len(ids), step):
                squares = self._panels.squares(self._points[ids[start : start + step]])
                fill_levels(squares, self._metric.curve, self._widest, levels[start : start + step])
            offsets = np.arange(len(ids) + 1, dtype=np.int64) * self._served
            return Block(ids=ids, costs=costs, offsets=offsets, items=None, amounts=levels.ravel())
        near, squares = self._search.nearest(ids)
        fill_levels(squares, self._metric.curve, self._widest, levels)
        kept = levels > 0
        return Block(
            ids=ids,
            costs=costs,
            offsets=offsets_of(kept.sum(axis=1)),
            items=near[kept].astype(np.int32),
            amounts=levels[kept].astype(np.int32),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_panels", "_search")}

    @cached_property
    def _panels(self) -> Panels:
        return Panels(self._points)

    @cached_property
    def _search(self) -> NeighbourSearch:
        return NeighbourSearch(self._points, self._served)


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
    rule = "is not a finite number within 1e+100"
    require(abs(values) <= 1e100, values, lambda index: points.place(index // dimensions), "coordinate", rule)

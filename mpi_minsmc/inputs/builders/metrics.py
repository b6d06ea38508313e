"""Each metric embeds the points so that its distance grows with the Euclidean distance between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._distances import ARC, ROOT, SQUARE
from mpi_minsmc.inputs.builders.checks import Place, require
from mpi_minsmc.instance.distances import Coordinates

DEFAULT_METRIC = "euclidean"
EARTH_RADIUS = 6371.0088  # the mean radius in km
# These are the column titles that mark a latitude and a longitude.
LATITUDE = ("lat", "latitude")
LONGITUDE = ("lon", "lng", "long", "longitude")

_BATCH = 2**18  # coordinates held at a time


@dataclass(frozen=True, kw_only=True)
class Metric:
    embed: Callable[[Floats, Place], Floats]  # the Place locates a row, for messages
    curve: int  # how the kernel turns a squared Euclidean distance into this one
    distance: Callable[[float], float]  # converts a squared Euclidean distance to this metric's
    distances: Callable[[Floats], Floats]  # the same for an array
    square: Callable[[float], float]  # the inverse of `distance`
    power: int = 0  # if not 0, this distance is the Euclidean one to this power
    noise: float  # a squared diameter up to this is rounding error: the points coincide


def standardised(points: Floats) -> Floats:
    """Returns the columns scaled to mean 0 and variance 1. A constant column becomes 0."""
    spread = points.std(axis=0)
    varies = (np.ptp(points, axis=0) > 0) & (spread > 0)
    return np.where(varies, (points - points.mean(axis=0)) / np.where(varies, spread, 1), 0.0)


def _as_given(points: Floats, place: Place) -> Floats:
    return points


def check_directions(points: Floats, place: Place) -> None:
    if (zero := first_true(~np.any(points, axis=1))) is not None:
        raise InputError(f"{place(zero)}: the point is all zeros, so it has no cosine distance")


def lengths_of(points: Floats) -> tuple[Floats, Floats]:
    """Returns two columns whose product is each point's length, computed so that no square overflows."""
    largest = abs(points).max(axis=1, keepdims=True)
    return largest, np.sqrt(np.square(points / largest).sum(axis=1, keepdims=True))


def _directions(points: Floats, place: Place) -> Floats:
    check_directions(points, place)
    largest, rest = lengths_of(points)
    return points / largest / rest


def _on_sphere(points: Floats, place: Place) -> Floats:
    latitudes, longitudes = points.T
    require(
        abs(latitudes) <= 90, latitudes, place, "latitude", "is not within 90 degrees; latitude comes first"
    )
    require(abs(longitudes) <= 360, longitudes, place, "longitude", "is not within 360 degrees")
    north, east = np.radians(latitudes), np.radians(longitudes)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _half(square: Any) -> Any:
    return square / 2


def _twice(distance: float) -> float:
    return 2 * distance


def _squared(distance: float) -> float:
    return distance * distance


def _kilometres(square: float) -> float:
    return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(square) / 2))


def _arcs(squares: Floats) -> Floats:
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(1.0, np.sqrt(squares) / 2))


def _chord_squared(kilometres: float) -> float:
    return 4 * math.sin(min(math.pi, kilometres / EARTH_RADIUS) / 2) ** 2


METRICS = {
    "euclidean": Metric(
        embed=_as_given,
        curve=ROOT,
        distance=math.sqrt,
        distances=np.sqrt,
        square=_squared,
        power=1,
        noise=1e-250,
    ),
    "sqeuclidean": Metric(
        embed=_as_given,
        curve=SQUARE,
        distance=float,
        distances=np.asarray,
        square=float,
        power=2,
        noise=1e-250,
    ),
    "cosine": Metric(
        embed=_directions, curve=SQUARE, distance=_half, distances=_half, square=_twice, noise=1e-28
    ),
    "great-circle": Metric(
        embed=_on_sphere, curve=ARC, distance=_kilometres, distances=_arcs, square=_chord_squared, noise=1e-28
    ),
}


def unplaced(row: int) -> str:
    """A Place for points that were checked when they were read, and so need no message."""
    return "the coordinates"


def between(coordinates: Coordinates, sites: Int32s, items: Int32s | Int64s) -> Floats:
    """Returns the distance from each of these sites to the item paired with it."""
    metric, squares = METRICS[coordinates.metric], np.empty(len(sites))
    step = max(1, _BATCH // coordinates.points.shape[1])
    for start in range(0, len(sites), step):
        some = slice(start, start + step)
        ends = coordinates.sites[sites[some]], coordinates.points[items[some]]
        squares[some] = np.square(metric.embed(ends[0], unplaced) - metric.embed(ends[1], unplaced)).sum(
            axis=1
        )
    return metric.distances(squares)

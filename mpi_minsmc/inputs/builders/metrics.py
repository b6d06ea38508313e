"""Each metric embeds the points so that its distance grows with the Euclidean distance between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.geometry._curves import ARC, ROOT, SQUARE
from mpi_minsmc.geometry.index import Curve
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
    embed: Callable[[Floats], Floats]
    check: Callable[[Floats, Place], None] = lambda *_: (
        None
    )  # raises InputError for a point that has no place
    curve: Curve  # how the kernels turn a squared Euclidean distance into this one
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


def _as_given(points: Floats) -> Floats:
    return points


def check_directions(points: Floats, place: Place) -> None:
    if (zero := first_true(~np.any(points, axis=1))) is not None:
        raise InputError(f"{place(zero)}: the point is all zeros, so it has no cosine distance")


def lengths_of(points: Floats) -> tuple[Floats, Floats]:
    """Returns two columns whose product is each point's length, computed so that no square overflows."""
    largest = abs(points).max(axis=1, keepdims=True)
    return largest, np.sqrt(np.square(points / largest).sum(axis=1, keepdims=True))


def _directions(points: Floats) -> Floats:
    largest, rest = lengths_of(points)
    return points / largest / rest


def _check_degrees(points: Floats, place: Place) -> None:
    latitudes, longitudes = points.T
    require(
        abs(latitudes) <= 90, latitudes, place, "latitude", "is not within 90 degrees; latitude comes first"
    )
    require(abs(longitudes) <= 360, longitudes, place, "longitude", "is not within 360 degrees")


def _on_sphere(points: Floats) -> Floats:
    north, east = np.radians(points[:, 0]), np.radians(points[:, 1])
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
        curve=Curve(ROOT),
        distance=math.sqrt,
        distances=np.sqrt,
        square=_squared,
        power=1,
        noise=1e-250,
    ),
    "sqeuclidean": Metric(
        embed=_as_given,
        curve=Curve(SQUARE),
        distance=float,
        distances=np.asarray,
        square=float,
        power=2,
        noise=1e-250,
    ),
    "cosine": Metric(
        embed=_directions,
        check=check_directions,
        curve=Curve(SQUARE, 0.5, 1e-28),
        distance=_half,
        distances=_half,
        square=_twice,
        noise=1e-28,
    ),
    "great-circle": Metric(
        embed=_on_sphere,
        check=_check_degrees,
        curve=Curve(ARC, 2 * EARTH_RADIUS, 1e-28),
        distance=_kilometres,
        distances=_arcs,
        square=_chord_squared,
        noise=1e-28,
    ),
}


def between(coordinates: Coordinates, sites: Int32s, items: Int32s | Int64s) -> Floats:
    """Returns the distance from each of these sites to the item paired with it."""
    metric, squares = METRICS[coordinates.metric], np.empty(len(sites))
    step = coordinates.pairs_in(_BATCH)
    for start in range(0, len(sites), step):
        some = slice(start, start + step)
        ends = coordinates.dense_pairs(sites[some], items[some])
        squares[some] = np.square(metric.embed(ends[0]) - metric.embed(ends[1])).sum(axis=1)
    return metric.distances(squares)

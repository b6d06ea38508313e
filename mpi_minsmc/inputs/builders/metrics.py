"""Each metric places the points so that its distance grows with the Euclidean distance between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._distances import ARC, ROOT, SQUARE
from mpi_minsmc.inputs.builders.checks import Place, require

DEFAULT_METRIC = "euclidean"
EARTH_RADIUS = 6371.0088  # km, the mean


@dataclass(frozen=True, kw_only=True)
class Metric:
    embed: Callable[[Floats, Place], Floats]  # the place is that of a row
    curve: int  # how the kernel turns a squared Euclidean distance into this one
    distance: Callable[[float], float]  # from a squared Euclidean distance
    noise: float  # a squared diameter up to this is rounding error: the points coincide


def standardised(points: Floats) -> Floats:
    """Each column with mean 0 and variance 1; a constant column with 0."""
    spread = points.std(axis=0)
    varies = (np.ptp(points, axis=0) > 0) & (spread > 0)
    return np.where(varies, (points - points.mean(axis=0)) / np.where(varies, spread, 1), 0.0)


def _as_given(points: Floats, place: Place) -> Floats:
    return points


def _directions(points: Floats, place: Place) -> Floats:
    largest = abs(points).max(axis=1, keepdims=True)
    if (zero := first_true(largest == 0)) is not None:
        raise InputError(f"{place(zero)}: the point is all zeros, so it has no cosine distance")
    scaled = points / largest
    return scaled / np.sqrt(np.square(scaled).sum(axis=1, keepdims=True))


def _on_sphere(points: Floats, place: Place) -> Floats:
    latitudes, longitudes = points.T
    require(
        abs(latitudes) <= 90, latitudes, place, "latitude", "is not within 90 degrees; latitude comes first"
    )
    require(abs(longitudes) <= 360, longitudes, place, "longitude", "is not within 360 degrees")
    north, east = np.radians(latitudes), np.radians(longitudes)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _cosine_distance(square: float) -> float:
    return square / 2


def _kilometres(square: float) -> float:
    return 2 * EARTH_RADIUS * math.asin(min(1.0, math.sqrt(square) / 2))


METRICS = {
    "euclidean": Metric(embed=_as_given, curve=ROOT, distance=math.sqrt, noise=1e-250),
    "sqeuclidean": Metric(embed=_as_given, curve=SQUARE, distance=float, noise=1e-250),
    "cosine": Metric(embed=_directions, curve=SQUARE, distance=_cosine_distance, noise=1e-28),
    "great-circle": Metric(embed=_on_sphere, curve=ARC, distance=_kilometres, noise=1e-28),
}

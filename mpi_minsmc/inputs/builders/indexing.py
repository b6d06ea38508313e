"""Makes an index of coordinates: a k-d tree in few dimensions, and matrix products in many."""

from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.geometry._tree import ordered
from mpi_minsmc.geometry.index import Curve, Index
from mpi_minsmc.geometry.products import ProductIndex
from mpi_minsmc.geometry.tree import TreeIndex
from mpi_minsmc.geometry.vectors import DenseVectors, Scaled, SparseVectors, Vectors
from mpi_minsmc.inputs.builders.metrics import METRICS, lengths_of
from mpi_minsmc.inputs.builders.point_table import batches
from mpi_minsmc.inputs.builders.sparse_space import with_unit_length
from mpi_minsmc.instance.distances import FEW_COLUMNS, Coordinates
from mpi_minsmc.parallel.halo import Ranges
from mpi_minsmc.parallel.team import ALONE, Team


def has_few_columns(coordinates: Coordinates) -> bool:
    return not coordinates.is_sparse and coordinates.points.shape[1] <= FEW_COLUMNS


def index_of(coordinates: Coordinates, curve: Curve | None = None, team: Team = ALONE) -> Index:
    """Every rank of the team must call this. Returns an exact index, by default of the metric's distances."""
    curve = curve or METRICS[coordinates.metric].curve
    if not has_few_columns(coordinates):
        return ProductIndex(vectors_of(coordinates), curve)
    sides = embedded(team, coordinates)
    return TreeIndex(
        sides[0], sides[-1], curve, lambda side: team.allgather(ordered(side, team.rank, team.size))[0]
    )


def embedded(team: Team, coordinates: Coordinates) -> list[Floats]:
    """Every rank must call this. Returns the points, and any other sites, as the metric embeds them."""
    metric, sides = (
        METRICS[coordinates.metric],
        [np.ascontiguousarray(each, np.float64) for each in _sides(coordinates)],
    )
    if metric.power:  # the points stay as they are
        return sides
    parts = (metric.embed(side[Ranges.even(team, len(side)).owned]) for side in sides)
    return [team.allgather(part.ravel())[0].reshape(-1, part.shape[1]) for part in parts]


def vectors_of(coordinates: Coordinates) -> Vectors:
    """Only the metrics euclidean, sqeuclidean and cosine have many columns."""
    is_cosine, sides = coordinates.metric == "cosine", _sides(coordinates)
    if coordinates.is_sparse:
        sides = [with_unit_length(side) if is_cosine else side for side in sides]
        return SparseVectors(sides[0], sides[-1])
    scaled = [directions(side) if is_cosine else Scaled(side, np.ones(len(side))) for side in sides]
    longest = 1.0 if is_cosine else max(float(max(side.max(), -side.min())) for side in sides)
    return DenseVectors(scaled[0], scaled[-1], longest)


def _sides(coordinates: Coordinates) -> list[Any]:
    return [coordinates.points] + [coordinates.sites] * (coordinates.sites is not coordinates.points)


def directions(points: Any) -> Scaled:
    lengths = np.concatenate([np.hstack(lengths_of(some.astype(np.float64))) for _, some in batches(points)])
    if lengths[:, 0].min() < 1e-300:  # the inverse of such a length would overflow
        return Scaled(points / lengths[:, :1], 1 / lengths[:, 1])
    return Scaled(points, 1 / lengths.prod(axis=1))

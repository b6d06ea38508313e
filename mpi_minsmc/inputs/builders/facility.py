"""Facility location from Python objects."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import PerName, as_array, as_costs, as_names, as_weights
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC
from mpi_minsmc.inputs.builders.points import PointFacility, Points
from mpi_minsmc.inputs.builders.scaling import facility
from mpi_minsmc.inputs.source import Computed, Stream
from mpi_minsmc.instance.names import Names


def facility_from_points(
    points: ArrayLike,
    *,
    metric: str = DEFAULT_METRIC,
    neighbours: int | None = None,
    standardise: bool = False,
    costs: PerName = None,
    weights: PerName = None,
    names: Iterable[Hashable] | None = None,
) -> Computed:
    """Choose rows of an (n, d) array that stand for all its rows.

    `metric` is euclidean, sqeuclidean, cosine or great-circle (latitude and longitude, in degrees).
    With `neighbours`, a point serves only itself and so many of its nearest.
    """
    coordinates = np.array(as_array(points, "points"), dtype=np.float64, order="C")
    if coordinates.ndim != 2 or not coordinates.size:
        raise InputError(f"points: must have shape (n, d) with n, d >= 1, not {coordinates.shape}")
    labels = as_names(names, len(coordinates), "names")
    given = Points(
        origin="points",
        place=lambda row: f"points[{row}]",
        coordinates=coordinates,
        names=labels,
        costs=as_costs(costs, labels),
        weights=as_weights(weights, labels),
    )
    return PointFacility(given, metric, neighbours, bool(standardise))


def facility_from_similarities(
    matrix: Any, *, costs: PerName = None, weights: PerName = None, names: Iterable[Hashable] | None = None
) -> Stream:
    """Entry (i, v) of a dense or scipy sparse matrix says how well element v serves item i.

    `names` are those of the columns, and of the rows too if the matrix is square.
    """
    matrix = as_matrix(matrix, "matrix")
    rows, columns = matrix.shape
    elements = as_names(names, columns, "names")
    items = elements if rows == columns else Names(rows, first=0)
    raw = matrix_rows(matrix, "matrix", elements, items, similarities=True)
    description = "facility location on given similarities"
    return facility(raw, description, as_costs(costs, elements), as_weights(weights, items))

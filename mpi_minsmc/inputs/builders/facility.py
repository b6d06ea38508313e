"""Facility location from Python objects."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import (
    PerName,
    as_array,
    as_costs,
    as_demands,
    as_names,
    as_shares,
    as_weights,
)
from mpi_minsmc.inputs.builders.axis import Axis
from mpi_minsmc.inputs.builders.coordinates import as_coordinates
from mpi_minsmc.inputs.builders.frames import Index
from mpi_minsmc.inputs.builders.labels import labelled
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC
from mpi_minsmc.inputs.builders.point_table import Points
from mpi_minsmc.inputs.builders.points import point_source
from mpi_minsmc.inputs.builders.service import as_distance
from mpi_minsmc.inputs.builders.sources import facility
from mpi_minsmc.inputs.builders.table import Table, as_table
from mpi_minsmc.inputs.source import Source, Stream


def facility_from_points(
    points: Any,
    *,
    metric: str = DEFAULT_METRIC,
    neighbours: int | None = None,
    standardise: bool = False,
    costs: PerName = None,
    weights: PerName = None,
    names: Iterable[Hashable] | None = None,
    sites: Any = None,
    radius: float | None = None,
    demands: PerName = None,
    shares: PerName = None,
    item_names: Iterable[Hashable] | None = None,
    approximate: bool = False,
) -> Source:
    """Choose rows of an (n, d) array, sparse matrix or frame that stand for all its rows.

    `metric` is euclidean, sqeuclidean, cosine or great-circle (latitude and longitude, in degrees).
    With `neighbours`, a point serves only itself and so many of its nearest.
    With `sites`, those are chosen, and have the `names` and the `costs`.
    """
    check_demands(radius, demands=demands, shares=shares)
    of_items: dict[str, Any] = {"weights": weights, "demands": demands, "shares": shares}
    if sites is None:
        if item_names is not None:
            raise InputError("item_names: applies only with sites; give names")
        table = as_coordinates(points, metric, names=names, costs=costs, **of_items)
        given = _points(table, "points", "names")
    else:
        table = as_coordinates(points, metric, item_names=item_names, **of_items)
        of_sites = as_coordinates(sites, metric, "sites", names=names, costs=costs)
        candidates = _points(
            of_sites if metric == "great-circle" else _in_order_of(table, of_sites), "sites", "names"
        )
        given = _points(table, "points", "item_names")
        given = replace(given, names=cast(Axis, given.names).shown, costs=candidates.costs, sites=candidates)
    radius = None if radius is None else as_distance(radius, "radius")
    return point_source(
        given,
        metric,
        neighbours=neighbours,
        standardise=bool(standardise),
        radius=radius,
        approximate=bool(approximate),
    )


def check_demands(radius: float | None, **given: PerName) -> None:
    for argument, value in given.items():
        if value is not None and radius is None:
            raise InputError(f"{argument}: apply only with a radius, which says what covers an item")


def _points(table: Table, origin: str, naming: str) -> Points:
    """Returns the table as points. `naming` is the argument that has their names."""
    coordinates, is_sparse = table.numbers, hasattr(table.numbers, "tocsc")
    if not is_sparse:
        coordinates = as_array(coordinates, origin)
    if coordinates.ndim != 2 or 0 in coordinates.shape:
        raise InputError(f"{origin}: must have shape (n, d) with n, d >= 1, not {coordinates.shape}")
    rows = as_names(table.given[naming], coordinates.shape[0], naming, table.rows)
    return Points(
        origin=origin,
        place=lambda row: f"{origin}[{row}]",
        coordinates=as_matrix(coordinates, origin) if is_sparse else coordinates,
        names=rows,
        costs=as_costs(table.given.get("costs"), rows),
        weights=as_weights(table.given.get("weights"), rows),
        demands=as_demands(table.given.get("demands"), rows),
        shares=as_shares(table.given.get("shares"), rows, table.given.get("demands")),
    )


def _in_order_of(points: Table, sites: Table) -> Table:
    """Returns the sites with their columns in the points' order, matched by title if both are frames."""
    if points.columns is None or sites.columns is None:
        return sites
    wanted, present = points.columns.tolist(), sites.columns.tolist()
    if wanted == present:
        return sites
    if len(present) != len(wanted) or set(present) != set(wanted) or sites.numbers.shape[1] != len(wanted):
        raise InputError(f"sites: has the columns {present}, and the points have {wanted}")
    return replace(sites, numbers=sites.numbers[:, [present.index(title) for title in wanted]])


def facility_from_similarities(
    matrix: Any, *, costs: PerName = None, weights: PerName = None, names: Iterable[Hashable] | None = None
) -> Stream:
    """Entry (i, v) of a dense or scipy sparse matrix says how well element v serves item i.

    `names` are those of the columns, and of the rows too if the matrix is square.
    """
    table = as_table(matrix, "matrix", weights=weights)
    matrix = as_matrix(table.numbers, "matrix")
    rows, columns = matrix.shape
    elements = as_names(names, columns, "names", table.columns)
    items = as_rows(elements, table.rows) if rows == columns else Axis(rows, first=0, own=table.rows)
    raw = matrix_rows(matrix, "matrix", elements, items.shown, kind="similarity")
    description = "facility location on given similarities"
    return facility(raw, description, as_costs(costs, elements), as_weights(table.given["weights"], items))


def as_rows(columns: Axis, rows: Index | None) -> Axis:
    """Returns a square matrix's column names as its row names. A frame may have them in another order."""
    if rows is None or columns.own is None:
        return columns
    places = rows.places_in(columns.own)
    if places is None:
        return columns if rows.is_default else replace(columns, own=rows)
    labels = None if columns.labels is None else labelled(columns.of(np.array(places))).labels
    return replace(columns, labels=labels, own=rows)

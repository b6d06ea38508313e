"""A table of distances from Python objects."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import (
    PerName,
    as_costs,
    as_decimals,
    as_demands,
    as_names,
    as_shares,
    as_weights,
    per_name,
)
from mpi_minsmc.inputs.builders.checks import check_non_negative
from mpi_minsmc.inputs.builders.facility import as_rows, check_demands
from mpi_minsmc.inputs.builders.listed import check_distances, from_pairs, from_table
from mpi_minsmc.inputs.builders.matrix import as_matrix
from mpi_minsmc.inputs.builders.service import Service, as_distance
from mpi_minsmc.inputs.builders.table import as_table
from mpi_minsmc.inputs.source import Stream

_REMEDY = "say what a missing pair costs with missing_distance, or cover within a radius"


def from_distances(
    matrix: Any,
    *,
    radius: float | None,
    missing_distance: PerName,
    costs: PerName,
    weights: PerName,
    demands: PerName,
    shares: PerName,
    names: Iterable[Hashable] | None,
    item_names: Iterable[Hashable] | None,
) -> Stream:
    """Entry (i, v) is the distance from element v to item i. A sparse matrix's stored zeros are distances."""
    check_demands(radius, demands=demands, shares=shares)
    if radius is not None and missing_distance is not None:
        raise InputError("missing_distance: does not apply with a radius, which no missing pair is within")
    of_items = {
        "item_names": item_names,
        "weights": weights,
        "demands": demands,
        "shares": shares,
        "missing_distance": missing_distance,
    }
    table = as_table(matrix, "matrix", may_have_gaps=True, **of_items)
    given, checked = table.given, as_matrix(table.numbers, "matrix")
    rows, columns = checked.shape
    elements = as_names(names, columns, "names", table.columns)
    items = as_names(given["item_names"], rows, "item_names", table.rows)
    if item_names is None and rows == columns and names is not None:
        items = as_rows(elements, table.rows)
    missing = None
    if missing_distance is not None:
        missing = check_non_negative(
            *per_name(given["missing_distance"], items, "missing_distance", None), "distance"
        )
    service = Service(
        origin="matrix",
        subject="given distances",
        elements=elements,
        items=items.shown,
        costs=as_costs(costs, elements),
        weights=as_weights(given["weights"], items),
        demands=as_demands(given["demands"], items),
        shares=as_shares(given["shares"], items, demands),
        radius=None if radius is None else as_distance(radius, "radius"),
        missing=missing,
    )
    if isinstance(checked, np.ndarray):
        check_distances(checked, lambda index: f"matrix[{index // columns}, {index % columns}]")
        return from_table(service, checked, _REMEDY)
    pairs = table.numbers.tocoo()  # taken from the original, which still has its zeros
    ids = pairs.col.astype(np.int32), pairs.row.astype(np.int32)
    return from_pairs(
        service,
        *ids,
        as_decimals(pairs.data),
        lambda at: f"matrix[{pairs.row[at]}, {pairs.col[at]}]",
        _REMEDY,
    )

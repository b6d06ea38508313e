"""Features and probabilities as concave coverage."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import PerName, as_costs, as_names, as_weights
from mpi_minsmc.inputs.builders.coordinates import as_coordinates
from mpi_minsmc.inputs.builders.cover import named_rows
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.builders.raw_rows import RawRows, check_size
from mpi_minsmc.inputs.builders.sources import priced, source_of
from mpi_minsmc.inputs.builders.table import as_table
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.concave import CHANCE, DEFAULT_CURVE, FEATURE_CURVES
from mpi_minsmc.instance.header import Header


def concave_from_features(
    table: Any, *, concave: str, costs: PerName, weights: PerName, names: Iterable[Hashable] | None
) -> Stream:
    given = as_coordinates(table, "", "table", names=names, costs=costs)
    matrix = as_matrix(given.numbers, "table", by_row=True)
    elements = as_names(given.given["names"], matrix.shape[1], "names", given.rows)
    items = as_names(None, matrix.shape[0], "columns", given.columns)
    raw = matrix_rows(matrix, "table", elements, items.shown, kind="feature", transposed=True)
    return features(raw, concave, [], as_costs(given.given["costs"], elements), as_weights(weights, items))


def concave_from_probabilities(
    matrix: Any,
    *,
    costs: PerName,
    weights: PerName,
    names: Iterable[Hashable] | None,
    item_names: Iterable[Hashable] | None,
) -> Stream:
    table = as_table(matrix, "matrix", item_names=item_names, weights=weights)
    raw, items = named_rows(table, names, "probability")
    notes = ["probable cover of a matrix's rows by its columns"]
    return probable_cover(
        raw, notes, as_costs(costs, raw.elements), as_weights(table.given["weights"], items)
    )


def features(
    raw: RawRows, concave: str | None, notes: list[str], costs: Floats | None, weights: Floats | None
) -> Stream:
    name = DEFAULT_CURVE if concave is None else concave
    if not isinstance(name, str) or name not in FEATURE_CURVES:
        raise InputError(f"concave: {name!r} is not one of {', '.join(FEATURE_CURVES)}")
    if not 1e-100 <= raw.stats.largest <= 1e100:
        raise InputError(f"{raw.origin}: the largest feature is not between 1e-100 and 1e+100")
    shown = "log(1 + x)" if name == "log" else "square root"
    return _source(raw, name, [f"feature-based selection, {shown}", *notes], costs, weights)


def probable_cover(raw: RawRows, notes: list[str], costs: Floats | None, weights: Floats | None) -> Stream:
    if not raw.stats.positive or raw.stats.largest < 1e-100:
        raise InputError(f"{raw.origin}: has no probabilities above 0; for a plain cover, use that objective")
    return _source(raw, CHANCE, notes, costs, weights)


def _source(
    raw: RawRows, curve: str, notes: list[str], costs: Floats | None, weights: Floats | None
) -> Stream:
    check_size(raw.origin, raw.elements, raw.items)
    weights = np.ones(raw.items.count) if weights is None else weights + 0.0
    if weights.any() and not 1e-50 <= weights.max() <= 1e50:
        raise InputError(f"{raw.origin}: the largest weight is not between 1e-50 and 1e+50")
    header = Header(
        objective="concave",
        elements=raw.elements,
        items=raw.items,
        description="; ".join(notes),
        real_weights=weights,
        real_amounts=True,
        curve=curve,
    )
    return source_of(raw, header, priced(raw, costs, keep_amounts=True))

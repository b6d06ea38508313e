"""Set cover, multicover and hitting set from Python objects."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import (
    PerName,
    as_array,
    as_costs,
    as_decimals,
    as_demands,
    as_names,
    as_shares,
    as_weights,
    is_mapping,
)
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.frames import is_missing
from mpi_minsmc.inputs.builders.labels import in_order, labelled
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.builders.raw_rows import AmountStats, RawRows
from mpi_minsmc.inputs.builders.sets import named_sets, without_frame
from mpi_minsmc.inputs.builders.shares import with_shares
from mpi_minsmc.inputs.builders.sources import coverage
from mpi_minsmc.inputs.builders.table import Table, as_table
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names

OF_MATRIX = "cover of a matrix's rows by its columns"

Members = Iterable[Hashable] | Mapping[Any, float]


def cover_from_matrix(
    matrix: Any,
    *,
    costs: PerName = None,
    weights: PerName = None,
    demands: PerName = None,
    shares: PerName = None,
    names: Iterable[Hashable] | None = None,
    item_names: Iterable[Hashable] | None = None,
) -> Stream:
    """Column v of a dense or scipy sparse matrix says how much element v gives to each item (row).

    `costs`, `weights`, `demands` and `shares` are each one number, a sequence, or a mapping from names.
    """
    table = as_table(matrix, "matrix", item_names=item_names, weights=weights, demands=demands, shares=shares)
    raw, items = named_rows(table, names)
    return _cover(
        raw, OF_MATRIX, items, costs, *(table.given[name] for name in ("weights", "demands", "shares"))
    )


def named_rows(table: Table, names: Iterable[Hashable] | None, kind: str = "amount") -> tuple[RawRows, Names]:
    """Returns the rows made from the argument `matrix`, and the items that weights are matched to."""
    matrix = as_matrix(table.numbers, "matrix")
    elements = as_names(names, matrix.shape[1], "names", table.columns)
    items = as_names(table.given["item_names"], matrix.shape[0], "item_names", table.rows)
    return matrix_rows(matrix, "matrix", elements, items.shown, kind=kind), items


def cover_from_sets(
    sets: Mapping[Any, Members] | Iterable[Members],
    *,
    costs: PerName = None,
    weights: PerName = None,
    demands: PerName = None,
    shares: PerName = None,
) -> Stream:
    """Each set is an iterable of items, or a mapping from item to amount. Sets in a list are named from 0.

    `costs`, `weights`, `demands` and `shares` are each one number, or a mapping from names.
    """
    for argument, given in (("weights", weights), ("demands", demands), ("shares", shares)):
        if given is not None and not is_mapping(given) and as_array(given, argument).ndim:
            raise InputError(f"{argument}: must be a number or a mapping, since the items have no order")
    sets, costs = without_frame(sets, costs)
    named, elements = named_sets(sets)
    members = [item for amounts in named.values() for item in amounts]
    items = in_order(members)
    for item in items:
        if item is not None and is_missing(item):
            owner = next(name for name, amounts in named.items() if item in amounts)
            raise InputError(f"sets[{owner!r}]: has {item!r}, a missing value, among its items")
    ids = {item: index for index, item in enumerate(items)}
    owners = np.repeat(np.arange(len(named), dtype=np.int32), [len(amounts) for amounts in named.values()])
    values = as_array(
        [amount for amounts in named.values() for amount in amounts.values()], "sets: the amounts"
    )
    if values.ndim != 1:
        raise InputError("sets: each amount must be one number")
    sorter = ExternalSort("sets", stats=AmountStats())
    sorter.add_amounts(
        owners,
        np.array([ids[item] for item in members], dtype=np.int32),
        as_decimals(values),
        lambda entry: f"sets[{list(named)[owners[entry]]!r}][{members[entry]!r}]",
    )
    raw = sorter.rows(elements, labelled(items))
    return _cover(raw, "set cover", raw.items, costs, weights, demands, shares)


def _cover(
    raw: RawRows,
    description: str,
    items: Names,
    costs: PerName,
    weights: PerName,
    demands: PerName,
    shares: PerName,
) -> Stream:
    all_costs, all_weights = as_costs(costs, raw.elements), as_weights(weights, items)
    raw, all_demands = with_shares(raw, as_shares(shares, items, demands), as_demands(demands, items))
    return coverage(raw, description, all_costs, all_weights, all_demands)

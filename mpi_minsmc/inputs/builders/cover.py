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
    as_weights,
    is_mapping,
)
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.labels import in_order, labelled
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.builders.raw_rows import AmountStats, RawRows
from mpi_minsmc.inputs.builders.scaling import coverage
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
    names: Iterable[Hashable] | None = None,
    item_names: Iterable[Hashable] | None = None,
) -> Stream:
    """Column v of a dense or scipy sparse matrix says how much element v gives to each item (row).

    `costs`, `weights` and `demands` are each one number, a sequence, or a mapping from names.
    """
    matrix = as_matrix(matrix, "matrix")
    elements = as_names(names, matrix.shape[1], "names")
    items = as_names(item_names, matrix.shape[0], "item_names")
    raw = matrix_rows(matrix, "matrix", elements, items)
    return _cover(raw, OF_MATRIX, costs, weights, demands)


def cover_from_sets(
    sets: Mapping[Any, Members] | Iterable[Members],
    *,
    costs: PerName = None,
    weights: PerName = None,
    demands: PerName = None,
) -> Stream:
    """Each set is an iterable of items, or a mapping from item to amount. Sets in a list are named from 0.

    `costs`, `weights` and `demands` are each one number, or a mapping from names.
    """
    for argument, given in (("weights", weights), ("demands", demands)):
        if given is not None and not is_mapping(given) and as_array(given, argument).ndim:
            raise InputError(f"{argument}: must be a number or a mapping, since the items have no order")
    named = _named_sets(sets)
    elements = labelled(list(named)) if is_mapping(sets) else Names(len(named), first=0)
    members = [item for amounts in named.values() for item in amounts]
    items = in_order(members)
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
    return _cover(sorter.rows(elements, labelled(items)), "set cover", costs, weights, demands)


def _named_sets(sets: Any) -> dict[Hashable, dict[Hashable, Any]]:
    if not isinstance(sets, Iterable) or isinstance(sets, str | bytes | set | frozenset):
        raise InputError(f"sets: must be a mapping or a list, not {type(sets).__name__}")
    named = {}
    for name, members in sets.items() if is_mapping(sets) else enumerate(sets):  # type: ignore[attr-defined]
        if isinstance(members, str | bytes):
            raise InputError(f"sets[{name!r}]: is a string; put the item in a list")
        try:
            listed = members.tolist() if isinstance(members, np.ndarray) else members
            named[name] = dict(members) if isinstance(members, Mapping) else dict.fromkeys(listed, 1)
        except TypeError as error:
            raise InputError(f"sets[{name!r}]: must be an iterable of hashable items ({error})") from None
    return named


def _cover(raw: RawRows, description: str, costs: PerName, weights: PerName, demands: PerName) -> Stream:
    return coverage(
        raw,
        description,
        as_costs(costs, raw.elements),
        as_weights(weights, raw.items),
        as_demands(demands, raw.items),
    )

"""A cover from a matrix in Python whose columns are divided among the ranks."""

import pickle
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any, cast

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import (
    PerName,
    as_costs,
    as_demands,
    as_names,
    as_shares,
    as_weights,
)
from mpi_minsmc.inputs.builders.axis import Axis
from mpi_minsmc.inputs.builders.cover import OF_MATRIX
from mpi_minsmc.inputs.builders.frames import Index
from mpi_minsmc.inputs.builders.matrix import as_matrix, matrix_rows
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.builders.shares import with_shares
from mpi_minsmc.inputs.builders.sources import coverage
from mpi_minsmc.inputs.builders.table import as_table
from mpi_minsmc.inputs.exchange import first_error, offsets_by_rank
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.inputs.spool import pickled
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import Team


def cover_from_columns(
    team: Team,
    matrix: Any,
    *,
    costs: PerName,
    weights: PerName,
    demands: PerName,
    shares: PerName,
    names: Iterable[Hashable] | None,
    item_names: Iterable[Hashable] | None,
) -> Stream:
    """Every rank must call this, with its own columns, costs and names. They are joined in rank order."""
    with _on_each_rank(team):
        has_columns = matrix is not None and getattr(matrix, "shape", ())[1:] != (0,)
        table = as_table(
            matrix if has_columns else None,
            "matrix",
            item_names=item_names,
            weights=weights,
            demands=demands,
            shares=shares,
        )
        item_names, weights, demands, shares = table.given.values()
        matrix = as_matrix(table.numbers, "matrix") if has_columns else None
    rows, columns = (0, 0) if matrix is None else matrix.shape
    count = _same_on_all(team, "matrix: the number of rows", rows, has_columns)
    _same_on_all(team, "costs: whether there are any", costs is not None, has_columns)
    is_named = _same_on_all(team, "names: whether there are any", names is not None, has_columns)
    firsts = offsets_by_rank(team, columns)
    first = firsts[team.rank]
    is_frame = _same_on_all(team, "matrix: whether it is a frame", table.rows is not None, has_columns)
    index = _first_index(team, table.rows) if is_frame else None
    with _on_each_rank(team):
        if index is not None and table.rows is not None:
            matrix = _in_order(matrix, table.rows, index)
        items = as_names(item_names, count, "item_names", index)
    items = _of_root(team, "item_names", items, item_names is not None)
    with _on_each_rank(team):
        own = replace(as_names(names, columns, "names", table.columns), first=first)
        own_costs = as_costs(costs, own)
        per_item = as_weights(weights, items), as_demands(demands, items), as_shares(shares, items, demands)
        if matrix is None:
            raw = RawRows(origin="matrix", elements=own, items=items, blocks=iter([]))
        else:
            raw = matrix_rows(matrix, "matrix", own, items)
    raw = replace(
        raw,
        elements=_all_names(team, own, firsts[-1], bool(is_named), bool(is_frame)),
        items=items.shown,
        blocks=(replace(block, ids=block.ids + np.int32(first)) for block in raw.blocks),
        stats=raw.stats.of_all(team),
        team=team,
        first=first,
    )
    all_weights = _of_root(team, "weights", per_item[0], weights is not None)
    all_demands = _of_root(team, "demands", per_item[1], demands is not None)
    all_shares = _of_root(team, "shares", per_item[2], shares is not None)
    raw, all_demands = with_shares(raw, all_shares, all_demands)
    return coverage(raw, OF_MATRIX, own_costs, all_weights, all_demands)


@contextmanager
def _on_each_rank(team: Team) -> Iterator[None]:
    with first_error(team):
        try:
            yield
        except InputError as error:
            raise InputError(f"rank {team.rank}: {error}") from None


def _same_on_all(team: Team, what: str, value: int, has_columns: bool) -> int:
    """Returns the value, which all ranks that have columns must agree on."""
    values, counted = team.allgather_ints(int(value), has_columns)
    ranks = [rank for rank in range(team.size) if counted[rank]]
    if not ranks:
        raise InputError("matrix: no rank has any columns")
    for rank in ranks:
        if values[rank] != values[ranks[0]]:
            raise InputError(f"{what} differs between rank {ranks[0]} and rank {rank}")
    return values[ranks[0]]


def _of_root(team: Team, argument: str, value: Names | Floats | None, is_given: bool) -> Any:
    """Returns rank 0's value. Another rank may leave it out, but may not give a different one."""

    def listed(each: Names | Floats | None) -> list[Any] | None:
        if isinstance(each, Names):
            return each.of(np.arange(each.count))
        return None if each is None else list(np.nan_to_num(each, nan=-1).tolist())

    of_root = team.bcast_object(value)
    with _on_each_rank(team):
        if is_given and not team.is_root and listed(value) != listed(of_root):
            raise InputError(f"{argument}: differs from rank 0's, though all ranks have the same items")
    return of_root


def _first_index(team: Team, rows: Index | None) -> Index:
    """Returns the row labels of the first rank that has any."""
    first = team.allgather_ints(rows is not None)[0].index(1)
    return cast(Index, team.allgather_objects(rows if team.rank == first else None)[first])


def _in_order(matrix: Any, rows: Index, wanted: Index) -> Any:
    if rows.has_order_of(wanted):
        return matrix
    if (places := wanted.places_in(rows)) is None:
        raise InputError("matrix: the frame's index has other labels than on the ranks before")
    return as_matrix(matrix[places], "matrix")


def _all_names(team: Team, own: Axis, count: int, is_named: bool, is_frame: bool) -> Axis:
    """Returns the names and frame labels of all ranks' columns on rank 0. Other ranks get only the count."""
    names = _gathered(team, own) if is_named else None
    labels = _gathered(team, own.own.names if own.own else Names(0)) if is_frame else None
    if not team.is_root:
        return Axis(count, first=0)
    return as_names(names, count, "names", None if labels is None else Index.of(labels))


def _gathered(team: Team, own: Names) -> list[Any]:
    data = pickled(own.of(np.arange(own.count)))
    sizes, whole = team.gather(np.array([len(data)]), data)
    parts = (pickle.loads(whole[start:end].data) for start, end in pairwise(offsets_of(sizes)))
    return [name for part in parts for name in part]

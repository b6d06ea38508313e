"""Costs, weights and demands from tables of name and number."""

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs, check_decimals, quoted, record_once
from mpi_minsmc.inputs.readers.options import DEFAULT_DEMAND, ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Table, joined_place
from mpi_minsmc.inputs.readers.tables.cells import as_strings
from mpi_minsmc.inputs.readers.tables.layout import NAME_TITLES
from mpi_minsmc.inputs.readers.tables.opening import is_parquet, open_table
from mpi_minsmc.inputs.readers.text import Text, side_text
from mpi_minsmc.instance.names import Names


def read_costs(
    options: ReadOptions, elements: Names, notes: list[str], own: Floats | None = None
) -> Floats | None:
    """The file must list every element, and replaces the input's `own` costs."""
    if options.costs is None:
        return own
    costs = _read(options.costs, options, elements, "cost", notes)
    if (missing := first_true(np.isnan(costs))) is not None:
        name, others = elements.of(np.array([missing]))[0], int(np.isnan(costs).sum()) - 1
        raise InputError(
            f"{options.costs}: has no cost for {quoted(name)}" + (f" and {others:,} more" if others else "")
        )
    return costs


def read_weights(options: ReadOptions, items: Names, notes: list[str]) -> Floats | None:
    if options.weights is None:
        return None
    return _filled(_read(options.weights, options, items, "weight", notes), 1.0, "weight", notes)


def read_demands(options: ReadOptions, items: Names, notes: list[str]) -> Floats | None:
    default = DEFAULT_DEMAND if options.demand is None else float(options.demand)
    check_decimals(np.array([default]), lambda _: "--demand", "demand")
    if options.demands is not None:
        return _filled(_read(options.demands, options, items, "demand", notes), default, "demand", notes)
    return None if default == 1 else np.full(items.count, default)


def _filled(values: Floats, default: float, what: str, notes: list[str]) -> Floats:
    if unlisted := int(np.isnan(values).sum()):
        notes.append(f"{what} {default:g} for the {unlisted:,} of {len(values):,} items not listed")
    return np.nan_to_num(values, nan=default)


def _read(path: str, options: ReadOptions, names: Names, what: str, notes: list[str]) -> Floats:
    """NaN for a name that the file does not list."""
    text = Text(path)
    text = text if is_parquet(text) else side_text(path, options.encoding)
    table = _open(text, options, names, what)
    name_column, value_column = _columns(table, what)
    batches = list(table.batches([name_column], [value_column]))
    listed = [name for batch in batches for name in as_strings(batch.names[0])]
    place = joined_place(batches)
    numbers = np.concatenate([batch.numbers[:, 0] for batch in batches])
    numbers = check_costs(numbers, place) if what == "cost" else check_decimals(numbers, place, what)
    ids = names.find(listed)
    if (unknown := first_true(ids < 0)) is not None:
        kind = "element" if what == "cost" else "item"
        raise InputError(f"{place(unknown)}: the input has no {kind} called {quoted(listed[unknown])}")
    values = np.full(names.count, np.nan)
    if (repeat := record_once(values, ids, numbers)) is not None:
        raise InputError(f"{place(repeat)}: {quoted(listed[repeat])} is listed twice, with different {what}s")
    notes.extend(f"{path}: {note}" for note in table.notes + text.notes)
    return values


def _open(text: Text, options: ReadOptions, names: Names, what: str) -> Table:
    """A first row that starts with a known name is data, however much it looks like a header."""
    table = open_table(text, ReadOptions(decimal=options.decimal, columns=f"{what},{what}s"))
    if (
        table.flags
        and table.titles
        and table.titled(what, f"{what}s") is None
        and names.find(table.titles[:1])[0] >= 0
    ):
        return open_table(text, ReadOptions(decimal=options.decimal, header=0))
    return table


def _columns(table: Table, what: str) -> tuple[int, int]:
    value = table.titled(what, f"{what}s")
    if table.width < 2 or (value is None and table.width > 2):
        raise InputError(
            f"{table.path}: expected two columns, name and {what}, or a header that has '{what}'"
        )
    value = 1 if value is None else value
    name = table.titled(*NAME_TITLES)
    if name is None or name == value:
        name = 1 if value == 0 else 0
    return name, value

"""Costs, weights, demands and shares from tables of name and number."""

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs, check_decimals, check_shares, quoted, record_once
from mpi_minsmc.inputs.readers.options import DEFAULT_DEMAND, ReadOptions, flag
from mpi_minsmc.inputs.readers.side_table import SideTable
from mpi_minsmc.inputs.readers.tables.base import Table, own_title
from mpi_minsmc.instance.names import Names


def own_column(table: Table, options: ReadOptions, what: str) -> int | None:
    """Returns the input's own column of costs, weights or demands. Separate sites have their own costs."""
    wanted = None if what == "cost" and options.sites else own_title(options, what)
    return table.column(wanted, flag(f"{what}_column")) if wanted else None


def read_costs(
    options: ReadOptions, elements: Names, notes: list[str], own: Floats | None = None
) -> Floats | None:
    """Returns the costs. A costs file must list every element, and replaces the input's `own` costs."""
    if options.costs is None:
        return own
    return _complete(_read(options, elements, "cost", notes), elements, f"{options.costs}: has no cost")


def read_missing(options: ReadOptions, items: Names, notes: list[str], own: Floats | None) -> Floats | None:
    """Returns each item's distance if no pick is nearer."""
    default, what = options.missing_distance, "missing distance"
    if options.missing_distances is None:
        return own if default is None else np.full(items.count, float(default))
    listed = _read(options, items, what, notes)
    if default is not None:
        return _filled(listed, default, what, notes)
    return _complete(listed, items, f"{options.missing_distances}: has no {what}")


def read_weights(
    options: ReadOptions, items: Names, notes: list[str], own: Floats | None = None
) -> Floats | None:
    if options.weights is None:
        return own
    return _filled(_read(options, items, "weight", notes), 1.0, "weight", notes)


def read_demands(
    options: ReadOptions, items: Names, notes: list[str], own: Floats | None = None
) -> Floats | None:
    default = DEFAULT_DEMAND if options.demand is None else float(options.demand)
    check_decimals(np.array([default]), lambda _: "--demand", "demand")
    if options.demands is not None:
        return _filled(_read(options, items, "demand", notes), default, "demand", notes)
    return own if own is not None or default == 1 else np.full(items.count, default)


def read_shares(options: ReadOptions, items: Names, notes: list[str]) -> Floats | None:
    """Returns each item's share, with NaN for an item that keeps its demand."""
    if options.share is not None:
        check_shares(np.array([float(options.share)]), lambda _: "--share", "share")
    if options.shares is None:
        if options.share is None:
            return None
        notes.append(f"each demand is {options.share:.15g} of the item's supply")
        return np.full(items.count, float(options.share))
    notes.append("demands are shares of each item's supply")
    shares = _read(options, items, "share", notes)
    if options.share is not None:
        return _filled(shares, options.share, "share", notes)
    if unlisted := int(np.isnan(shares).sum()):
        notes.append(
            f"{unlisted:,} of {items.count:,} items are not listed, and keep their demand (see --share)"
        )
    return shares


def _complete(values: Floats, names: Names, fault: str) -> Floats:
    if (missing := first_true(np.isnan(values))) is not None:
        name, others = names.of(np.array([missing]))[0], int(np.isnan(values).sum()) - 1
        raise InputError(f"{fault} for {quoted(name)}" + (f" and {others:,} more" if others else ""))
    return values


def _filled(values: Floats, default: float, what: str, notes: list[str]) -> Floats:
    if unlisted := int(np.isnan(values).sum()):
        notes.append(f"{what} {default:g} for the {unlisted:,} of {len(values):,} items not listed")
    return np.nan_to_num(values, nan=default)


def _read(options: ReadOptions, names: Names, what: str, notes: list[str]) -> Floats:
    """Returns the side file's number for each name, with NaN for one that it does not list."""
    side = SideTable(options, names, what)
    listed, ids, numbers, place = side.read()
    check = check_shares if what == "share" else check_decimals
    numbers = check_costs(numbers, place) if what == "cost" else check(numbers, place, what)
    kind, known = "element" if what == "cost" else "item", np.flatnonzero(ids >= 0)
    if not len(known):
        raise InputError(
            f"{place(0)}: the input has no {kind} called {quoted(listed[0])}, nor any other that this file "
            f"names; its {kind}s have names such as {quoted(names.of(np.array([0]))[0])}"
        )
    values = np.full(names.count, np.nan)
    if (repeat := record_once(values, ids[known], numbers[known])) is not None:
        row = int(known[repeat])
        raise InputError(f"{place(row)}: {quoted(listed[row])} is listed twice, with different {what}s")
    notes.extend(f"{side.path}: {note}" for note in side.notes)
    if unknown := list(dict.fromkeys(listed[row] for row in np.flatnonzero(ids < 0))):
        counted = f"1 {kind}" if len(unknown) == 1 else f"{len(unknown):,} {kind}s"
        shown = ", ".join([*map(quoted, unknown[:3]), *(["..."] if unknown[3:] else [])])
        notes.append(f"{side.path}: {counted} not in the input, and left out ({shown})")
    return values

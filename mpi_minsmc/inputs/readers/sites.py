"""The file of candidate sites, whose coordinates are to match those of the points."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs
from mpi_minsmc.inputs.builders.metrics import LATITUDE, LONGITUDE
from mpi_minsmc.inputs.builders.point_table import Points
from mpi_minsmc.inputs.readers import column_titles as titles
from mpi_minsmc.inputs.readers.grid import describe_columns, gather
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.parts import Parts, list_parts
from mpi_minsmc.inputs.readers.tables.base import Table, folded
from mpi_minsmc.inputs.readers.tables.opening import open_table


def read_sites(options: ReadOptions, points: Table, coordinates: list[int], notes: list[str]) -> Points:
    """Returns the sites. `coordinates` are the columns that hold the points' coordinates."""
    assert options.sites is not None
    text = Parts(list_parts([options.sites]), options.encoding)
    table = open_table(text, ReadOptions(decimal=options.decimal, encoding=options.encoding))
    if not table.sample:
        raise InputError(f"{table.path}: has no rows of data")
    table = table.with_index or table
    cost = None
    if not options.costs:
        wanted = options.cost_column
        cost = table.column(wanted, "--cost-column") if wanted else table.titled("cost", "costs")
    columns = _coordinates(table, points, coordinates, cost)
    name = _name_column(table, options, [*columns, cost])
    names, costs = [] if name is None else [name], [] if cost is None else [cost]
    grid = gather(list(table.batches(names, columns + costs)), bool(names))
    used = [f"coordinates from {describe_columns(table, columns)}"]
    used += [f"names from {table.describe(column)}" for column in names]
    used += [f"costs from {table.describe(column)}" for column in costs]
    notes += [f"{table.path}: {note}" for note in (", ".join(used), *table.notes, *text.notes)]
    sites = Points(
        origin=table.path,
        place=grid.place,
        coordinates=np.ascontiguousarray(grid.numbers[:, : len(columns)]),
        names=grid.names(table),
    )
    return replace(sites, costs=check_costs(grid.numbers[:, -1].copy(), grid.place)) if costs else sites


def _coordinates(table: Table, points: Table, coordinates: list[int], cost: int | None) -> list[int]:
    """Returns the sites' coordinate columns, matched by title if both have titles, or else by order."""
    if table.titles and points.titles:
        wanted = [folded(points.titles[column]) for column in coordinates]
        found = [
            table.titled(*next((each for each in (LATITUDE, LONGITUDE) if title in each), [title]))
            for title in wanted
        ]
        if None in found or len(set(found)) < len(found):
            raise InputError(
                f"{table.path}: needs the points' coordinates, {describe_columns(points, coordinates)} "
                f"(see --columns); it has {describe_columns(table, list(range(table.width)))}"
            )
        return [column for column in found if column is not None]
    if table.width == points.width and cost not in coordinates:
        return coordinates
    numeric = [column for column in range(table.width) if table.is_numeric(column) and column != cost]
    if len(numeric) != len(coordinates) or coordinates != sorted(coordinates):
        raise InputError(
            f"{table.path}: cannot tell which columns are the points' {len(coordinates)} coordinates; "
            "give those the same titles in both files"
        )
    return numeric


def _name_column(table: Table, options: ReadOptions, taken: list[int | None]) -> int | None:
    """Returns the --name-column if the sites have it too, or else the first column of distinct names."""
    if options.name_column and (same := table.titled(folded(options.name_column))) is not None:
        return same
    for column in (column for column in range(table.width) if column not in taken):
        may_name = (
            not table.has_quantities(column)
            or titles.is_thing(table, column)
            or titles.is_name(table, column)
        )
        if may_name and len({row[column] for row in table.sample} - {""}) == len(table.sample):
            return column
    return None

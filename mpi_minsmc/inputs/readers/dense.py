"""A dense table as a matrix: 0 and 1, amounts, or marks such as x, with or without names on its sides."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import (
    Place,
    check_amounts,
    check_costs,
    check_non_negative,
    check_probabilities,
    quoted,
    require,
)
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.matrix import matrix_rows
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_cover, build_graph, build_scored
from mpi_minsmc.inputs.readers.grid import Grid, column_names, describe_columns, gather, open_grid
from mpi_minsmc.inputs.readers.matrices import check_graph, graph_notes
from mpi_minsmc.inputs.readers.options import (
    COVER_FLAGS,
    FACILITY_FLAGS,
    GRAPH_OBJECTIVES,
    SCORED,
    ReadOptions,
    kind_of_entries,
)
from mpi_minsmc.inputs.readers.side_files import own_column
from mpi_minsmc.inputs.readers.tables.base import Batch, Table, folded
from mpi_minsmc.inputs.readers.tables.cells import as_strings
from mpi_minsmc.inputs.readers.tables.marks import MARKS
from mpi_minsmc.inputs.readers.tables.numerals import Numerals, is_number
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Stream

_SIDES = ("cost", "weight", "demand")  # a row or a column of this name holds the costs, weights or demands
_PROBLEMS = {
    "facility": "facility location on given similarities",
    "probable-cover": "probable cover of a table",
}


def read(text: Text, options: ReadOptions) -> Stream | Graph:
    objective = options.choose_objective(
        text.path, "a matrix", "cover", "hitting-set", "facility", "probable-cover", *GRAPH_OBJECTIVES
    )
    table = open_grid(text, options)
    names = [table.column(options.name_column, "--name-column")] if options.name_column else []
    if table.with_index and not names and not options.columns:
        table, names = table.with_index, [0]
    own = {what: column for what in _SIDES if (column := own_column(table, options, what)) is not None}
    others = [column for column in range(table.width) if column not in (*names, *own.values())]
    columns = table.columns(options.columns) if options.columns else others
    if not columns:
        raise InputError(f"{text.path}: has no column left for the matrix; see --delimiter")
    grid = gather(list(_batches(table, options, names, columns + list(own.values()))), bool(names))
    sides = {what: grid.numbers[:, len(columns) + index] for index, what in enumerate(own)}
    grid = replace(grid, numbers=grid.numbers[:, : len(columns)])
    flags = (*table.flags, "columns", "name_column")
    notes = [f"rows named by {table.describe(names[0])}" if names else f"rows count from {table.first_row}"]
    notes += [f"{what}s from {table.describe(column)}" for what, column in own.items()] + table.notes
    if objective in GRAPH_OBJECTIVES:
        flags += ("transpose",) if options.directed else ()
        return build_graph(
            text, options, lambda sink: _read_edges(table, options, grid, columns, notes, sink), flags
        )
    flags += FACILITY_FLAGS if objective in SCORED else (*COVER_FLAGS, "demand_column")
    options.allow_only(
        text.path, f"{objective} on a matrix", *flags, "transpose", "cost_column", "weight_column"
    )
    for what, column in own.items():
        _check_side(f"{text.path}: {table.describe(column)}", what, options.transpose, options)
        _check_values(sides[what], grid.place, what)
    return _build(table, options, grid, columns, sides, notes)


def _batches(table: Table, options: ReadOptions, names: list[int], columns: list[int]) -> Iterator[Batch]:
    marked = [column for column in columns if any(row[column].lower() in MARKS for row in table.sample)]
    if not marked or options.objective == "probable-cover":
        yield from table.batches(names, columns)
        return
    sample = [row[column] for row in table.sample for column in marked if is_number(row[column])]
    numerals = Numerals(options.decimal, True, sample, False)
    is_marked = np.isin(columns, marked)
    plain = np.array(columns)[~is_marked].tolist()
    for batch in table.batches(names + marked, plain, may_be_empty=True):
        if names and "" in (labels := as_strings(batch.names[0])):
            raise InputError(f"{batch.place(labels.index(''))}: the row has no name")
        numbers = np.empty((len(batch.numbers), len(columns)))
        numbers[:, ~is_marked] = batch.numbers
        for index, cells in zip(np.flatnonzero(is_marked), batch.names[len(names) :], strict=True):
            fields = [MARKS.get(field.lower(), field) for field in as_strings(cells)]
            numbers[:, index] = numerals.parse(fields, table.in_column(batch.place, columns[index]))
        yield replace(batch, numbers=numbers)


def _check_side(where: str, what: str, is_of_elements: bool, options: ReadOptions) -> None:
    if is_of_elements != (what == "cost"):
        side = "elements" if what == "cost" else "items"
        remedy = "leave out --transpose" if options.transpose else "use --transpose"
        raise InputError(f"{where}: {what}s belong to {side}, which are on the table's other side; {remedy}")


def _check_values(values: Floats, place: Place, what: str) -> Floats:
    return check_costs(values, place) if what == "cost" else check_non_negative(values, place, what)


def _place_of_cells(table: Table, grid: Grid, columns: list[int]) -> Place:
    return lambda index: table.in_column(grid.place, columns[index % len(columns)])(index // len(columns))


def _in_row(grid: Grid, row: int) -> Place:
    return lambda _: grid.place(row)


def _take_side_rows(grid: Grid, options: ReadOptions, sides: dict[str, Floats], notes: list[str]) -> Grid:
    """Returns the grid without the rows that are called cost, weight or demand, which go to `sides`."""
    kept, labels = [], grid.labels or []
    for row, label in enumerate(labels):
        if (what := folded(label).removesuffix("s")) in _SIDES and row in (0, *range(len(labels))[-2:]):
            _check_side(grid.place(row), what, not options.transpose, options)
            sides[what] = _check_values(grid.numbers[row], _in_row(grid, row), what)
            notes.append(f"{what}s from the row {quoted(label)}")
        else:
            kept.append(row)
    if len(kept) == len(labels):
        return grid
    for what in sides:
        if (what == "cost") == options.transpose:
            sides[what] = sides[what][kept]
    return Grid([labels[row] for row in kept], lambda index: grid.place(kept[index]), grid.numbers[kept])


def _build(
    table: Table,
    options: ReadOptions,
    grid: Grid,
    columns: list[int],
    sides: dict[str, Floats],
    notes: list[str],
) -> Stream:
    objective = options.objective or "cover"
    kind = kind_of_entries(objective)
    grid = _take_side_rows(grid, options, sides, notes)
    check_amounts(grid.numbers, _place_of_cells(table, grid, columns), kind)
    rows = grid.names(table)
    across = column_names(table, columns, rows)
    matrix, elements, items = (
        (grid.numbers.T, rows, across) if options.transpose else (grid.numbers, across, rows)
    )
    raw = matrix_rows(matrix, table.path, elements, items, kind=kind, transposed=options.transpose)
    shown = describe_columns(table, columns)
    roles = (
        f"elements are the rows, items {shown}"
        if options.transpose
        else f"elements are {shown}, items the rows"
    )
    problem = _PROBLEMS.get(objective, "cover of a table")
    notes = [f"{problem}: {roles}" + ("" if options.transpose else " (see --transpose)"), *notes]
    if objective in SCORED:
        if "demand" in sides:
            raise InputError(f"{table.path}: has demands, which do not apply to --objective {objective}")
        return build_scored(raw, options, notes, sides.get("cost"), weights=sides.get("weight"))
    return build_cover(
        raw, options, notes, sides.get("cost"), weights=sides.get("weight"), demands=sides.get("demand")
    )


def _read_edges(
    table: Table, options: ReadOptions, grid: Grid, columns: list[int], notes: list[str], sink: EdgeSink
) -> Vertices:
    check_graph(table.path, *grid.numbers.shape)
    place, numbers = _place_of_cells(table, grid, columns), grid.numbers
    require(~np.isnan(numbers), numbers, place, "value", "is not a number")
    if options.probability == "column":
        check_probabilities(numbers, place)
    names = grid.names(table)
    if table.titles and grid.labels:
        titles = [table.titles[column] for column in columns]
        order = names.find_texts(titles)
        if (order >= 0).all() and len(set(titles)) == len(titles):
            numbers = numbers[:, np.argsort(order)]
        elif (order >= 0).any() and not all(map(str.isdigit, titles)):
            raise InputError(f"{table.path}: its rows and its columns do not name the same vertices")
        else:
            notes.append("the columns are taken to be in the order of the rows")
    elif table.titles:
        names, notes = column_names(table, columns, names), notes[1:]
    if not options.directed:  # an edge that is in both triangles is one edge
        numbers = np.where(np.tril(numbers == numbers.T, -1), 0, numbers)
    tails, heads = np.nonzero(numbers.T if options.transpose else numbers)
    values = (numbers.T if options.transpose else numbers)[tails, heads]
    sink(tails.astype(np.int32), heads.astype(np.int32), values if options.probability == "column" else None)
    return Vertices(names, notes=[*graph_notes(options), *notes])

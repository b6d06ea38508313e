"""A numeric table for facility location: a point a row, or with --metric similarity the matrix itself."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, check_costs, check_non_negative, quoted
from mpi_minsmc.inputs.builders.matrix import matrix_rows
from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC
from mpi_minsmc.inputs.builders.points import PointFacility, Points
from mpi_minsmc.inputs.readers.matrices import build_matrix
from mpi_minsmc.inputs.readers.options import FACILITY_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.side_files import read_costs, read_weights
from mpi_minsmc.inputs.readers.tables.base import Table, folded, joined_place
from mpi_minsmc.inputs.readers.tables.cells import as_strings
from mpi_minsmc.inputs.readers.tables.numerals import is_number
from mpi_minsmc.inputs.readers.tables.opening import open_table
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Source, Stream
from mpi_minsmc.instance._interner import Interner
from mpi_minsmc.instance.labels import PackedLabels
from mpi_minsmc.instance.names import Names

_NO_COORDINATES = ("", "unnamed: 0", "id", "name", "cost")  # titles; pandas gives its index the first two


@dataclass(frozen=True)
class _Rows:
    names: Names
    place: Place
    numbers: Floats


def read(text: Text, options: ReadOptions) -> Source:
    options.choose_objective(text.path, "points", "facility")
    table = open_table(text, options)
    is_matrix = options.metric == "similarity"
    flags = ("transpose",) if is_matrix else ("cost_column", "neighbours", "standardise")
    subject = "a table of similarities" if is_matrix else "these points"
    options.allow_only(
        text.path, subject, *FACILITY_FLAGS, *table.flags, "columns", "name_column", "metric", *flags
    )
    name_columns = [table.column(options.name_column, "--name-column")] if options.name_column else []
    cost_columns = [table.column(options.cost_column, "--cost-column")] if options.cost_column else []
    columns = (
        table.columns(options.columns)
        if options.columns
        else _other_columns(table, name_columns + cost_columns)
    )
    if options.metric == "great-circle" and not options.columns:
        columns = _latitude_first(table, columns)
    rows = _read_rows(table, name_columns, columns + cost_columns)
    notes = list(table.notes)
    if not name_columns:
        notes.append(f"rows count from {table.first_row}")
    if is_matrix:
        return _build_similarities(table, options, rows, columns, notes)
    costs = check_costs(rows.numbers[:, -1], rows.place) if cost_columns else None
    points = Points(
        origin=text.path,
        place=rows.place,
        coordinates=np.ascontiguousarray(rows.numbers[:, : len(columns)]),
        names=rows.names,
        costs=read_costs(options, rows.names, notes, costs),
        weights=read_weights(options, rows.names, notes),
    )
    return PointFacility(
        points, options.metric or DEFAULT_METRIC, options.neighbours, options.standardise, tuple(notes)
    )


def _other_columns(table: Table, taken: list[int]) -> list[int]:
    """The coordinates, if the user has not chosen them. Only a column of plain words is left out unasked."""
    columns = []
    for column in sorted(set(range(table.width)) - set(taken)):
        fields = [row[column] for row in table.sample]
        title = folded(table.titles[column]) if table.titles else None
        has_no_numbers = bool(fields) and not any(map(is_number, fields))
        if has_no_numbers and column > 0 and title != "name" and not any(map(str.isdigit, "".join(fields))):
            table.notes.append(f"{table.describe(column)} left out, as it has no numbers")
        elif has_no_numbers or title in _NO_COORDINATES:
            raise InputError(
                f"{table.path}: {table.describe(column)} does not look like a coordinate; choose those "
                f"with --columns, or take it as --name-column {column + 1} or --cost-column {column + 1}"
            )
        else:
            columns.append(column)
    if not columns:
        raise InputError(f"{table.path}: has no column left for coordinates; see --delimiter")
    return columns


def _latitude_first(table: Table, columns: list[int]) -> list[int]:
    return columns[::-1] if table.titled("lat", "latitude") == columns[-1] else columns


def _read_rows(table: Table, name_columns: list[int], columns: list[int]) -> _Rows:
    batches = list(table.batches(name_columns, columns))
    place = joined_place(batches)
    numbers = np.concatenate([batch.numbers for batch in batches])
    if not name_columns:
        return _Rows(Names(len(numbers), table.first_row), place, numbers)
    labels = [name for batch in batches for name in as_strings(batch.names[0])]
    if len(labels) > 2 and folded(labels[-1]).rstrip(":") in ("total", "totals", "sum", "grand total"):
        with np.errstate(all="ignore"):
            if np.isclose(numbers[:-1].sum(axis=0), numbers[-1], rtol=1e-3).any():
                raise InputError(f"{place(len(labels) - 1)}: is a row of totals, not a point; remove it")
    return _Rows(_distinct(labels, place), place, numbers)


def _distinct(labels: list[str], place: Place) -> Names:
    interner = Interner()
    if (repeat := first_true(interner.add_texts(labels) != np.arange(len(labels)))) is not None:
        raise InputError(
            f"{place(repeat)}: the name {quoted(labels[repeat])} is used twice; names must differ"
        )
    return Names(len(labels), labels=PackedLabels(interner.packed()))


def _build_similarities(
    table: Table, options: ReadOptions, rows: _Rows, columns: list[int], notes: list[str]
) -> Stream:
    check_non_negative(rows.numbers, lambda index: rows.place(index // len(columns)), "similarity")
    if table.titles:
        column_names = _distinct(
            [table.titles[column] for column in columns], lambda _: f"{table.path}: header"
        )
    else:
        column_names = (
            rows.names if len(columns) == rows.names.count else Names(len(columns), table.first_row)
        )
    if options.transpose:
        raw = matrix_rows(rows.numbers.T, table.path, rows.names, column_names, similarities=True)
    else:
        raw = matrix_rows(rows.numbers, table.path, column_names, rows.names, similarities=True)
    return build_matrix(raw, options, "facility", tuple(notes))

"""Columns of distances in which a field may say that there is none."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Batch, Table
from mpi_minsmc.inputs.readers.tables.cells import as_strings
from mpi_minsmc.inputs.readers.tables.numerals import Numerals

GAPS = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "+inf", "infinity"})


def is_gap(field: str) -> bool:
    return field.lower() in GAPS


def batches_with_gaps(
    table: Table, options: ReadOptions, names: list[int], numbers: list[int]
) -> list[Batch]:
    """Returns all rows, with infinity for a gap. It parses field by field only if the fast way fails."""
    try:
        return list(table.batches(names, numbers))
    except InputError:
        batches = list(table.batches(names + numbers, [], may_be_empty=True))
        if not any(
            any(map(is_gap, as_strings(cells))) for each in batches for cells in each.names[len(names) :]
        ):
            raise
    sample = [row[column] for row in table.sample for column in numbers if not is_gap(row[column])]
    numerals = Numerals(options.decimal, table.point_is_usual, sample, False)

    def parsed(batch: Batch) -> Batch:
        columns = []
        for column, cells in zip(numbers, batch.names[len(names) :], strict=True):
            fields = as_strings(cells)
            values = numerals.parse(
                ["0" if is_gap(each) else each for each in fields], table.in_column(batch.place, column)
            )
            columns.append(np.where(list(map(is_gap, fields)), np.inf, values))
        batch = replace(batch, names=batch.names[: len(names)], numbers=np.column_stack(columns))
        table.check_names(batch, names)
        return batch

    return list(map(parsed, batches))

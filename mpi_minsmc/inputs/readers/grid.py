"""A table of numbers that is read whole, with the names of its rows and columns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.readers.counts import Counts, counts_above
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import SAMPLE_ROWS, Batch, Table, folded, joined_place
from mpi_minsmc.inputs.readers.tables.cells import as_strings
from mpi_minsmc.inputs.readers.tables.opening import is_stored_table, open_table
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.instance._interner import Interner
from mpi_minsmc.instance.labels import PackedLabels
from mpi_minsmc.instance.names import Names

TOTALS = ("total", "totals", "sum", "grand total", "all")


@dataclass(frozen=True)
class Grid:
    labels: list[str] | None  # the rows' labels
    place: Place  # locates a row, for messages
    numbers: Floats

    def names(self, table: Table) -> Names:
        if self.labels is None:
            return Names(len(self.numbers), table.first_row)
        return distinct_names(self.labels, self.place)


def open_grid(text: Text, options: ReadOptions) -> Table:
    """As `open_table`, but the header may be a line of counts, which is shorter than the rows."""
    counts = None if is_stored_table(text) else counts_above(text, options.header)
    if counts is not None and len(counts.values) <= 2:
        table = _CountedTable(text, counts)
        if table.width > len(counts.values):
            return table
    return open_table(text, options)


def gather(batches: list[Batch], is_named: bool) -> Grid:
    """Returns the batches as one grid. If `is_named`, their first column of names labels the rows."""
    place, numbers = joined_place(batches), np.concatenate([batch.numbers for batch in batches])
    if not is_named:
        return Grid(None, place, numbers)
    labels = [name for batch in batches for name in as_strings(batch.names[0])]
    if len(labels) > 2 and folded(labels[-1]).rstrip(":") in TOTALS:
        with np.errstate(all="ignore"):
            is_sum = np.isclose(numbers[:-1].sum(axis=0), numbers[-1], rtol=1e-3)
        if is_sum.all() if folded(labels[-1]) == "all" else is_sum.any():
            raise InputError(f"{place(len(labels) - 1)}: is a row of totals; remove it")
    return Grid(labels, place, numbers)


def distinct_names(labels: list[str], place: Place) -> Names:
    interner = Interner()
    if (repeat := first_true(interner.add_texts(labels) != np.arange(len(labels)))) is not None:
        raise InputError(
            f"{place(repeat)}: the name {quoted(labels[repeat])} is used twice; names must differ"
        )
    return Names(len(labels), labels=PackedLabels(interner.packed()))


def column_names(table: Table, columns: list[int], rows: Names) -> Names:
    """Returns the columns' names. A square table with no header gives them the names of its rows."""
    if table.titles:
        return distinct_names([table.titles[column] for column in columns], lambda _: f"{table.path}: header")
    return rows if len(columns) == rows.count else Names(len(columns), table.first_row)


def describe_columns(table: Table, columns: list[int]) -> str:
    """Returns a short description of the columns, however many they are."""
    shown = [table.describe(column).removeprefix("column ") for column in columns[:7] + columns[7:][-1:]]
    if len(columns) > (6 if table.titles else 2) and columns == list(range(columns[0], columns[-1] + 1)):
        return f"columns {shown[0]} to {shown[-1]}"
    if len(columns) > 8:
        shown[-2:] = ["...", shown[-1]]
    return f"column{'s' if len(columns) > 1 else ''} {', '.join(shown)}"


class _CountedTable(Table):
    flags = ("header",)
    row_word = "line"

    def __init__(self, text: Text, counts: Counts) -> None:
        self.path, self.titles, self._text, self._counts = text.path, None, text, counts
        self.notes = [f"line {counts.line} taken as counts"]
        words = next(filter(len, counts.later_words(text)), None)
        self.width, self.sample = 0, []
        if words is not None:
            firsts, lengths = words.filled_lines()
            self.width = int(lengths[0])
            rows = firsts[lengths == self.width][:SAMPLE_ROWS]
            self.sample = [[words.spelling(first + i) for i in range(self.width)] for first in rows]

    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]:
        found = 0
        for words in self._counts.later_words(self._text):
            firsts = words.records(self.width, "like the first row")
            values = words.numbers(np.add.outer(firsts, np.array(numbers, np.int64)).ravel(), "a number")
            cells = [[words.spelling(first + column) for first in firsts] for column in names]
            yield Batch(words.place(firsts), [*cells], values.reshape(len(firsts), len(numbers)))
            found += len(firsts)
        if found not in self._counts.values:
            raise self._text.error(
                self._counts.line, f"has the counts {self._counts}, but {found:,} rows follow"
            )

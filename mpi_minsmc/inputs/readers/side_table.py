"""Where in a side file the names and the numbers are."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place
from mpi_minsmc.inputs.readers.options import ReadOptions, flag
from mpi_minsmc.inputs.readers.parts import Parts, list_parts
from mpi_minsmc.inputs.readers.tables.base import Table, folded, joined_place
from mpi_minsmc.inputs.readers.tables.cells import as_strings
from mpi_minsmc.inputs.readers.tables.numerals import is_integer
from mpi_minsmc.inputs.readers.tables.opening import is_stored_table, is_workbook, open_table
from mpi_minsmc.inputs.readers.tables.sheets import Sheet
from mpi_minsmc.inputs.readers.tables.titles import NAME_TITLES
from mpi_minsmc.inputs.readers.tables.workbook import candidate_sheets, find_sheet, sheet_flag
from mpi_minsmc.inputs.readers.text import Text, side_text
from mpi_minsmc.instance.names import Names


class Listing(NamedTuple):
    names: list[str]
    ids: Int64s  # negative where the input has no such name
    numbers: Floats
    place: Place


class SideTable:
    """A side file that gives a number for each name. `what` is "cost", "weight", "demand" or the like."""

    def __init__(self, options: ReadOptions, names: Names, what: str) -> None:
        field = what.replace(" ", "_")
        self.path: str = getattr(options, f"{field}s")
        self._flag = flag(f"{field}_column")
        self.notes: list[str] = []  # filled by `read`
        self._names, self._what, self._wanted = names, what, getattr(options, f"{field}_column")
        self._text = _text_of(self.path, options.encoding)
        # Passing these titles as columns marks a row that has one as the header.
        self._options = ReadOptions(
            decimal=options.decimal, columns=f"{what},{what}s", cost_column=self._wanted
        )
        self._table = self._open(self._sheet(options.sheet) if is_workbook(self._text) else None)

    def read(self) -> Listing:
        table = self._table
        if table.width < 2:
            raise InputError(f"{self.path}: expected two columns, name and {self._what}")
        value = self._titled_value(table)
        columns = [column for column in range(table.width) if column != value]
        first = table.titled(*NAME_TITLES)
        first = first if first in columns and (value is not None or table.width > 2) else columns[0]
        words = [column for column in columns if column != first and not table.has_quantities(column)]
        matching = (column for column in (first, *words) if self._matches(table, column))
        name = next(matching, first) if words else first
        if value is None:
            value = self._other_value(table, name)
        elif table.with_index and table.titled(*NAME_TITLES) is None and self._is_index_named(name):
            name, value, table = 0, value + table.with_index.width - table.width, table.with_index
        listing = self._listing(table, name, value)
        self.notes = list(dict.fromkeys(table.notes + self._text.notes))
        if table.width > 2:
            self.notes.append(f"{self._what}s from {table.describe(value)}, by {table.describe(name)}")
        return listing

    def _sheet(self, wanted: str | None) -> str:
        """Returns the sheet to read. `wanted` may be meant for the input, if that is in the same workbook."""
        sheets, chosen = candidate_sheets(self._text), find_sheet(self._text, wanted) if wanted else None
        named = [sheet for sheet in sheets if folded(sheet.name) in (self._what, f"{self._what}s")]
        if chosen and self._fit(chosen) > bool(named):
            return chosen.name
        if len(named or sheets) == 1:
            return (named or sheets)[0].name
        fits = [self._fit(sheet) for sheet in sheets]
        if fits.count(max(fits)) == 1:
            return sheets[fits.index(max(fits))].name
        raise InputError(
            f"{self.path}: cannot tell which sheet has the {self._what}s; name that sheet '{self._what}s'"
            + ("" if wanted else f", or use {' or '.join(map(sheet_flag, sheets))}")
        )

    def _fit(self, sheet: Sheet) -> int:
        """Returns 2 if a column has the expected title, 1 if numbers stand beside known names, and else 0."""
        with suppress(InputError):
            table = self._open(sheet.name)
            if self._titled_value(table) is not None:
                return 2
            has_numbers = any(map(table.has_quantities, range(1, table.width)))
            return has_numbers and _is_distinct(table, 0) and self._matches(table, 0) > 0
        return 0

    def _open(self, sheet: str | None) -> Table:
        """Open the table. A first row that starts with a known name is data, even if it looks like titles."""
        options = replace(self._options, sheet=sheet)
        table = open_table(self._text, options)
        if "header" not in table.flags or not table.titles:
            return table
        is_titled = table.titled(self._what, f"{self._what}s", folded(self._wanted or self._what)) is not None
        if not is_titled and self._names.find(table.titles[:1])[0] >= 0:
            return open_table(self._text, replace(options, header=0))
        return table

    def _titled_value(self, table: Table) -> int | None:
        if self._wanted:
            return table.column(self._wanted, self._flag)
        return table.titled(self._what, f"{self._what}s")

    def _other_value(self, table: Table, name: int) -> int:
        """Returns the one column of numbers beside the names."""
        others = [column for column in range(table.width) if column != name]
        numeric = others if len(others) == 1 else list(filter(table.has_quantities, others))
        if len(numeric) == 1:
            return numeric[0]
        if not numeric:
            raise InputError(f"{self.path}: has no column of numbers that could be the {self._what}s")
        flags = " or ".join(f"{self._flag} {table.flag_value(column)}" for column in numeric[:8])
        raise InputError(f"{self.path}: several columns could be the {self._what}s; use {flags}")

    def _is_index_named(self, name: int) -> bool:
        """Whether the names are in the row index, rather than in this column."""
        table = self._table
        assert table.with_index is not None
        of_index, of_column = self._matches(table.with_index, 0), self._matches(table, name)
        if of_index <= of_column or (of_column and not table.is_numeric(name)):
            return False
        if _is_distinct(table, name) and all(is_integer(row[name]) for row in table.sample):
            raise InputError(
                f"{self.path}: the names could be in its row index or in {table.describe(name)}; "
                "give the column that has them the title 'name'"
            )
        return True

    def _matches(self, table: Table, column: int) -> int:
        """Returns how many of the input's names the column has."""
        try:
            batches = list(table.batches([column], [], may_be_empty=True))
        except InputError:
            return 0  # it is raised again if the column is used
        ids = self._names.find([name for batch in batches for name in as_strings(batch.names[0])])
        return len(np.unique(ids[ids >= 0]))

    def _listing(self, table: Table, name: int, value: int) -> Listing:
        batches = list(table.batches([name], [value]))
        listed = [each for batch in batches for each in as_strings(batch.names[0])]
        numbers = np.concatenate([batch.numbers[:, 0] for batch in batches])
        return Listing(listed, self._names.find(listed), numbers, joined_place(batches))


def _text_of(path: str, encoding: str | None) -> Text:
    paths = list_parts([path])
    if paths != [path]:
        return Parts(paths, encoding)
    text = Text(path)
    return text if is_stored_table(text) else side_text(path, encoding)


def _is_distinct(table: Table, column: int) -> bool:
    return len({row[column] for row in table.sample}) == len(table.sample)

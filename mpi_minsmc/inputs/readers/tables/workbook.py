"""A table on a sheet of an Excel workbook."""

import shlex
from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables import header, layout
from mpi_minsmc.inputs.readers.tables.base import SAMPLE_ROWS, Batch, Table, folded, wanted_titles
from mpi_minsmc.inputs.readers.tables.layout import Row
from mpi_minsmc.inputs.readers.tables.numerals import Numerals
from mpi_minsmc.inputs.readers.tables.sheets import Number, Sheet, sheets_of
from mpi_minsmc.inputs.readers.text import Text


class WorkbookTable(Table):
    flags = ("sheet", "header", "decimal")

    def __init__(self, text: Text, options: ReadOptions) -> None:
        sheet = _choose(text, options.sheet)
        self.path, self.notes = text.path, [f"sheet {quoted(sheet.name)}", *sheet.notes]
        self._where, self._decimal = f"{text.path}: sheet {quoted(sheet.name)}", options.decimal
        rows = self._below_titles(sheet.rows, options)
        used = _used_columns(rows)
        self._left, self.width = sheet.first_column + used.start, used.stop - used.start
        self._rows = [(number, fields[used]) for number, fields in rows]
        self.titles = self._rows.pop(0)[1] if self._has_header(options) else None
        self.sample = [fields for _, fields in self._rows[:SAMPLE_ROWS]]

    def _below_titles(self, rows: list[Row], options: ReadOptions) -> list[Row]:
        if options.header:
            if options.header not in (number for number, _ in rows):
                raise InputError(f"{self._where}: row {options.header}: is blank, so it cannot be the header")
            return [row for row in rows if row[0] >= options.header]
        top = rows[:SAMPLE_ROWS]
        used = _used_columns(top[len(top) // 2 :])
        # A title may start further left than the table.
        top = [
            (number, fields if any(fields[: used.start]) else fields[used.start :]) for number, fields in top
        ]
        skipped = layout.count_title_rows(top, used.stop - used.start, wanted_titles(options))
        if skipped:
            self.notes.append(f"title above row {rows[skipped][0]} skipped")
        return rows[skipped:]

    def _has_header(self, options: ReadOptions) -> bool:
        if options.header is not None:
            return options.header > 0
        (number, first), *rest = self._rows[:SAMPLE_ROWS]
        if wanted_titles(options).intersection(map(folded, first)):
            return True
        found = header.has_header(first, [fields for _, fields in rest])
        if found is None:
            raise InputError(f"{self._where}: row {number}: {header.doubt(first, number)}")
        return found

    def number(self, column: int) -> int:
        return self._left + column + 1

    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]:
        if not self._rows:
            return
        place = self.place(self._where, [number for number, _ in self._rows])
        values = np.empty((len(self._rows), len(numbers)))
        for index, column in enumerate(numbers):
            values[:, index] = self._numbers(self._fields(column), self.in_column(place, column))
        yield Batch(place, [list(map(str, self._fields(column))) for column in names], values)

    def _fields(self, column: int) -> list[str]:
        return [fields[column] for _, fields in self._rows]

    def _numbers(self, fields: list[str], place: Place) -> Floats:
        """Returns the numbers. Those typed as text are parsed apart, as they are in their writer's style."""
        values = np.array([float(field) if isinstance(field, Number) else np.nan for field in fields])
        typed = np.flatnonzero(np.isnan(values)).tolist()
        texts = [fields[row] for row in typed]
        values[typed] = Numerals(self._decimal, False, texts, False).parse(texts, lambda at: place(typed[at]))
        return values


def candidate_sheets(text: Text) -> list[Sheet]:
    """Returns the sheets that the user could mean without naming one."""
    sheets = sheets_of(text)
    if not sheets:
        raise InputError(f"{text.path}: has no sheet with data")
    visible = [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    return [sheet for sheet in visible if not _is_prose(sheet)] or visible


def _is_prose(sheet: Sheet) -> bool:
    """Whether it is a column of remarks, as on a cover sheet."""
    return all(
        sum(map(bool, fields)) == 1 and not any(isinstance(field, Number) for field in fields)
        for _, fields in sheet.rows
    )


def find_sheet(text: Text, wanted: str) -> Sheet | None:
    """Returns the sheet with this name, whatever the case, or else with this number from 1."""
    sheets = sheets_of(text)
    named = [sheet for sheet in sheets if sheet.name == wanted]
    named += [sheet for sheet in sheets if folded(sheet.name) == folded(wanted)]
    return next(iter(named + [sheet for sheet in sheets if str(sheet.number) == wanted.strip()]), None)


def sheet_flag(sheet: Sheet) -> str:
    is_plain = sheet.name.isprintable() and not sheet.name.startswith("-")
    return f"--sheet {shlex.quote(sheet.name) if is_plain else sheet.number}"


def _choose(text: Text, wanted: str | None) -> Sheet:
    sheets = candidate_sheets(text)
    flags = " or ".join(map(sheet_flag, sheets))
    if wanted is None:
        if len(sheets) > 1:
            raise InputError(f"{text.path}: has data on {len(sheets)} sheets; use {flags}")
        return sheets[0]
    if (sheet := find_sheet(text, wanted)) is None:
        raise InputError(f"{text.path}: has no sheet {quoted(wanted)} with data; use {flags}")
    return sheet


def _used_columns(rows: list[Row]) -> slice:
    used = [column for column in range(len(rows[0][1])) if any(fields[column] for _, fields in rows)]
    return slice(used[0], used[-1] + 1)

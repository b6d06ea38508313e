"""A table in delimited text: CSV as any spreadsheet saves it, or columns between blanks."""

import re
from collections.abc import Iterator
from itertools import islice

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.options import TABLE_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.tables import layout
from mpi_minsmc.inputs.readers.tables.base import BATCH_FIELDS, SAMPLE_ROWS, Batch, Table, folded
from mpi_minsmc.inputs.readers.tables.layout import Row
from mpi_minsmc.inputs.readers.tables.numerals import Numerals, is_number
from mpi_minsmc.inputs.readers.text import Text


class DelimitedTable(Table):
    flags = TABLE_FLAGS
    row_word = "line"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.path, self.notes, self._text = text.path, [], text
        self._delimiter, rows = _first_rows(text, options)
        self.width, self.has_delimiter = layout.usual_width(rows), self._delimiter != " "
        wanted = _wanted_titles(options)
        if not options.header and (skipped := layout.count_title_rows(rows, self.width, wanted)):
            rows = rows[skipped:]
            self.notes.append(f"title above line {rows[0][0]} skipped")
        self._first_line, first = rows[0][0], self._fitted(rows[0])
        rest = [fields[: self.width] for _, fields in rows[1:] if len(fields) >= self.width]
        if options.header is None:
            self._has_header = bool(wanted.intersection(map(folded, first))) or self._is_header(first, rest)
        else:
            self._has_header = options.header > 0
        self.titles, self.sample = (first, rest) if self._has_header else (None, [first, *rest])
        self._numerals = Numerals(options.decimal, point_is_usual=self._delimiter != ";")

    def _is_header(self, first: list[str], rest: list[list[str]]) -> bool:
        found = layout.has_header(first, rest)
        if found is None and self.has_delimiter:
            raise self._text.error(
                self._first_line,
                f"cannot tell whether {quoted(', '.join(first))} names the columns; "
                f"use --header {self._first_line} if it does, or --header 0 if it is data",
            )
        if found is None:  # columns between blanks seldom have a header
            self.notes.append(f"line {self._first_line} taken as data (see --header)")
        return bool(found)

    def _fitted(self, row: Row) -> list[str]:
        line, fields = row
        if len(fields) < self.width or any(fields[self.width :]):
            raise self._text.error(
                line,
                f"expected {self.width} fields between {self._delimiter!r}, found {len(fields)} "
                "(see --delimiter, and --header if the table starts further down)",
            )
        return fields[: self.width]

    def _batches(self, names: list[int], numbers: list[int]) -> Iterator[Batch]:
        lines = islice(self._text.lines(), self._first_line - 1, None)
        rows = layout.split_rows(self._text, lines, self._delimiter, self._first_line)
        if self._has_header:
            next(rows, None)
        while batch := list(islice(rows, max(1, BATCH_FIELDS // self.width))):
            fields = [row[1] if len(row[1]) == self.width else self._fitted(row) for row in batch]
            places = [line for line, _ in batch]
            texts = [[row[column] for row in fields] for column in names]
            yield Batch(places, texts, self._numbers(places, fields, numbers))

    def _numbers(self, lines: list[int], fields: list[list[str]], columns: list[int]) -> Floats:
        def place(index: int) -> str:
            return self.place(lines, columns[index % len(columns)])(index // len(columns))

        values = self._numerals.parse([row[column] for row in fields for column in columns], place)
        return values.reshape(len(fields), len(columns))


def _first_rows(text: Text, options: ReadOptions) -> tuple[str, list[Row]]:
    """The delimiter, and at least one row."""
    start = options.header or 1
    lines = _first_lines(text, start)
    name = options.delimiter
    if lines and (declared := re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.IGNORECASE)):  # for Excel
        name, lines[0] = name or declared[1], ""
    delimiter = layout.named_delimiter(text, name) if name else layout.find_delimiter(text, lines)
    rows = layout.sample_rows(text, lines, delimiter, start)
    if not rows:  # this raises the error that `sample_rows` has suppressed, if there was one
        rows = list(layout.split_rows(text, lines, delimiter, start))
    if options.header and not (rows and rows[0][0] == options.header):
        raise text.error(options.header, "is blank or past the end, so it cannot be the header")
    if not rows:
        raise InputError(f"{text.path}: has no data")
    return delimiter, rows


def _first_lines(text: Text, start: int) -> list[str]:
    lines, filled, size = [], 0, 0
    for line in islice(text.lines(), start - 1, None):
        lines.append(line)
        if line.strip() and not layout.is_comment(line):
            filled += 1
        size += len(line)
        if filled >= (SAMPLE_ROWS if size < 2**20 else 8):
            break
    return lines


def _wanted_titles(options: ReadOptions) -> set[str]:
    """The columns that the user asks for by name, which proves that a row with them is the header."""
    wanted = [*(options.columns or "").split(","), options.name_column, options.cost_column]
    return {folded(name) for name in wanted if name and not is_number(name.strip())}

"""A table in delimited text: CSV as any spreadsheet saves it, or columns between blanks."""

import re
from collections.abc import Iterator
from itertools import islice

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.formats import layout
from mpi_minsmc.formats.layout import Row
from mpi_minsmc.formats.numerals import Numerals, is_number
from mpi_minsmc.formats.options import TABLE_FLAGS, ReadOptions
from mpi_minsmc.formats.table import BATCH_FIELDS, SAMPLE_ROWS, Batch, Table, folded
from mpi_minsmc.formats.text import Text
from mpi_minsmc.problems.checks import quoted


class DelimitedTable(Table):
    flags = TABLE_FLAGS
    row_word = "line"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.path, self.notes, self._text = text.path, [], text
        rows = self._first_rows(options)
        if not rows:
            raise InputError(
                f"{self.path}: has no data" + (f" from line {options.header} on" if options.header else "")
            )
        self.width, self.has_delimiter = layout.usual_width(rows), self.delimiter != " "
        if options.header and rows[0][0] != options.header:
            raise text.error(options.header, "is blank, so it cannot be the header")
        if not options.header and (skipped := layout.count_title_rows(rows, self.width)):
            rows = rows[skipped:]
            self.notes.append(f"title above line {rows[0][0]} skipped")
        self.first_line, first = rows[0][0], self._fitted(rows[0])
        rest = [fields[: self.width] for _, fields in rows[1:] if len(fields) >= self.width]
        self._has_header = (
            self._find_header(first, rest, options) if options.header is None else options.header > 0
        )
        self.titles, self.sample = (first, rest) if self._has_header else (None, [first, *rest])
        self._numerals = Numerals(options.decimal, point_is_usual=self.delimiter != ";")

    def _first_rows(self, options: ReadOptions) -> list[Row]:
        """Also settles the delimiter."""
        start, lines, size = options.header or 1, [], 0
        for line in islice(self._text.lines(), start - 1, None):
            lines.append(line)
            size += len(line)
            if (len(lines) >= SAMPLE_ROWS and any(map(str.strip, lines[-9:]))) or (
                size > 2**20 and len(lines) > 8
            ):
                break
        if declared := lines and re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.IGNORECASE):  # for Excel
            lines[0] = ""
        if name := options.delimiter or (declared and declared[1]):
            self.delimiter = layout.named_delimiter(self._text, name)
        else:
            self.delimiter = layout.find_delimiter(self._text, lines)
        rows = layout.sample_rows(self._text, lines, self.delimiter, start)
        return rows or list(layout.split_rows(self._text, lines, self.delimiter, start))

    def _find_header(self, first: list[str], rest: list[list[str]], options: ReadOptions) -> bool:
        wanted = [*(options.columns or "").split(","), options.name_column, options.cost_column]
        if {folded(name) for name in wanted if name and not is_number(name)} & set(map(folded, first)):
            return True
        found = layout.has_header(first, rest)
        if found is None and self.has_delimiter:
            raise self._text.error(
                self.first_line,
                f"cannot tell whether {quoted(', '.join(first))} names the columns; "
                f"use --header {self.first_line} if it does, or --header 0 if it is data",
            )
        return bool(found)

    def _fitted(self, row: Row) -> list[str]:
        line, fields = row
        if len(fields) < self.width or any(fields[self.width :]):
            raise self._text.error(
                line,
                f"expected {self.width} fields between {self.delimiter!r}, found {len(fields)} "
                "(see --delimiter, and --header if the table starts further down)",
            )
        return fields[: self.width]

    def _batches(self, names: list[int], numbers: list[int]) -> Iterator[Batch]:
        lines = islice(self._text.lines(), self.first_line - 1, None)
        rows = islice(
            layout.split_rows(self._text, lines, self.delimiter, self.first_line), self._has_header, None
        )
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

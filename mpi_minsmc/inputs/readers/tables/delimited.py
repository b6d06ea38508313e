"""A table in delimited text: CSV as any spreadsheet saves it, or columns between blanks."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import filterfalse, islice

from mpi_minsmc.arrays import Bytes, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place
from mpi_minsmc.inputs.readers.options import TABLE_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.tables import header, layout
from mpi_minsmc.inputs.readers.tables._fields import split_fields
from mpi_minsmc.inputs.readers.tables.base import SAMPLE_ROWS, Batch, Table, folded, wanted_titles
from mpi_minsmc.inputs.readers.tables.cells import Cells
from mpi_minsmc.inputs.readers.tables.layout import Row
from mpi_minsmc.inputs.readers.tables.numerals import Numerals, is_number
from mpi_minsmc.inputs.readers.text import SAMPLE_BYTES, Text
from mpi_minsmc.instance.labels import Texts


class DelimitedTable(Table):
    flags = TABLE_FLAGS
    row_word = "line"

    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.path, self.notes, self._text = text.path, [], text
        self._delimiter, rows = _first_rows(text, options)
        self.width, self.has_delimiter = layout.usual_width(rows), self._delimiter != " "
        self.point_is_usual = self._delimiter != ";"
        wanted = wanted_titles(options)
        if not options.header and (skipped := layout.count_title_rows(rows, self.width, wanted)):
            rows = rows[skipped:]
            self.notes.append(f"title above line {rows[0][0]} skipped")
        self._first_line, top = rows[0]
        *self._above, line = islice(text.lines(), self._first_line)
        self._lacks_corner = (
            options.header != 0
            and len(top) == self.width - 1
            and header.lacks_corner(line, top, [fields for _, fields in rows[1:]])
        )
        self._first = ["", *top] if self._lacks_corner else self._fitted(text, rows[0])
        first, (later, is_repeated) = self._first, self._later_rows(SAMPLE_ROWS - len(rows))
        rest = [fields[: self.width] for _, fields in rows[1:] + later if len(fields) >= self.width]
        if options.header is None:
            # A later part may have a header of its own, which must not pass for data like the first row.
            own = [fields[: self.width] for _, fields in rows[1:] if len(fields) >= self.width]
            is_wanted = bool(wanted.intersection(map(folded, first)))
            self._has_header = (
                is_wanted or self._lacks_corner or self._is_header(first, own or rest, is_repeated)
            )
        else:
            self._has_header = options.header > 0
        self._skips_repeats = self._has_header and header.is_never_data(first)
        self._header_line = line.encode() + b"\n"
        rest = [row for row in rest if row != first] if self._skips_repeats else rest
        self.titles, self.sample = (first, rest) if self._has_header else (None, [first, *rest])
        self._options = options

    def _later_rows(self, count: int) -> tuple[list[Row], bool]:
        """Returns about `count` rows of the later parts, and whether they repeat the first row (left out)."""
        rows: list[Row] = []
        is_repeated, size = False, 0
        for part in islice(self._text.parts(), 1, None):
            size += len(part.start)
            own = self._top_rows(part)
            repeat = next(
                (i for i, row in enumerate(own) if row[0] <= self._first_line and self._is_first(row)), None
            )
            is_repeated = is_repeated or repeat is not None
            rows += own if repeat is None else own[repeat + 1 :]
            if len(rows) >= count or size >= SAMPLE_BYTES:
                break
        return rows[: max(0, count)], is_repeated

    def _top_rows(self, part: Text) -> list[Row]:
        """Returns the first rows of a later part, without any title lines that the first part has too."""
        is_titled = list(islice(part.lines(), len(self._above))) == self._above
        start = self._first_line if is_titled else 1
        return layout.sample_rows(part, _first_lines(part, start), self._delimiter, start)

    def _is_first(self, row: Row) -> bool:
        return (["", *row[1]] if self._lacks_corner else row[1][: self.width]) == self._first

    def _start_of(self, share: Text) -> tuple[int, bool]:
        """Returns the line at which the table starts in this share's file, and whether that is a header."""
        if share.path == self.path:
            return self._first_line, self._has_header
        rows = self._top_rows(part := share.whole())
        if not rows:
            return 1, False
        line = rows[0][0]
        repeat = next((row for row in rows if self._is_first(row)), None) if self._has_header else None
        if repeat is not None and repeat[0] <= max(line, self._first_line):
            return repeat[0], True
        if repeat is not None or (self._options.header != 0 and self._starts_with_header(rows)):
            raise part.error(
                line, f"does not start as {self.path} does; all parts must have the same columns"
            )
        return line, False

    def _starts_with_header(self, rows: list[Row]) -> bool:
        top, rest = rows[0][1], [fields[: self.width] for _, fields in rows[1:] if len(fields) >= self.width]
        words = {folded(field) for field in top if field and not is_number(field)}
        if not words.isdisjoint(map(folded, self.titles or [])):
            return True
        return len(top) >= self.width and bool(header.has_header(top[: self.width], rest))

    def _is_header(self, first: list[str], rest: list[list[str]], is_repeated: bool) -> bool:
        found = header.has_header(first, rest)
        if (found is None and self.has_delimiter) or (is_repeated and not found):
            raise self._text.error(self._first_line, header.doubt(first, self._first_line))
        # Columns between blanks seldom have a header, and 0,1 is more often an edge than pandas' titles.
        if found is None or (not found and first == ["0", "1"] and self.has_delimiter):
            self.notes.append(f"line {self._first_line} taken as data (see --header)")
        return bool(found)

    def _fitted(self, text: Text, row: Row) -> list[str]:
        line, fields = row
        if len(fields) < self.width or any(fields[self.width :]):
            raise text.error(
                line,
                f"expected {self.width} fields between {self._delimiter!r}, found {len(fields)} "
                "(see --delimiter, and --header if the table starts further down)",
            )
        return fields[: self.width]

    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]:
        """A batch is a chunk of the text, so that it is the same on any number of ranks."""
        sample = [row[column] for row in self.sample for column in numbers]
        is_divided = self._text.team.size > 1
        numerals = Numerals(self._options.decimal, self.point_is_usual, sample, is_divided, len(numbers))
        for share in self._text.shares():
            for lines, cells, fields in self._chunks(share, names, numbers):
                place = self.place(share.path, lines)
                values = numerals.parse(fields, self._place_of_fields(place, numbers))
                yield Batch(place, cells, values.reshape(len(lines), len(numbers)))

    def _chunks(
        self, share: Text, names: list[int], numbers: list[int]
    ) -> Iterator[tuple[Sequence[int], list[Cells], list[str] | Texts]]:
        """Yields each chunk's line numbers, the columns of names, and the numbers row by row."""
        (start, is_header), chunks = self._start_of(share), share.chunks()
        for line, chunk in chunks:
            if line <= start:
                *above, chunk = chunk.split(b"\n", start - line)
                line += len(above)
            if is_header and line == start and chunk and self._is_whole_row(share, chunk):
                line, chunk = line + 1, chunk.partition(b"\n")[2]
            if line >= start + is_header and (split := self._regular_fields(chunk, names)):
                data, starts, ends = split
                fields = Texts(data, starts[numbers].T.ravel(), ends[numbers].T.ravel())
                yield (
                    range(line, line + starts.shape[1]),
                    [Texts(data, starts[c], ends[c]) for c in names],
                    fields,
                )
                continue
            rows = layout.chunk_rows(share, line, chunk, chunks, self._delimiter)
            if is_header and rows and rows[0][0] == start:
                del rows[0]
            if self._skips_repeats and any(map(self._is_first, rows)):
                rows = list(filterfalse(self._is_first, rows))
                share.notes.append("rows that repeat the header skipped")
            if rows:
                fitted = [row[1] if len(row[1]) == self.width else self._fitted(share, row) for row in rows]
                cells: list[Cells] = [[row[column] for row in fitted] for column in names]
                yield [line for line, _ in rows], cells, [row[column] for row in fitted for column in numbers]

    def _is_whole_row(self, share: Text, chunk: bytes) -> bool:
        """Whether the first line leaves no quote open."""
        return bool(
            layout.sample_rows(share.whole(), [chunk[: chunk.index(b"\n")].decode()], self._delimiter, 1)
        )

    def _regular_fields(self, chunk: bytes, names: list[int]) -> tuple[Bytes, Int64s, Int64s] | None:
        """Returns the text and field bounds, or None if the chunk needs a CSV reader or lacks a name."""
        if not self._delimiter.isascii() or (self._delimiter == " " and (b"#" in chunk or b"%" in chunk)):
            return None
        if self._skips_repeats and self._header_line in chunk:
            return None
        split = split_fields(chunk, ord(self._delimiter), self.width, csv.field_size_limit())
        return split if split and all((split[1][c] < split[2][c]).all() for c in names) else None

    def _place_of_fields(self, place: Place, columns: list[int]) -> Place:
        return lambda index: self.in_column(place, columns[index % len(columns)])(index // len(columns))


def _first_rows(text: Text, options: ReadOptions) -> tuple[str, list[Row]]:
    """Returns the delimiter and the first rows, of which there is at least one."""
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

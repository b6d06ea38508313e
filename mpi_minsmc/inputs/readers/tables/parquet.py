"""A table in Parquet files, which ranks share by row groups."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_decimals
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.readers.container import parsed_as
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.parts import folder_keys
from mpi_minsmc.inputs.readers.tables.arrow import lengths_of, member_type, names_of, values_of
from mpi_minsmc.inputs.readers.tables.base import (
    BATCH_FIELDS,
    SAMPLE_ROWS,
    Batch,
    ListBatch,
    Table,
    is_unnamed,
)
from mpi_minsmc.inputs.readers.tables.cells import Cells, as_strings
from mpi_minsmc.inputs.readers.tables.numerals import Numerals
from mpi_minsmc.inputs.readers.tables.parquet_part import Columns, ParquetPart, open_part
from mpi_minsmc.inputs.readers.text import Span, Text

_FRACTIONS = ("float", "double", "halffloat", "decimal")


@dataclass(frozen=True)
class _Column:
    name: str  # the name in the file
    number: int
    position: int | None = None  # its position in a list that is spread over several columns

    @property
    def title(self) -> str:
        return self.name if self.position is None else f"{self.name}[{self.position}]"


class ParquetTable(Table):
    def __init__(self, text: Text, options: ReadOptions) -> None:
        self.path, self.notes, self._text, self._decimal = text.path, [], text, options.decimal
        with open_part(text.path) as first:
            self._first, names = first, first.titled + first.untitled
        values = self._first_values(names)
        self.list_columns = {}
        self._columns: list[_Column] = []
        self._lengths: dict[str, int] = {}  # the length of each list that is spread over columns
        for number, name in enumerate(names, 1):
            members = member_type(first.types.get(name))
            if members and (length := _coordinates(members, values[name], _wants_points(options))):
                self._lengths[name] = length
                self._columns += [_Column(name, number, position) for position in range(length)]
                continue
            if members:
                self.list_columns[len(self._columns)] = bool(_coordinates(members, values[name], True))
            self._columns.append(_Column(name, number))
        self.titles, self.width = [column.title for column in self._columns], len(self._columns)
        self.sample = [*map(list, zip(*(_shown(c, values[c.name]) for c in self._columns), strict=True))]
        self.has_order = set(first.keys) <= set(first.frame)
        if any(str(kind).endswith("string") for kind in first.types.values()):
            self.flags = ("decimal",)
        self._note_folder_keys()

    def _first_values(self, names: list[str]) -> dict[str, list[Any]]:
        values: dict[str, list[Any]] = {name: [] for name in names}
        for path in self._text.paths[:SAMPLE_ROWS] if self._first.keys else self._text.paths:
            with self._part(path) as part:
                rows, columns = next(part.rows(Span(path=path), names, SAMPLE_ROWS), (range(0), {}))
                for name, array in columns.items():
                    values[name] += array.to_pylist()
            if rows and (not self._first.keys or len(values[names[0]]) >= SAMPLE_ROWS):
                break
        return values

    def _note_folder_keys(self) -> None:
        first, last = (folder_keys(self._text.paths[end]) for end in (0, -1))
        if lost := [key for key in first if key not in self._first.titled and first[key] != last.get(key)]:
            note = f"the folders' {quoted(lost[0])} is a column only if the folder above them is the input"
            if self.width < 2:
                raise InputError(f"{self.path}: has one column; {note}")
            self.notes.append(note)

    def frame_order(self) -> list[int]:
        first = self._first
        front = first.frame if first.keys and self.has_order else first.index
        front = [*front, *(column.name for column in self._columns if is_unnamed(column.name))]
        places = {name: front.index(name) for name in front}
        return sorted(
            range(self.width), key=lambda column: places.get(self._columns[column].name, len(front))
        )

    def number(self, column: int) -> int:
        return self._columns[column].number

    def _own_titles(self) -> list[str]:
        return [column.name for column in self._columns]

    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]:
        return (batch for batch, _ in self._read(names, numbers, [], may_be_empty))

    def lists(self, names: list[int], numbers: list[int], column: int) -> Iterator[ListBatch]:
        name = self._columns[column].name
        for batch, arrays in self._read(names, numbers, [column], False):
            self.check_names(batch, names)
            with parsed_as(self.path, "Parquet"):
                lengths, members = lengths_of(arrays[name]), arrays[name].flatten()
                place = _of_members(self.in_column(batch.place, column), lengths)
                cells = names_of(_filled(members, place))
            if isinstance(cells, list) and "" in cells:
                raise InputError(f"{place(cells.index(''))}: the list has an empty name")
            yield batch, lengths, cells

    def _read(
        self, names: list[int], numbers: list[int], others: list[int], may_be_empty: bool
    ) -> Iterator[tuple[Batch, Columns]]:
        wanted = sorted({self._columns[column].name for column in names + numbers + others})
        size, is_divided = max(1024, 4 * BATCH_FIELDS // self.width), self._text.team.size > 1
        numerals = {
            column: Numerals(self._decimal, True, [row[column] for row in self.sample], is_divided)
            for column in numbers
            if self._columns[column].position is None
        }
        for share in self._text.shares():
            with self._part(share.path) as part:
                for rows, arrays in part.rows(share.span, wanted, size):
                    place = self.place(share.path, rows)
                    cells = [self._names(arrays, place, column, may_be_empty) for column in names]
                    values = np.empty((len(rows), len(numbers)))
                    for index, found in enumerate(self._numbers(arrays, place, numbers, numerals)):
                        values[:, index] = found
                    yield Batch(place, cells, values), arrays

    @contextmanager
    def _part(self, path: str) -> Iterator[ParquetPart]:
        with open_part(path) as part:
            if sorted(part.titled) != sorted(self._first.titled):
                raise InputError(f"{path}: has other columns than {self.path}; all parts must have the same")
            yield part

    def _names(self, arrays: Columns, place: Place, column: int, may_be_empty: bool) -> Cells:
        array = arrays[self._columns[column].name]
        if member_type(array.type):
            raise InputError(f"{self.path}: {self.describe(column)} holds lists, where one name is expected")
        if may_be_empty and array.null_count:
            return names_of(array.cast("string").fill_null(""))
        return names_of(_filled(array, self.in_column(place, column)))

    def _numbers(
        self, arrays: Columns, place: Place, columns: list[int], numerals: dict[int, Numerals]
    ) -> Iterator[Floats]:
        spread: dict[str, Floats] = {}
        for column in columns:
            name, position = self._columns[column].name, self._columns[column].position
            if position is None:
                where = self.in_column(place, column)
                yield _as_numbers(_filled(arrays[name], where), where, numerals[column])
                continue
            if name not in spread:
                spread[name] = self._spread(name, arrays[name], place)
            yield spread[name][:, position]

    def _spread(self, name: str, lists: Any, rows: Place) -> Floats:
        def place(index: int) -> str:
            return f"{rows(index)}, column {quoted(name)}"

        lengths, length = lengths_of(_filled(lists, place)), self._lengths[name]
        if (odd := first_true(lengths != length)) is not None:
            raise InputError(
                f"{place(odd)}: the list has {lengths[odd]:,} numbers, and the first has {length:,}"
            )
        members = _filled(lists.flatten(), _of_members(place, lengths))
        return as_decimals(values_of(members)).reshape(len(lists), length)


def _wants_points(options: ReadOptions) -> bool:
    flags = options.metric or options.neighbours is not None or options.standardise
    return bool(flags) or options.format == "points" or options.objective in ("facility", "features")


def _coordinates(members: str, lists: list[Any], may_be_whole: bool) -> int:
    """Returns how many coordinates these lists hold, or 0 if they are not points."""
    lengths = [len(each) for each in lists if each is not None]
    are_whole = may_be_whole and members.startswith(("int", "uint")) and len(set(lengths)) == 1
    return lengths[0] if lengths and (members.startswith(_FRACTIONS) or are_whole) else 0


def _shown(column: _Column, values: list[Any]) -> list[str]:
    at = column.position
    if at is None:
        return list(map(str, values))
    return [str(each[at]) if each and at < len(each) else "nan" for each in values]


def _as_numbers(array: Any, place: Place, numerals: Numerals) -> Floats:
    if member_type(array.type):
        raise InputError(f"{place(0)}: expected a number, found a list")
    if str(array.type).startswith(("int", "uint", "float", "double", "halffloat", "bool")):
        return as_decimals(values_of(array))
    if numerals.is_plain:
        with suppress(ValueError):
            return as_decimals(values_of(array.cast("string").cast("float64")))
    return numerals.parse(as_strings(names_of(array)), place)


def _filled(array: Any, place: Place) -> Any:
    if array.null_count and (missing := first_true(np.asarray(array.is_null()))) is not None:
        raise InputError(f"{place(missing)}: the value is missing")
    return array


def _of_members(place: Place, lengths: Any) -> Place:
    return lambda index: place(int(np.searchsorted(np.cumsum(lengths), index, side="right")))

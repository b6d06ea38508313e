"""The tables of a Marxan project. Their columns are known by their titles, and come in any order."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted, require
from mpi_minsmc.inputs.readers.marxan.words import WordTable
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import SAMPLE_ROWS, Batch, Table, folded, joined_place
from mpi_minsmc.inputs.readers.tables.cells import as_strings
from mpi_minsmc.inputs.readers.tables.numerals import Numerals, is_number
from mpi_minsmc.inputs.readers.tables.opening import open_table
from mpi_minsmc.inputs.readers.text import side_text

NOT_GIVEN = -1.0  # as Marxan writes it
COORDINATES = ("xloc", "yloc")
_EMPTY = ("", "NA")
_AMOUNT_TITLES = (("species", "featureid", "spec", "feature"), ("pu", "puid"), ("amount",))


@dataclass(frozen=True)
class Listing:
    """The rows of a table, in ascending order of id."""

    ids: Int64s
    columns: dict[str, Floats]  # only the columns that the table has
    names: list[str]  # filled if they were asked for, with "" for a row that has none
    place: Place

    def column(self, title: str, default: float = NOT_GIVEN) -> Floats:
        return self.columns[title] if title in self.columns else np.full(len(self.ids), default)

    def rows_of(self, ids: Floats) -> Int32s:
        """Returns the row of each id, or -1 where there is none."""
        rows = np.minimum(np.searchsorted(self.ids, ids), len(self.ids) - 1)
        return np.where(self.ids[rows] == ids, rows, -1).astype(np.int32)


class Tables:
    def __init__(self, options: ReadOptions, notes: list[str]) -> None:
        self._options, self._notes = options, notes
        self.left_out: list[str] = []  # notes on data that Marxan would use, or warn of

    def listing(
        self,
        path: str,
        key: str,
        filled: tuple[str, ...] = (),
        optional: tuple[str, ...] = (),
        is_named: bool = False,
    ) -> Listing:
        """Read a table. Any column but `key` may be missing, and an `optional` one may have empty cells."""
        table = self._open(path, key, *filled, *optional)
        where = {title: table.titled(title) for title in (key, *filled, *optional)}
        found = {title: column for title, column in where.items() if column is not None}
        if key not in found:
            titles = f"its columns are {', '.join(table.titles[:12])}" if table.titles else "it has no header"
            raise InputError(f"{path}: has no column {key!r}; {titles}")
        self._note_unused(table, [*found.values(), table.titled("name")])
        numbers, texts = ([title for title in some if title in found] for some in ((key, *filled), optional))
        batches = list(
            table.batches([found[t] for t in texts], [found[t] for t in numbers], may_be_empty=True)
        )
        if not batches:
            raise InputError(f"{path}: has no rows of data")
        place = joined_place(batches)
        columns = dict(zip(numbers, np.concatenate([batch.numbers for batch in batches]).T, strict=True))
        for index, title in enumerate(texts):
            fields = [field for batch in batches for field in as_strings(batch.names[index])]
            columns[title] = self._optional(
                fields, table.in_column(place, found[title]), title in COORDINATES
            )
        ids = checked_ids(columns.pop(key), place, key).astype(np.int64)
        order = np.argsort(ids, kind="stable")
        if (twice := first_true(np.diff(ids[order]) == 0)) is not None:
            raise InputError(f"{place(order[twice + 1])}: the {key} {ids[order[twice]]} is listed twice")
        ordered = {title: values[order] for title, values in columns.items()}
        names = _names(table, order) if is_named else []
        return Listing(ids[order], ordered, names, lambda row: place(order[row]))

    def amounts(self, path: str) -> Iterator[Batch]:
        """Returns batches of species, unit and amount. Columns with other titles are taken in that order."""
        table = self._open(path, *(titles[0] for titles in _AMOUNT_TITLES))
        titled = [table.titled(*titles) for titles in _AMOUNT_TITLES]
        others = [column for column in range(table.width) if column not in titled]
        has_chances = table.titled("prob") is not None
        is_wide = any(map(is_number, table.titles or [])) or table.width - has_chances != len(titled)
        if None in titled and is_wide:
            raise InputError(
                f"{path}: expected the three columns species, pu and amount, found others; "
                "a table with a column for each species must be written as such rows"
            )
        columns = [others.pop(0) if column is None else column for column in titled]
        if has_chances:
            self.left_out.append(f"the probabilities in {os.path.basename(path)} are left out")
        self._note_unused(table, [*columns, table.titled("prob")])
        return table.batches([], columns)

    def _open(self, path: str, *titles: str) -> Table:
        """Open a table. The titles are passed as --columns, which marks a row that has one as the header."""
        text = side_text(path, self._options.encoding)
        table: Table
        if self._options.decimal != "comma" and (words := WordTable(text)).is_needed:
            table = words
        else:
            table = open_table(text, ReadOptions(decimal=self._options.decimal, columns=",".join(titles)))
        own = list(map(folded, table.titles or []))
        if twice := [title for title in titles if own.count(title) > 1]:
            raise InputError(f"{path}: has two columns called {twice[0]!r}")
        self._notes += [f"{os.path.basename(path)}: {note}" for note in table.notes + text.notes]
        return table

    def _note_unused(self, table: Table, used: list[int | None]) -> None:
        titles = [title for column, title in enumerate(table.titles or []) if title and column not in used]
        if titles:
            listed = ", ".join(map(quoted, titles[:6])) + (", ..." if titles[6:] else "")
            self._notes.append(f"{os.path.basename(table.path)}: {listed} not used")

    def _optional(self, fields: list[str], place: Place, is_coordinate: bool) -> Floats:
        is_empty = np.array([field in _EMPTY for field in fields])
        fields = ["0" if field in _EMPTY else field for field in fields]
        numerals = Numerals(self._options.decimal, True, fields[:SAMPLE_ROWS], is_divided=False)
        values = numerals.parse(fields, place)
        require(np.isfinite(values), values, place, "number", "is not finite")
        if not is_coordinate:
            require((values >= 0) | (values == NOT_GIVEN), values, place, "number", "is negative, and not -1")
        return np.where(is_empty, np.nan if is_coordinate else NOT_GIVEN, values)


def _names(table: Table, order: Int64s) -> list[str]:
    if (column := table.titled("name")) is None:
        return [""] * len(order)
    names = [
        name
        for batch in table.batches([column], [], may_be_empty=True)
        for name in as_strings(batch.names[0])
    ]
    return ["" if names[row] in _EMPTY else names[row] for row in order]


def checked_ids(values: Floats, place: Place, title: str) -> Floats:
    """Returns the ids, checked to be whole. They are read as floats, since R writes 100000 as 1e+05."""
    are_ids = (values >= 0) & (values < 2**53) & (values == np.floor(values))
    require(are_ids, values, place, title, "is not a whole number from 0 to 2^53")
    return values

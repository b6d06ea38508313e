"""What the readers of pairs, points, edges and side files need of a table, however it is stored."""

import re
import unicodedata
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from types import MappingProxyType

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.cells import Cells
from mpi_minsmc.inputs.readers.tables.money import is_money
from mpi_minsmc.inputs.readers.tables.numerals import is_integer, is_number

BATCH_FIELDS = 2**15
SAMPLE_ROWS = 200

# This matches what pandas, dask and R's readr call a column that has no title.
_UNNAMED = re.compile(r"|Unnamed: 0(\.[0-9]+)*|__index_level_[0-9]+__|__null_dask_index__|\.\.\.1")


@dataclass(frozen=True)
class Batch:
    """Some rows of the columns that were asked for."""

    place: Place
    names: list[Cells]  # one entry for each column; a name may be empty only in a list of strings
    numbers: Floats  # shape (rows, columns)


ListBatch = tuple[Batch, Int64s, Cells]  # a batch, the length of each row's list, and all their members


class Table(ABC):
    path: str
    width: int
    titles: list[str] | None  # the names of the columns, if it has any
    sample: list[list[str]]  # the first rows of data, as text
    notes: list[str]  # what was assumed in reading it, to be told to the user
    flags: tuple[str, ...] = ()  # the options that apply to this way of storing a table
    has_delimiter = True  # False if only blanks set the columns apart
    point_is_usual = True  # False if the point in 1.234 may well separate thousands
    has_order = True  # False if the order of the columns says nothing of their roles
    first_row = 1  # the number that messages and names give to the first row
    row_word = "row"
    with_index: "Table | None" = None  # if a row index is hidden, the same table with the index in front
    # This maps each column whose cells are lists to whether those could be coordinates as well as names.
    list_columns: Mapping[int, bool] = MappingProxyType({})

    def batches(self, names: list[int], numbers: list[int], may_be_empty: bool = False) -> Iterator[Batch]:
        """Yields this rank's rows, with the columns `names` read as names and `numbers` as numbers."""
        empty = True
        for batch in self._batches(names, numbers, may_be_empty):
            if not may_be_empty:
                self.check_names(batch, names)
            empty = False
            yield batch
        if empty and not self.sample:
            raise InputError(f"{self.path}: has no rows of data")

    def check_names(self, batch: Batch, names: list[int]) -> None:
        for column, texts in zip(names, batch.names, strict=True):
            if isinstance(texts, list) and "" in texts:
                where = self.in_column(batch.place, column)(texts.index(""))
                raise InputError(f"{where}: expected a name, found an empty field")

    @abstractmethod
    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]: ...

    def lists(self, names: list[int], numbers: list[int], column: int) -> Iterator[ListBatch]:
        """Like `batches`, but also yields the lists in one of the `list_columns`."""
        raise InputError(f"{self.path}: {self.describe(column)} does not hold lists")

    def place(self, path: str, rows: Sequence[int]) -> Place:
        """Returns a Place for rows with these numbers, which in a text file are line numbers."""
        return lambda index: f"{path}: {self.row_word} {rows[index]}"

    def in_column(self, place: Place, column: int) -> Place:
        return lambda index: f"{place(index)}, {self.describe(column)}"

    def frame_order(self) -> list[int]:
        """Returns the columns in the order in which the frame that wrote them showed them."""
        return list(range(self.width))

    def number(self, column: int) -> int:
        """Returns the number by which the user chooses the column."""
        return column + 1

    def describe(self, column: int) -> str:
        title = self.titles[column] if self.titles else ""
        return f"column {quoted(title) if title else self.number(column)}"

    def is_numeric(self, column: int) -> bool:
        """Whether most of the column's first fields are numbers."""
        return 2 * sum(is_number(row[column]) for row in self.sample) > len(self.sample)

    def has_money(self, column: int) -> bool:
        return 2 * sum(is_money(row[column]) for row in self.sample) > len(self.sample)

    def has_quantities(self, column: int) -> bool:
        return self.is_numeric(column) or self.has_money(column)

    def has_fractions(self, columns: list[int]) -> bool:
        """Whether any of these is a numeric column whose first numbers are not all integers."""
        fields = (row[column] for column in columns if self.is_numeric(column) for row in self.sample)
        return any(is_number(field) and not is_integer(field) for field in fields)

    def titled(self, *titles: str) -> int | None:
        """Returns the first column that has one of these titles, if any."""
        return next((i for i, title in enumerate(self.titles or []) if folded(title) in titles), None)

    def column(self, wanted: str, flag: str) -> int:
        """Returns the column with this title, whatever the case and spacing, or else this number from 1."""
        column, *more = self._chosen(wanted, flag)
        if more:
            raise InputError(f"{self.path}: {flag}: column {quoted(wanted)} holds lists")
        return column

    def columns(self, wanted: str) -> list[int]:
        """Returns the columns that --columns lists: titles, numbers and ranges like 2-22, between commas."""
        chosen: list[int] = []
        for part in wanted.split(","):
            ends = re.fullmatch(r" *([0-9]{1,9})-([0-9]{1,9}) *", part)
            first, last = (int(ends[1]), int(ends[2])) if ends else (0, 0)
            is_range = self.number(0) <= first <= last <= self.number(self.width - 1)
            if is_range and self.titled(folded(part)) is None:
                chosen += [column for column in range(self.width) if first <= self.number(column) <= last]
            else:
                chosen += self._chosen(part, "--columns")
        if len(set(chosen)) < len(chosen):
            raise InputError(f"{self.path}: --columns {wanted} has a column twice")
        return chosen

    def flag_value(self, column: int) -> str:
        """Returns the title or the number that chooses the column on a command line."""
        title = self.titles[column] if self.titles else ""
        is_plain = re.fullmatch(r"[^\W\d]\w*", title) and (self.titles or []).count(title) == 1
        return title if is_plain else str(self.number(column))

    def _own_titles(self) -> list[str]:
        """Returns the file's own titles. The columns that come from one list share a title and a number."""
        return self.titles or []

    def _chosen(self, wanted: str, flag: str) -> list[int]:
        titles = self._own_titles()
        matches = [i for i, title in enumerate(titles) if title == wanted.strip()]
        matches = matches or [i for i, title in enumerate(titles) if folded(title) == folded(wanted)]
        matches = matches or [i for i, title in enumerate(self.titles or []) if title == wanted.strip()]
        if len(set(map(self.number, matches))) > 1:
            raise InputError(
                f"{self.path}: {flag}: several columns are called {quoted(wanted)}; give its number"
            )
        if not matches and re.fullmatch(r" *[0-9]{1,9} *", wanted):
            matches = [column for column in range(self.width) if self.number(column) == int(wanted)]
        if matches:
            return matches
        known = (
            f"are {', '.join([*dict.fromkeys(titles)][:40])}" if titles else "have no names (see --header)"
        )
        count = len(set(map(self.number, range(self.width))))
        raise InputError(
            f"{self.path}: {flag}: there is no column {quoted(wanted)}; its {count} columns {known}"
        )


def own_title(options: ReadOptions, what: str) -> str | None:
    """Returns the title given for the input's column of `what`, or None if it refers to a side file."""
    return None if getattr(options, f"{what}s") else getattr(options, f"{what}_column")


def single_columns(options: ReadOptions) -> list[str]:
    """Returns the titles given by --name-column, --cost-column and the like for the input's own columns."""
    titles = [options.name_column, *(own_title(options, what) for what in ("cost", "weight", "demand"))]
    return [title for title in titles if title]


def wanted_titles(options: ReadOptions) -> set[str]:
    """Returns the titles that the user asks for. A row that has one of them must be the header."""
    wanted = [*(options.columns or "").split(","), *single_columns(options)]
    return {folded(name) for name in wanted if name and not is_number(name.strip())}


def joined_place(batches: list[Batch]) -> Place:
    """Returns a Place for the rows of these batches, concatenated."""
    places = [batch.place for batch in batches]
    firsts = [0, *accumulate(len(batch.numbers) for batch in batches)]

    def place(index: int) -> str:
        batch = bisect_right(firsts, index) - 1
        return places[batch](index - firsts[batch])

    return place


def is_unnamed(title: str) -> bool:
    return _UNNAMED.fullmatch(title) is not None


def folded(title: str) -> str:
    """Returns a title normalised for comparison, in Unicode form, case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", title).casefold().replace("_", " ").split())

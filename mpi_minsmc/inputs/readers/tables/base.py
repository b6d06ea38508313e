"""What the readers of pairs, points, edges and side files need of a table, however it is stored."""

import re
import unicodedata
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.readers.tables.cells import Cells
from mpi_minsmc.inputs.readers.tables.numerals import is_integer, is_number

BATCH_FIELDS = 2**15
SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Batch:
    """Some rows of the columns that were asked for."""

    place: Place
    names: list[Cells]  # one a column; no name is empty
    numbers: Floats  # shape (rows, columns)


class Table(ABC):
    path: str
    width: int
    titles: list[str] | None  # the names of the columns, if it has any
    sample: list[list[str]]  # the first rows of data, as text
    notes: list[str]  # what was assumed in reading it, to be told to the user
    flags: tuple[str, ...] = ()  # the options that apply to this way of storing a table
    has_delimiter = True  # False if only blanks set the columns apart
    first_row = 1  # the number that messages and names give to the first row
    row_word = "row"

    def batches(self, names: list[int], numbers: list[int]) -> Iterator[Batch]:
        """This rank's rows, with these columns as names and those as numbers."""
        empty = True
        for batch in self._batches(names, numbers):
            for column, texts in zip(names, batch.names, strict=True):
                if isinstance(texts, list) and "" in texts:
                    where = self.in_column(batch.place, column)(texts.index(""))
                    raise InputError(f"{where}: expected a name, found an empty field")
            empty = False
            yield batch
        if empty and not self.sample:
            raise InputError(f"{self.path}: has no rows of data")

    @abstractmethod
    def _batches(self, names: list[int], numbers: list[int]) -> Iterator[Batch]: ...

    def place(self, path: str, rows: Sequence[int]) -> Place:
        """`rows` are their numbers, which in a text file are line numbers."""
        return lambda index: f"{path}: {self.row_word} {rows[index]}"

    def in_column(self, place: Place, column: int) -> Place:
        return lambda index: f"{place(index)}, {self.describe(column)}"

    def describe(self, column: int) -> str:
        return f"column {quoted(self.titles[column]) if self.titles and self.titles[column] else column + 1}"

    def is_numeric(self, column: int) -> bool:
        """Whether most of the column's first fields are numbers."""
        return 2 * sum(is_number(row[column]) for row in self.sample) > len(self.sample)

    def has_fractions(self, columns: list[int]) -> bool:
        """Whether any of these is a numeric column whose first numbers are not all integers."""
        fields = (row[column] for column in columns if self.is_numeric(column) for row in self.sample)
        return any(is_number(field) and not is_integer(field) for field in fields)

    def titled(self, *titles: str) -> int | None:
        """The first column that has one of these titles."""
        return next((i for i, title in enumerate(self.titles or []) if folded(title) in titles), None)

    def column(self, wanted: str, flag: str) -> int:
        """By its title, whatever the case and spacing, or else by its number from 1."""
        matches = [i for i, title in enumerate(self.titles or []) if title == wanted.strip()]
        if not matches:
            matches = [i for i, title in enumerate(self.titles or []) if folded(title) == folded(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"{self.path}: {flag}: several columns are called {quoted(wanted)}; give its number"
            )
        if re.fullmatch(r" *[0-9]{1,9} *", wanted) and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        known = f"are {', '.join(self.titles[:40])}" if self.titles else "have no names (see --header)"
        raise InputError(
            f"{self.path}: {flag}: there is no column {quoted(wanted)}; its {self.width} columns {known}"
        )

    def columns(self, wanted: str) -> list[int]:
        """From the value of --columns: titles, numbers and ranges such as 2-22, between commas."""
        chosen: list[int] = []
        for part in wanted.split(","):
            ends = re.fullmatch(r" *([0-9]{1,9})-([0-9]{1,9}) *", part)
            if ends and self.titled(folded(part)) is None and 1 <= int(ends[1]) <= int(ends[2]) <= self.width:
                chosen += range(int(ends[1]) - 1, int(ends[2]))
            else:
                chosen.append(self.column(part, "--columns"))
        if len(set(chosen)) < len(chosen):
            raise InputError(f"{self.path}: --columns {wanted} has a column twice")
        return chosen


def joined_place(batches: list[Batch]) -> Place:
    """For the rows of these batches, end to end."""
    places, firsts = (
        [batch.place for batch in batches],
        [0, *accumulate(len(batch.numbers) for batch in batches)],
    )

    def place(index: int) -> str:
        batch = bisect_right(firsts, index) - 1
        return places[batch](index - firsts[batch])

    return place


def folded(title: str) -> str:
    """A title as it is compared."""
    return " ".join(unicodedata.normalize("NFKC", title).casefold().replace("_", " ").split())

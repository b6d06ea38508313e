"""A table as Marxan itself splits it: any run of blanks, tabs and commas ends a field, except in a name."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mpi_minsmc.inputs.readers.tables.base import BATCH_FIELDS, SAMPLE_ROWS, Batch, Table
from mpi_minsmc.inputs.readers.tables.numerals import Numerals, is_number
from mpi_minsmc.inputs.readers.text import Text

_GAP = re.compile(r"[ \t,]+")
_ENDS = " \t,"


def _words(line: str) -> list[str]:
    return _GAP.split(line.replace('"', "").strip(_ENDS))


class WordTable(Table):
    row_word = "line"

    def __init__(self, text: Text) -> None:
        self.path, self.notes, self._text = text.path, [], text
        self._top = [line.strip(_ENDS) for _, line in islice(self._lines(), SAMPLE_ROWS)]
        self.titles = _words(self._top[0]) if self._top else []
        self.width, self._name = len(self.titles), self.titled("name")
        self.sample = [self._fields(line) for line in self._top[1:]]

    @property
    def is_needed(self) -> bool:
        """Whether the first rows make sense in this way, and not as those of a table with one delimiter."""
        gaps = {gap for line in self._top for gap in _GAP.findall(line)}
        is_regular = (
            gaps in ({","}, {"\t"}, {" "}) and len({len(_GAP.split(line)) for line in self._top}) == 1
        )
        has_header = bool(self.sample) and not any(map(is_number, self.titles or []))
        return has_header and not is_regular and all(map(self._fits, self.sample))

    def _lines(self) -> Iterator[tuple[int, str]]:
        return ((number, line) for number, line in enumerate(self._text.lines(), 1) if line.strip(_ENDS))

    def _fields(self, line: str) -> list[str]:
        """Split a line. Extra words belong to the name, unless one at its edge may be half of a number."""
        words, start = _words(line), self._name
        if start is None or len(words) <= self.width:
            return words
        end = start + len(words) - self.width + 1
        if (start > 0 and is_number(words[start])) or (end < len(words) and is_number(words[end - 1])):
            return words
        return [*words[:start], " ".join(words[start:end]), *words[end:]]

    def _fits(self, fields: list[str]) -> bool:
        numbers = (field for column, field in enumerate(fields) if column != self._name)
        return len(fields) == self.width and all(map(is_number, numbers))

    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]:
        lines, numerals = islice(self._lines(), 1, None), Numerals("point", True, [], is_divided=False)
        while some := list(islice(lines, BATCH_FIELDS)):
            rows = [self._fields(line) for _, line in some]
            for (number, _), row in zip(some, rows, strict=True):
                if len(row) != self.width:
                    raise self._text.error(number, f"expected {self.width} fields, found {len(row)}")
            place = self.place(self.path, [number for number, _ in some])
            values = np.empty((len(rows), len(numbers)))
            for index, column in enumerate(numbers):
                values[:, index] = numerals.parse(
                    [row[column] for row in rows], self.in_column(place, column)
                )
            yield Batch(place, [[row[column] for row in rows] for column in names], values)

"""The readings of a table of numbers or marks, in which some columns may name or price the rows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.inputs.readers import column_titles as titles
from mpi_minsmc.inputs.readers._scanner import scan
from mpi_minsmc.inputs.readers.grid import TOTALS, describe_columns
from mpi_minsmc.inputs.readers.options import MATRIX_METRICS, ReadOptions
from mpi_minsmc.inputs.readers.recognition import grids
from mpi_minsmc.inputs.readers.recognition.numbers import count_distinct
from mpi_minsmc.inputs.readers.recognition.reading import (
    GRAPH,
    Flags,
    Reading,
    doubted,
    unlikely,
    wants_cover,
    wants_facility,
)
from mpi_minsmc.inputs.readers.tables.base import SAMPLE_ROWS, Table, folded, is_unnamed
from mpi_minsmc.inputs.readers.tables.marks import MARKS
from mpi_minsmc.inputs.readers.tables.numerals import is_number

_SIDES = ("cost", "weight", "demand")
# With a smaller fraction of blanks or marks than this, they may be gaps in a table of points.
_MARKED_SHARE = 0.2
_WHOLE_SAMPLE = 2**19  # characters; a larger sample may have been cut short for its size
_CORNER = "its corner says that it holds distances"


class Columns:
    """A table's first rows as numbers, and the part that each of the `chosen` columns may play."""

    def __init__(self, table: Table, chosen: list[int], options: ReadOptions) -> None:
        self._table, self._chosen, self._options = table, chosen, options
        self.values, is_marked = _as_numbers(table)
        size = sum(len(",".join(row)) for row in table.sample)
        self.is_complete = len(table.sample) < SAMPLE_ROWS - 10 and size < _WHOLE_SAMPLE
        is_known = ~np.isnan(self.values)
        self._has_marks = bool(is_marked[:, chosen].mean() > _MARKED_SHARE)
        is_numeric = 2 * (is_known & ~is_marked).sum(axis=0) > len(table.sample)
        self._is_numeric, self._is_filled = is_numeric.tolist(), (is_numeric | is_known.all(axis=0)).tolist()
        self.has_fractions = (is_numeric & (np.nan_to_num(self.values) % 1 > 0).any(axis=0)).tolist()
        self.numeric = [column for column in chosen if self._is_numeric[column]]
        self.names = None if options.name_column or options.columns else self._find_names()
        self.is_named = self.names is not None or bool(options.name_column or table.with_index)

    def _find_names(self) -> int | None:
        """Returns the first column that could name the rows. Plain words name points only in column 1."""
        table, options = self._table, self._options
        is_cover = wants_cover(options) or options.format == "matrix"
        for column in self._chosen if len(self._chosen) > 1 else []:
            may_name = titles.is_id(table, column) or titles.is_name(table, column)
            if column == self._chosen[0]:
                may_name = may_name or self._may_name(column)
            elif is_cover:
                may_name = may_name or not self._is_filled[column]
            elif self._is_plain_words(column):
                continue
            if may_name and not self.has_fractions[column]:
                labels = {row[column] for row in table.sample}
                if len(labels) == len(table.sample):
                    return column
        return None

    def _may_name(self, first: int) -> bool:
        table = self._table
        return (
            (table.titles is not None and is_unnamed(table.titles[first]))
            or not self._is_filled[first]
            or titles.is_thing(table, first)
            or grids.has_row_numbers(self.values[:, self._chosen])
        )

    def _numbers(self, columns: list[int]) -> str:
        numbers = [self._table.number(column) for column in columns]
        if len(numbers) > 2 and numbers == list(range(numbers[0], numbers[-1] + 1)):
            return f"{numbers[0]}-{numbers[-1]}"
        return ",".join(map(str, numbers))

    def _flags(self, used: list[int], own: dict[str, int], left_out: list[int]) -> Flags:
        flags: Flags = {} if self.names is None else {"name_column": self._numbers([self.names])}
        flags |= {f"{what}_column": self._numbers([column]) for what, column in own.items()}
        return flags | ({"columns": self._numbers(used)} if left_out else {})

    def _titled(self, *sides: str) -> dict[str, int]:
        """Returns the columns whose titles say that they hold costs, weights or demands."""
        found = {what: self._table.titled(what, f"{what}s") for what in sides}
        return (
            {}
            if self._options.columns
            else {what: at for what, at in found.items() if at in self._chosen and at is not None}
        )

    @cached_property
    def body(self) -> Floats | None:
        """The cells, or None if the table cannot be a matrix."""
        columns = self._matrix_columns()
        if len(columns) < 2 or not all(self._is_filled[column] for column in columns):
            return None
        labels = (
            []
            if self.names is None
            else [folded(row[self.names]).removesuffix("s") for row in self._table.sample]
        )
        rows = [row for row, label in enumerate(labels) if label in _SIDES]
        return np.delete(self.values[:, columns], rows, axis=0)

    def _matrix_columns(self) -> list[int]:
        taken = (self.names, *self._titled(*_SIDES).values(), *self._totals(), *self._remarks())
        return [column for column in self._chosen if column not in taken]

    def _remarks(self) -> list[int]:
        """Returns the columns of free text in a matrix with named rows, if the flags or its zeros show it is
        one."""
        if self.names is None:
            return []
        options, others = self._options, [column for column in self._chosen if column != self.names]
        filled = [column for column in others if self._is_filled[column]]
        is_cover = wants_cover(options) and len(filled) > 1 and grids.is_sparse(self.values[:, filled])
        if not (is_cover or options.transpose or options.format == "matrix"):
            return []
        return [column for column in others if not self._is_filled[column]]

    def _beside_bits(self, found: list[Reading]) -> list[Reading]:
        """Offer other readings for a few columns with no 0 beside many of 0 and 1, which may be prices."""
        columns, is_bit = self._matrix_columns(), np.isin(self.values, (0, 1))
        bits = [column for column in columns if is_bit[:, column].all()]
        odd = sorted(set(columns) - set(bits))
        if self._options.columns or not odd or len(bits) <= len(odd) or not self.values[:, odd].all():
            return found
        named, result = describe_columns(self._table, odd), []
        for reading in found:
            without = reading.with_flags(columns=self._numbers(bits))
            role = "cost" if "transpose" in reading.flags else "weight"
            if len(odd) == 1 and f"{role}_column" not in reading.flags and reading.objectives != GRAPH:
                with_role = without.with_flags(**{f"{role}_column": self._numbers(odd)})
                result.append(replace(with_role, what=f"{reading.what}, with {role}s in {named}"))
            result.append(replace(without, what=f"{reading.what}, without {named}"))
            as_amounts = reading.with_flags(columns=self._numbers(columns))
            result.append(replace(as_amounts, what=f"{reading.what}, with amounts in {named}"))
        return doubted(result, f"holds only 0 and 1, but for {named}")

    def _totals(self) -> list[int]:
        is_total = not self._options.columns and titles.words(self._table, self._chosen[-1]) in TOTALS
        return self._chosen[-1:] if is_total else []

    def as_matrix(self) -> list[Reading]:
        table, options, cells = self._table, self._options, self.body
        if cells is None or not len(cells):
            return []
        own = self._titled(*_SIDES)
        unlisted = {what: column for what, column in own.items() if not getattr(options, f"{what}s")}
        flags = self._flags(
            self._matrix_columns(),
            unlisted,
            self._totals() + self._remarks() + [own[what] for what in own if what not in unlisted],
        )
        is_likely = self.is_named and (wants_cover(options) or grids.is_sparse(cells))
        if any(titles.is_coordinate(table, column) for column in self._matrix_columns()[:2]):
            is_likely = is_likely and cells.shape[1] > 3
        found = grids.as_matrix(cells, self.is_complete, options, flags, is_likely)
        if self.names is not None and titles.is_distance(table, self.names):
            return doubted(found, _CORNER)
        ids = [column for column in self._matrix_columns()[:2] if titles.is_id(table, column)]
        if ids and not grids.is_sparse(cells):
            return doubted(unlikely(found), f"{table.describe(ids[0])} does not hold amounts")
        if remarks := self._remarks():
            return doubted(found, f"{table.describe(remarks[0])} does not hold amounts")
        if own and not options.transpose and not options.objective:
            # Costs belong to elements, and the others to items.
            found = [reading for reading in found if ("transpose" in reading.flags) == ("cost" in own)]
        return self._beside_bits(found)

    def as_points(self, is_likely: bool) -> list[Reading]:
        table, options = self._table, self._options
        own = {} if options.metric in MATRIX_METRICS else self._titled("cost")
        rest = [column for column in self._chosen if column not in (self.names, *own.values())]
        left_out = [] if options.columns else [column for column in rest if self._is_no_coordinate(column)]
        used = [column for column in rest if column not in left_out and not self._is_plain_words(column)]
        if (
            options.metric == "great-circle"
            and not options.columns
            and (pair := titles.titled_place(table, used))
        ):
            left_out, used = [column for column in used if column not in pair], pair
        if not used or (self._has_marks and self.body is not None and not wants_facility(options)):
            return []
        odd = [
            column
            for column in left_out
            if not self._is_numeric[column] or (column == self._chosen[0] and not titles.is_id(table, column))
        ]
        if options.costs or options.cost_column or options.sites:
            left_out, own = left_out + list(own.values()), {}
        flags, cells = self._flags(used, own, left_out), self.values[:, used]
        found = grids.as_points(cells, self.is_complete, options, flags, is_likely)
        if (
            self.names is not None
            and titles.is_distance(table, self.names)
            and options.metric in (None, "similarity")
        ):
            return grids.as_distances(flags, found, _CORNER)
        if odd:
            doubt = f"{table.describe(odd[0])} does not look like a coordinate"
            return doubted(found, doubt)
        is_asked = options.format or options.metric or options.neighbours or options.standardise
        is_asked = is_asked or options.objective == "features"
        if self.names is not None and not is_asked and not self._are_measured(used):
            doubt = f"{table.describe(self.names)} names the rows, but the others may not be coordinates"
            if found and not any(each.doubt for each in found):
                others = self._by_titles(found[0], used) or grids.as_given(cells, flags, is_likely)
                found = doubted(found + others, doubt)
        if used[0] == self._chosen[0] and not titles.is_coordinate(table, used[0]):
            found = grids.with_counter(cells, found, options, self._numbers(used[:1]), self._numbers(used))
        if notes := self._notes(used, left_out):
            found = [
                replace(reading, note="; ".join(filter(None, [reading.note, *notes]))) for reading in found
            ]
        return found

    def _is_no_coordinate(self, column: int) -> bool:
        """Whether --columns must leave it out. The reader itself skips later columns of plain words."""
        table = self._table
        if self._is_plain_words(column):
            return column == self._chosen[0]
        if not self._is_numeric[column] and not any(is_number(row[column]) for row in table.sample):
            return True
        if self._options.metric in MATRIX_METRICS:
            return False
        is_id = titles.is_id(table, column) or (table.titles is not None and is_unnamed(table.titles[column]))
        return titles.is_name(table, column) or (is_id and not self.has_fractions[column])

    def _by_titles(self, points: Reading, columns: list[int]) -> list[Reading]:
        """Returns the reading of points with only those columns whose titles name coordinates."""
        titled = [column for column in columns if titles.is_coordinate(self._table, column)]
        if len(titled) < 2:
            return []
        what = f"points, with only {describe_columns(self._table, titled)} as coordinates"
        return [replace(points, what=what).with_flags(columns=self._numbers(titled))]

    def _is_plain_words(self, column: int) -> bool:
        return not self._is_numeric[column] and titles.is_plain_words(self._table, column)

    def _are_measured(self, columns: list[int]) -> bool:
        """Whether they are surely coordinates. Distances have decimals too, but stand under names."""
        table = self._table
        titled = [titles.is_coordinate(table, column) for column in columns]
        if len(set(map(table.number, columns))) < len(columns):  # they are the members of one list column
            return True
        if len(columns) < 2 or any(titled):
            return len(columns) > 1 and all(titled)
        have_decimals = 2 * sum(self.has_fractions[column] for column in columns) > len(columns)
        if (self.values[:, columns] < 0).any():
            return have_decimals
        stems = {titles.words(table, column).rstrip("0123456789") for column in columns}
        return have_decimals and len(stems) > 1 and titles.is_id(table, self.names or 0)

    def _notes(self, used: list[int], left_out: list[int]) -> list[str]:
        table, options = self._table, self._options
        notes = [f"{table.describe(column)} left out (see --columns)" for column in left_out]
        if not options.metric and table.titled("lat", "latitude") in used:
            notes.append("for distances on the globe, see --metric great-circle")
        label = table.titled("label", "class", "target", "category", "cluster")
        if (
            label in used
            and label is not None
            and not options.columns
            and count_distinct(self.values[:, label]) < 20
        ):
            notes.append(f"{table.describe(label)} is among the coordinates (see --columns)")
        return notes


def _as_numbers(table: Table) -> tuple[Floats, np.ndarray]:
    """Returns the sample as approximate numbers, with NaN for a word, and which cells are yes/no marks."""
    fields = [field for row in table.sample for field in row]
    lines = "\n".join([field or "_" for field in fields]).replace(" ", "_").replace(",", ".")
    values, _, offsets = scan(lines.encode(errors="replace"), b"")
    numbers, is_marked = np.full(len(fields), np.nan), np.zeros(len(fields), bool)
    if len(offsets) - 1 == len(values) == len(fields):
        numbers = values.copy()
    for index in np.flatnonzero(np.isnan(numbers)).tolist():
        if (mark := MARKS.get(fields[index].lower())) is not None:
            numbers[index], is_marked[index] = float(mark), True
        elif is_number(fields[index]):
            numbers[index] = 0.5  # the reader will judge its decimal mark
    return numbers.reshape(-1, table.width), is_marked.reshape(-1, table.width)

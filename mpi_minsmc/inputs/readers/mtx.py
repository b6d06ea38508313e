"""Matrix Market, in its coordinate and array layouts."""

import re
from collections.abc import Callable, Iterator
from itertools import takewhile

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, check_probabilities
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.raw_rows import AmountStats
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_graph
from mpi_minsmc.inputs.readers.division import count_records
from mpi_minsmc.inputs.readers.matrices import build_matrix, check_graph, choose_objective, graph_notes
from mpi_minsmc.inputs.readers.options import GRAPH_OBJECTIVES, ReadOptions, kind_of_entries
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.readers.words import Words, after_header, first_words, shared_words
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.instance.names import Names

_BANNER = re.compile(
    r"%+matrixmarket\s+matrix\s+(coordinate|array)\s+"
    r"(real|double|(?:unsigned-)?integer|pattern)\s+(general|symmetric)"
)
_GRAPH_KIND = re.compile(r"%+\s*kind:(?!.*bipartite).*graph\b")

EntrySink = Callable[[Int32s, Int32s, Floats | None, Place], None]  # takes rows, columns and values


def recognise(text: Text) -> bool:
    return re.match(r"%+matrixmarket", _banner(text)) is not None


def read(text: Text, options: ReadOptions) -> Stream | Graph:
    file = _File(text)
    objective = choose_objective(text.path, options, is_graph=file.is_graph)
    if objective in GRAPH_OBJECTIVES:
        check_graph(text.path, file.rows, file.columns)
        if options.directed and file.symmetric:
            raise InputError(f"{text.path}: --directed does not apply to a symmetric matrix")
        if options.probability == "column" and file.pattern:
            raise InputError(
                f"{text.path}: --probability column does not apply, since its entries have no values"
            )
        flags = ("transpose",) if options.directed else ()
        return build_graph(text, options, lambda sink: _read_edges(file, options, sink), flags)
    stats = None if file.pattern else AmountStats(kind=kind_of_entries(objective))
    sorter = ExternalSort(text.path, options.memory, stats, text.team)

    def add(rows: Int32s, columns: Int32s, values: Floats | None, place: Place) -> None:
        items, elements = (columns, rows) if options.rows_are_elements else (rows, columns)
        _add(sorter, elements, items, values, place)
        if file.symmetric:
            mirrored = rows != columns
            mirrored_values = None if values is None else values[mirrored]
            _add(sorter, items[mirrored], elements[mirrored], mirrored_values, place)

    file.read(add)
    item_count, element_count = (file.rows, file.columns)[:: -1 if options.rows_are_elements else 1]
    return build_matrix(sorter.rows(Names(element_count), Names(item_count)), options, objective)


def _add(sorter: ExternalSort, elements: Int32s, items: Int32s, values: Floats | None, place: Place) -> None:
    if values is None:
        sorter.add(elements, items)
    else:
        sorter.add_amounts(elements, items, values, place)


def _read_edges(file: "_File", options: ReadOptions, sink: EdgeSink) -> Vertices:
    def add(rows: Int32s, columns: Int32s, values: Floats | None, place: Place) -> None:
        if values is not None:
            if options.probability == "column":
                check_probabilities(values, place)
            rows, columns, values = rows[values != 0], columns[values != 0], values[values != 0]
        tails, heads = (columns, rows) if options.transpose else (rows, columns)
        sink(tails, heads, values if options.probability == "column" else None)

    file.read(add)
    return Vertices(Names(file.rows), notes=graph_notes(options))


def _banner(text: Text) -> str:
    return next((line.strip().lower() for line in text.sample if line.strip()), "")


class _File:
    def __init__(self, text: Text) -> None:
        self._text = text
        banner = _BANNER.fullmatch(_banner(text))
        if not banner or banner.group(1, 2) == ("array", "pattern"):
            raise text.error(
                1,
                "expected `%%MatrixMarket matrix`, then coordinate or array, real, integer or pattern, and "
                "general or symmetric; complex and skew-symmetric matrices have no use as amounts",
            )
        self._dense = banner[1] == "array"
        self.pattern = banner[2] == "pattern"
        self.symmetric = banner[3] == "symmetric"
        if self._dense and text.team.size > 1:  # a value's place depends on how many come before it
            raise CannotDivide
        words = first_words(text, b"%")
        self._line, sizes = words.line(0), 2 if self._dense else 3
        if words.filled_lines()[1][0] != sizes:
            raise words.error(
                0, "expected the numbers of rows and columns" + (" and entries" if sizes == 3 else "")
            )
        self.rows, self.columns = words.count(0, "rows"), words.count(1, "columns")
        if self.symmetric and self.rows != self.columns:
            raise words.error(0, "a symmetric matrix must be square")
        cells = self.rows * (self.rows + 1) // 2 if self.symmetric else self.rows * self.columns
        self._count = cells if self._dense else words.count(2, "entries")
        text.check_claim(self._line, self.rows, "rows")
        text.check_claim(self._line, self.columns, "columns")
        text.check_claim(self._line, self._count, "entries", bytes_each=2)
        self._first, self._sizes = words, sizes
        comments = takewhile(lambda line: line.strip()[:1] in ("", "%"), text.lines())
        says_graph = any(_GRAPH_KIND.match(line.strip().lower()) for line in comments)
        self.is_graph = self.rows == self.columns and (self.symmetric or says_graph)

    def read(self, sink: EntrySink) -> None:
        """Every rank must call this. Passes on this rank's entries as stored: one triangle if symmetric."""
        found = sum(count_records(self._text, lambda before: self._pass_on(before, sink), self._count))
        if found < self._count:
            cause = f"the header claims {self._count:,} entries, but the file has {found:,}; is it truncated?"
            raise self._text.error(self._line, cause)

    def _pass_on(self, found: int, sink: EntrySink) -> Iterator[int]:
        if self._dense:
            width, form = 1, "a value"
        elif self.pattern:
            width, form = 2, "row, column"
        else:
            width, form = 3, "row, column, value"
        for words in after_header(shared_words(self._text, b"%"), self._first, self._sizes):
            firsts = words.records(width, form)
            if found + len(firsts) > self._count:
                raise words.error(
                    firsts[self._count - found],
                    f"there is more after the {self._count:,} entries in the header",
                )
            rows, columns = (
                self._positions(found, len(firsts)) if self._dense else self._indices(words, firsts)
            )
            values = None if self.pattern else words.numbers(firsts + width - 1, "a number")
            sink(rows, columns, values, words.place(firsts))
            found += len(firsts)
            yield len(firsts)

    def _indices(self, words: Words, firsts: Int64s) -> tuple[Int32s, Int32s]:
        return words.ids(firsts, self.rows, "a row"), words.ids(firsts + 1, self.columns, "a column")

    def _positions(self, first: int, count: int) -> tuple[Int32s, Int32s]:
        """Returns rows and columns. An array is stored by column; a symmetric one, from the diagonal down."""
        tops = np.arange(self.columns) if self.symmetric else np.zeros(self.columns, dtype=np.int64)
        starts = offsets_of(self.rows - tops)
        cells = np.arange(first, first + count)
        columns = np.searchsorted(starts, cells, side="right") - 1
        return (cells - starts[columns] + tops[columns]).astype(np.int32), columns.astype(np.int32)

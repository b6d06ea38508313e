"""METIS graphs: `vertices edges [code [weights]]`, then for each vertex a line of its neighbours, from 1.

The code's three digits say whether a line starts with a size, whether weights of the vertex come next, and
whether each neighbour is followed by the weight of its edge. A blank line is a vertex with no neighbours.
"""

import re
from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import Floats, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_graph
from mpi_minsmc.inputs.readers.counts import COMMENTS
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.readers.words import Words, first_words, words_of
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names

_COMMENT = re.compile(rb"(?m)^[ \t]*[#%]")


def read(text: Text, options: ReadOptions) -> Stream | Graph:
    if options.directed or options.probability == "column":
        flag = "--directed" if options.directed else "--probability column"
        raise InputError(f"{text.path}: {flag} does not apply to a METIS graph")
    return build_graph(text, options, _File(text).read)


def misfit(text: Text) -> str | None:
    """Returns why the whole file is not a METIS graph, or None if it is one."""
    try:
        _File(text).read(lambda *_: None)
    except InputError as error:
        return str(error).removeprefix(f"{text.path}: ")
    return None


class _File:
    def __init__(self, text: Text) -> None:
        top = first_words(text, COMMENTS)
        self._text, self._line, size = text, top.line(0), top.filled_lines()[1][0]
        if not 2 <= size <= 4:
            raise top.error(
                0, "expected the numbers of vertices and of edges, and perhaps a code for weights"
            )
        self._vertices, self._edges = top.count(0, "vertices"), top.count(1, "edges")
        text.check_claim(self._line, self._vertices, "vertices")
        code = f"{top.count(2, 'the code') if size > 2 else 0:03}"
        if not re.fullmatch("[01]{3}", code):
            raise top.unexpected(2, "a code such as 0, 1, 10 or 11")
        self._sizes, has_weights, self._edge_weights = map(int, code)
        self._weights = has_weights and (top.count(3, "weights") if size > 3 else 1)

    def read(self, sink: EdgeSink) -> Vertices:
        """Each edge is listed from both ends, and is passed on once."""
        lead, step = self._sizes + self._weights, 1 + self._edge_weights
        found = ends = imbalance = 0
        costs: list[Floats] = [np.empty(0)]
        for words, firsts, lengths in self._lines():
            left = self._vertices - found
            if (extra := first_true(lengths[left:] > 0)) is not None:
                cause = f"there is more after the {self._vertices:,} vertices in the header"
                raise words.error(firsts[left + extra], cause)
            firsts, lengths = firsts[:left], lengths[:left]
            if (bad := first_true((lengths < lead) | ((lengths - lead) % step > 0))) is not None:
                raise self._text.error(
                    self._line, f"vertex {found + bad + 1} lacks a weight that the header's code calls for"
                )
            degrees = (lengths - lead) // step
            tails = np.repeat(np.arange(found, found + len(firsts)).astype(np.int32), degrees)
            starts = firsts + lead - step * (np.cumsum(degrees) - degrees)
            positions = np.repeat(starts, degrees) + step * np.arange(len(tails))
            heads = words.ids(positions, self._vertices, "a vertex")
            sink(tails[tails <= heads], heads[tails <= heads], None)
            if self._weights == 1:
                costs.append(
                    check_costs(words.numbers(firsts + self._sizes, "a weight"), words.place(firsts))
                )
            u, v = tails.astype(np.uint64) + 1, heads.astype(np.uint64) + 1
            imbalance += int((u * v * (u - v)).sum())  # the two ends of an edge cancel, modulo 2^64
            found, ends = found + len(firsts), ends + len(tails) + int((tails == heads).sum())
        self._check_whole(found, ends, imbalance % 2**64 == 0)
        own = np.concatenate(costs) if self._weights == 1 else None
        return Vertices(Names(self._vertices), costs=own, notes=self._notes())

    def _lines(self) -> Iterator[tuple[Words, Int64s, Int64s]]:
        """Yields words, with the first word and the word count of each line that is not header or comment."""
        for part in self._text.shares():
            for line, chunk in part.chunks():
                words = words_of(part.path, line, chunk, COMMENTS)
                kept = np.ones(len(words.offsets) - 1, bool)
                if b"%" in chunk or b"#" in chunk:
                    breaks = np.flatnonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))
                    kept[np.searchsorted(breaks, [mark.start() for mark in _COMMENT.finditer(chunk)])] = False
                if part.path == self._text.path:
                    kept[: max(0, self._line + 1 - line)] = False
                yield words, words.offsets[:-1][kept], np.diff(words.offsets)[kept]

    def _check_whole(self, vertices: int, ends: int, is_symmetric: bool) -> None:
        """Check the counts. Final blank lines may have been dropped, which is fine if no edge is missing."""
        if vertices < self._vertices and (ends != 2 * self._edges or self._sizes or self._weights):
            cause = (
                f"the header claims {self._vertices:,} vertices, but {vertices:,} follow; is it truncated?"
            )
        elif ends != 2 * self._edges:
            cause = f"the header claims {self._edges:,} edges, but the lines list {ends:,} ends of edges"
        elif not is_symmetric:
            cause = "some edge is listed from only one of its ends"
        else:
            return
        raise self._text.error(self._line, cause)

    def _notes(self) -> list[str]:
        notes = ["METIS layout: a line of neighbours for each vertex"]
        if self._weights == 1:
            notes.append("the vertices' weights are their costs")
        elif self._weights:
            notes.append(f"each vertex's {self._weights} weights ignored (see --costs)")
        if self._edge_weights:
            notes.append("the edges' weights ignored")
        return notes

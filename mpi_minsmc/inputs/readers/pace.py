"""PACE and DIMACS graphs and hypergraphs. After `c` comments comes `p KIND vertices edges`, and then

PACE graph:      `u v` for each edge
DIMACS graph:    `e u v` for each edge, and perhaps `n vertex cost` lines
PACE hypergraph: (KIND is `hs`) for each set a line of its vertices
"""

import re

import numpy as np

from mpi_minsmc.arrays import Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.exchange import first_error, offsets_by_rank
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_cover, build_graph
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.own_costs import OwnCosts
from mpi_minsmc.inputs.readers.text import Text, is_data
from mpi_minsmc.inputs.readers.words import Words, after_header, first_words, shared_words
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names

_COMMENTS = b"c#%"
_DIMACS_KINDS = ("edge", "edges", "col", "clq")
_PACE_KINDS = ("ds", "td", "tw", "vc", "cep", "tww", "hs")


def recognise(text: Text) -> bool:
    lines = (line.strip() for line in text.sample if is_data(line))
    first = next((line for line in lines if not line.startswith("c")), "")
    return re.fullmatch(r"p\s+[A-Za-z]+\s+-?[0-9]+\s+-?[0-9]+", first) is not None


def read(text: Text, options: ReadOptions) -> Stream | Graph:
    file = _File(text)
    if file.kind == "hs":
        return _read_hypergraph(file, options)
    if options.probability == "column":
        raise InputError(f"{text.path}: --probability column does not apply, since its edges have no values")
    reader = _read_dimacs_edges if file.kind in _DIMACS_KINDS else _read_pace_edges
    return build_graph(text, options, lambda sink: reader(file, sink))


class _File:
    """The header, and the runs of words after it that this rank reads."""

    def __init__(self, text: Text) -> None:
        self.text = text
        words = first_words(text, _COMMENTS)
        if words.spelling(0) != "p" or words.filled_lines()[1][0] != 4:
            raise words.unexpected(0, "the header `p KIND vertices edges`")
        self.line, self.kind = words.line(0), words.spelling(1).lower()
        if self.kind not in _PACE_KINDS + _DIMACS_KINDS:
            raise words.unexpected(1, f"one of {', '.join(_PACE_KINDS + _DIMACS_KINDS)}")
        self.vertices, self.edges = words.count(2, "vertices"), words.count(3, "edges")
        text.check_claim(self.line, self.vertices, "vertices")
        self.runs = after_header(shared_words(text, _COMMENTS), words, 4)

    def check_count(self, found: int, what: str) -> None:
        if found != self.edges:
            cause = f"the header claims {self.edges:,} {what}, but the file has {found:,}"
            raise self.text.error(self.line, f"{cause}; is it truncated?" if found < self.edges else cause)


def _read_hypergraph(file: _File, options: ReadOptions) -> Stream:
    path, team = file.text.path, file.text.team
    options.choose_objective(path, "a hypergraph", "hitting-set")
    options.allow_only(path, "a hypergraph", *COVER_FLAGS)
    sorter, found = ExternalSort(path, options.memory, team=team), 0
    with first_error(team):
        for words in file.runs:
            _, lengths = words.filled_lines()
            sets = np.repeat(np.arange(found, found + len(lengths)).astype(np.int32), lengths)
            sorter.add(words.ids(np.arange(len(words)), file.vertices, "a vertex"), sets)
            found += len(lengths)
    firsts = offsets_by_rank(team, found)
    file.check_count(firsts[-1], "sets")
    renumber = (lambda vertices, sets: (vertices, sets + firsts[team.rank])) if firsts[team.rank] else None
    raw = sorter.rows(Names(file.vertices), Names(firsts[-1]), renumber)
    return build_cover(raw, options, ["hitting set of a hypergraph"])


def _read_pace_edges(file: _File, sink: EdgeSink) -> Vertices:
    with first_error(file.text.team):
        found = sum(_pass_on(file, words, words.records(2, "two vertices"), sink) for words in file.runs)
    file.check_count(file.text.team.sum(found), "edges")
    return Vertices(Names(file.vertices))


def _read_dimacs_edges(file: _File, sink: EdgeSink) -> Vertices:
    costs, found, notes = OwnCosts(file.text.team), 0, []
    with costs.reading():
        for words in file.runs:
            firsts = words.records(3, "`e u v` or `n vertex cost`")
            letters = np.frombuffer(words.data, np.uint8)[words.starts[firsts]]
            if (bad := first_true((letters != ord("e")) & (letters != ord("n")))) is not None:
                raise words.unexpected(firsts[bad], "`e` or `n`")
            found += _pass_on(file, words, firsts[letters == ord("e")] + 1, sink)
            _set_costs(file, words, firsts[letters == ord("n")] + 1, costs)
    found, all_costs = file.text.team.sum(found), costs.gather(file.vertices)
    # Published files disagree on whether an edge counts once or once each way.
    if found == 2 * file.edges > 0 or 2 * found == file.edges > 0:
        notes.append(f"{found:,} edges listed where the header has {file.edges:,}")
    else:
        file.check_count(found, "edges")
    return Vertices(Names(file.vertices), costs=all_costs, notes=notes)


def _pass_on(file: _File, words: Words, tails: Int64s, sink: EdgeSink) -> int:
    sink(words.ids(tails, file.vertices, "a vertex"), words.ids(tails + 1, file.vertices, "a vertex"), None)
    return len(tails)


def _set_costs(file: _File, words: Words, positions: Int64s, costs: OwnCosts) -> None:
    ids = words.ids(positions, file.vertices, "a vertex")
    given = check_costs(words.numbers(positions + 1, "a cost"), words.place(positions))
    if (clash := costs.record(ids, given)) is not None:
        raise words.error(positions[clash], f"vertex {ids[clash] + 1} already has another cost")

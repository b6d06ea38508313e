"""Edges with lengths, whose distances are shortest paths: a table, or OR-Library's p-median layout."""

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_non_negative
from mpi_minsmc.inputs.builders.paths import ShortestPaths
from mpi_minsmc.inputs.builders.service import FoundDistances
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers import column_titles as titles
from mpi_minsmc.inputs.readers import service
from mpi_minsmc.inputs.readers.counts import COMMENTS
from mpi_minsmc.inputs.readers.distances import side_of
from mpi_minsmc.inputs.readers.grid import open_grid
from mpi_minsmc.inputs.readers.lookalikes import lookalikes
from mpi_minsmc.inputs.readers.options import PATH_METRIC, ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Table, joined_place
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.readers.words import after_header, first_words, read_words
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.units import counted

Edges = tuple[Int32s, Int32s, Floats]  # tails, heads and lengths


def read_lengths(text: Text, options: ReadOptions) -> FoundDistances:
    if text.team.size > 1:
        raise CannotDivide
    table = open_grid(text, options)
    service.allow_only(text.path, options, "shortest paths", *table.flags, "columns", "directed")
    columns = _columns(table, options)
    batches = list(table.batches(columns[:2], columns[2:]))
    lengths = np.concatenate([batch.numbers[:, 0] for batch in batches])
    check_non_negative(lengths, joined_place(batches), "length")
    vertices = side_of(text, batches, [0, 1])
    tails, heads = np.split(vertices.ids, 2)
    first, second, third = map(table.describe, columns)
    notes = [
        f"edges from {first} to {second}, lengths from {third}",
        *table.notes,
        *lookalikes(vertices.names),
    ]
    return _source(text, options, vertices.names, (tails, heads, lengths), notes)


def read_pmed(text: Text, options: ReadOptions) -> FoundDistances:
    """Read `vertices edges p`, then `u v length`. A repeated edge has its last length."""
    service.allow_only(text.path, options, "a p-median file")
    if options.metric not in (None, "distance", PATH_METRIC):
        raise InputError(f"{text.path}: --metric {options.metric} does not apply to a p-median file")
    first = first_words(text, COMMENTS)
    if first.filled_lines()[1][0] != 3:
        raise first.error(0, "expected the numbers of vertices, edges and medians")
    count, claimed, medians = (
        first.count(index, what) for index, what in enumerate(("vertices", "edges", "medians"))
    )
    text.check_claim(first.line(0), count, "vertices")
    parts = []
    for words in after_header(read_words(text, COMMENTS), first, 3):
        firsts = words.records(3, "two vertices and a length")
        lengths = check_non_negative(words.numbers(firsts + 2, "a length"), words.place(firsts), "length")
        parts.append(
            (words.ids(firsts, count, "a vertex"), words.ids(firsts + 1, count, "a vertex"), lengths)
        )
    tails, heads, lengths = map(np.concatenate, zip(*parts, strict=True))
    if len(tails) != claimed:
        raise first.error(0, f"says that there are {claimed:,} edges, but {len(tails):,} follow")
    keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    notes = [f"OR-Library's p-median layout, whose first line asks for --budget {medians}"]
    if len(last) < claimed:
        notes.append(f"{counted(claimed - len(last), 'edge')} listed again, and the last length holds")
    return _source(text, options, Names(count), (tails[last], heads[last], lengths[last]), notes)


def _columns(table: Table, options: ReadOptions) -> list[int]:
    if options.columns:
        columns = table.columns(options.columns)
    else:
        ends = titles.titled_ends(table) or [0, 1]
        others = [
            column for column in range(table.width) if column not in ends and table.has_quantities(column)
        ]
        far = [
            column
            for column in others
            if titles.is_distance(table, column) or titles.is_effort(table, column)
        ]
        columns = ends + (far or others)
    if len(columns) != 3:
        raise InputError(
            f"{table.path}: cannot tell which column has the lengths; use --columns FROM,TO,LENGTH"
        )
    return columns


def _source(text: Text, options: ReadOptions, names: Names, edges: Edges, notes: list[str]) -> FoundDistances:
    if not names.count:
        raise InputError(f"{text.path}: has no vertices")
    subject = f"shortest paths in {'a directed' if options.directed else 'an undirected'} graph"
    asked = service.service_of(text.path, options, subject, (names, names), notes, {})
    return FoundDistances(asked, ShortestPaths(asked, *edges, options.directed, service.REMEDY))

"""Edge lists: `u v` a line as SNAP has them, or a table. Vertices are labels, even if they are numbers."""

import re

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_probabilities
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.inputs.exchange import first_error
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_graph
from mpi_minsmc.inputs.readers.lookalikes import lookalikes
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.inputs.readers.tables.cells import intern
from mpi_minsmc.inputs.readers.tables.layout import EDGE_TITLES
from mpi_minsmc.inputs.readers.tables.numerals import is_integer
from mpi_minsmc.inputs.readers.tables.opening import is_npy, is_parquet, open_table
from mpi_minsmc.inputs.readers.text import Text, is_data
from mpi_minsmc.inputs.readers.words import shared_words
from mpi_minsmc.inputs.source import Stream


def read(text: Text, options: ReadOptions) -> Stream | Graph:
    with_values = options.probability == "column"
    if width := _plain_width(text, options):
        return build_graph(text, options, lambda sink: _read_words(text, width, with_values, sink))
    table = open_table(text, options)
    columns = _columns(table, options, with_values)
    return build_graph(
        text, options, lambda sink: _read_table(text, table, columns, sink), (*table.flags, "columns")
    )


def titled_ends(table: Table) -> list[int] | None:
    """The columns of the tails and the heads, if the header says which they are."""
    for titles in EDGE_TITLES:
        tails, heads = (table.titled(title) for title in titles)
        if tails is not None and heads is not None:
            return [tails, heads]
    return None


def _plain_width(text: Text, options: ReadOptions) -> int | None:
    """The fields a line, if the file starts with two integers between blanks and so needs no table reader."""
    if is_npy(text) or is_parquet(text) or options.header is not None:
        return None
    if options.delimiter or options.columns or options.decimal:
        return None
    lines = [line for line in text.sample if is_data(line)]
    if not lines or any('"' in line or "," in line for line in lines):
        return None
    first = lines[0].split()
    return len(first) if len(first) >= 2 and is_integer(first[0]) and is_integer(first[1]) else None


def _read_words(text: Text, width: int, with_values: bool, sink: EdgeSink) -> Vertices:
    if with_values and width < 3:
        raise InputError(f"{text.path}: --probability column needs a third column")
    labels, found = interner_for(text.size), 0
    with first_error(text.team):
        for words in shared_words(text, b"#%"):
            firsts = words.records(width, "like the first edge")
            values = None
            if with_values:
                values = check_probabilities(words.numbers(firsts + 2, "a probability"), words.place(firsts))
            tails, heads = (labels.add_words(words.data, words.starts[firsts + end]) for end in (0, 1))
            sink(tails, heads, values)
            found += len(firsts)
    found = text.team.sum(found)
    used = 3 if with_values else 2
    notes = [f"fields after the first {used} ignored"] if width > used else []
    claim = re.search(r"(?m)^# Nodes: *[0-9]+\s+Edges: *([0-9]{1,18})", "\n".join(text.sample[:20]))
    if claim and found not in (int(claim[1]), 2 * int(claim[1])):
        notes.append(f"{found:,} edges listed where its comment has {int(claim[1]):,}: is it whole?")
    return Vertices(*number_labels(text.team, labels), notes=notes)


def _columns(table: Table, options: ReadOptions, with_values: bool) -> list[int]:
    needed = 3 if with_values else 2
    if options.columns:
        columns = table.columns(options.columns)
    else:
        columns = titled_ends(table) or list(range(min(2, table.width)))
        if table.has_fractions(columns):
            raise InputError(f"{table.path}: has decimals where vertices are expected; use --columns FROM,TO")
        if with_values:
            titled = table.titled("probability")
            unused = [i for i in range(table.width) if i not in columns]
            if titled is not None:
                columns.append(titled)
            elif unused:
                columns.append(unused[0])
    if len(columns) != needed:
        raise InputError(
            f"{table.path}: needs {needed} columns (from, to{', probability' if with_values else ''}), "
            f"not {len(columns)}; see --columns and --delimiter"
        )
    return columns


def _read_table(text: Text, table: Table, columns: list[int], sink: EdgeSink) -> Vertices:
    labels = interner_for(text.size)
    with first_error(text.team):
        for batch in table.batches(columns[:2], columns[2:]):
            values = check_probabilities(np.ravel(batch.numbers), batch.place) if len(columns) > 2 else None
            sink(intern(labels, batch.names[0]), intern(labels, batch.names[1]), values)
    notes = [f"edges from {table.describe(columns[0])} to {table.describe(columns[1])}", *table.notes]
    names, ids = number_labels(text.team, labels)
    return Vertices(names, ids, notes=notes + lookalikes(names))

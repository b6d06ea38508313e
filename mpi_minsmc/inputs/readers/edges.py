"""Edge lists: `u v` a line as SNAP has them, or a table. Vertices are labels, even if they are numbers.

Under a line of counts, vertices that are numbered from 0 or 1 exist even if no edge has them.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_probabilities
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.inputs.exchange import first_error
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_graph
from mpi_minsmc.inputs.readers.column_titles import holds_arrows, titled_ends
from mpi_minsmc.inputs.readers.counts import COMMENTS, Counts, counts_above
from mpi_minsmc.inputs.readers.edge_forms import as_networkx_writes, by_columns, whole_numbers
from mpi_minsmc.inputs.readers.lookalikes import lookalikes
from mpi_minsmc.inputs.readers.notation import is_networkx
from mpi_minsmc.inputs.readers.options import PATH_METRIC, ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Batch, Table
from mpi_minsmc.inputs.readers.tables.cells import intern
from mpi_minsmc.inputs.readers.tables.numerals import is_integer, is_number
from mpi_minsmc.inputs.readers.tables.opening import is_stored_table, open_table
from mpi_minsmc.inputs.readers.text import Text, is_data
from mpi_minsmc.inputs.readers.words import shared_words
from mpi_minsmc.inputs.source import Source, Stream
from mpi_minsmc.instance._interner import Interner

_WHOLE = re.compile(r"[0-9]+(\.0+)?|[0-9]\.[0-9]+e\+[0-9]+")  # as pandas and numpy write whole floats

_read_lengths = on_demand(f"{__package__}.networks", "read_lengths")


def read(text: Text, options: ReadOptions) -> Source | Graph:
    if options.metric in ("distance", PATH_METRIC):
        return _read_lengths(text, options)
    with_values = options.probability == "column"

    def from_batches(batches: Iterator[Batch], notes: list[str], *flags: str) -> Stream | Graph:
        return build_graph(
            text, options, lambda sink: _read_batches(text, batches, notes, counts, sink), flags
        )

    is_text = not is_stored_table(text)
    counts = counts_above(text, options.header) if is_text else None
    if options.transpose:
        return from_batches(
            by_columns(text, with_values), ["edges from the first row to the second"], "transpose"
        )
    if is_text and not (options.delimiter or options.columns or options.decimal):
        lines = list(filter(is_data, text.sample[options.header or 0 :][:200]))
        width = _plain_width(lines, counts) if counts or not options.header else None
        if not options.header and is_networkx(lines) and (with_values or not width or _differ(lines)):
            return from_batches(
                as_networkx_writes(text, with_values), ["edges as networkx writes them"], "header"
            )
        if width:
            return build_graph(
                text, options, lambda sink: _read_words(text, width, with_values, counts, sink), ("header",)
            )
    table = open_table(text, options)
    columns = _columns(table, options, with_values)
    used = f"edges from {table.describe(columns[0])} to {table.describe(columns[1])}"
    if counts:  # the header holds counts, not titles
        used = f"edges from column {columns[0] + 1} to column {columns[1] + 1}"
    elif with_values:
        used += f", probabilities from {table.describe(columns[2])}"
    if options.columns or not table.has_fractions(columns[:2]):
        batches = table.batches(columns[:2], columns[2:])
    else:
        batches = map(_with_whole_ends, table.batches([], columns))
    return from_batches(batches, [used, *table.notes], *table.flags, "columns")


def _differ(lines: list[str]) -> bool:
    return len({len(line.split()) for line in lines}) > 1


def _plain_width(lines: list[str], counts: Counts | None) -> int | None:
    """Returns the number of fields per line if the edges need no table reader, and otherwise None."""
    if counts and counts.delimiter:
        lines = [line.replace(counts.delimiter, " ") for line in lines]
    if not lines or any('"' in line or ("," in line and "{" not in line) for line in lines):
        return None
    first = lines[0].split()
    if len(first) < 2:
        return None
    is_plain = is_integer(first[0]) and is_integer(first[1])
    return len(first) if is_plain or (counts and len(first) > len(counts.values)) else None


def _read_words(text: Text, width: int, with_values: bool, counts: Counts | None, sink: EdgeSink) -> Vertices:
    if with_values and width < 3:
        raise InputError(f"{text.path}: --probability column needs a third column")
    labels, found = interner_for(text.size), 0
    with first_error(text.team):
        for words in counts.later_words(text) if counts else shared_words(text, COMMENTS):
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
    return _vertices(text, labels, found, counts, notes)


def _columns(table: Table, options: ReadOptions, with_values: bool) -> list[int]:
    needed = 3 if with_values else 2
    if options.columns:
        columns = table.columns(options.columns)
    else:
        ends = [column for column in range(min(3, table.width)) if not holds_arrows(table, column)]
        columns = titled_ends(table) or ends[:2]
        fields = (row[column] for row in table.sample for column in columns)
        if table.has_fractions(columns) and not all(
            is_number(each) and _WHOLE.fullmatch(each) for each in fields
        ):
            raise InputError(f"{table.path}: has decimals where vertices are expected; use --columns FROM,TO")
        if with_values:
            titled = table.titled("probability")
            unused = [i for i in range(table.width) if i not in columns and not holds_arrows(table, i)]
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


def _with_whole_ends(batch: Batch) -> Batch:
    ends = [whole_numbers(batch.numbers[:, end], batch.place) for end in (0, 1)]
    return replace(batch, names=[*ends], numbers=batch.numbers[:, 2:])


def _read_batches(
    text: Text, batches: Iterator[Batch], notes: list[str], counts: Counts | None, sink: EdgeSink
) -> Vertices:
    labels, found = interner_for(text.size), 0
    with first_error(text.team):
        for batch in batches:
            has_values = batch.numbers.shape[1] > 0
            values = check_probabilities(np.ravel(batch.numbers), batch.place) if has_values else None
            sink(intern(labels, batch.names[0]), intern(labels, batch.names[1]), values)
            found += len(batch.numbers)
    vertices = _vertices(text, labels, text.team.sum(found), counts, notes)
    return replace(vertices, notes=vertices.notes + lookalikes(vertices.names))


def _vertices(text: Text, labels: Interner, edges: int, counts: Counts | None, notes: list[str]) -> Vertices:
    """Every rank must call this. Returns the vertices, with any isolated ones that the counts imply."""
    names, ids = number_labels(text.team, labels)
    if counts is None:
        return Vertices(names, ids, notes=notes)
    claimed = counts.vertices(edges)
    if claimed is None:
        return Vertices(
            names, ids, notes=[*notes, f"line {counts.line} skipped; it does not count the {edges:,} edges"]
        )
    notes = [*notes, f"line {counts.line} taken as counts (see --header)"]
    if claimed > names.count:
        numbers = np.flatnonzero(np.unpackbits(labels.integers().view(np.uint8), bitorder="little"))
        texts, zeros, highest = text.team.allgather_ints(
            labels.count, 0 in numbers[:1], int(numbers.max(initial=0))
        )
        first = 0 if any(zeros) else 1
        if any(texts) or max(highest) >= first + claimed:
            notes.append(
                f"{claimed - names.count:,} of its {claimed:,} vertices left out, as no edge names them"
            )
        else:
            text.check_claim(counts.line, claimed, "vertices")
            notes.append(f"vertices count from {first}, and {claimed - names.count:,} have no edge")
            if text.team.is_root:
                labels.add_integers(np.arange(first, first + claimed))
            names, ids = number_labels(text.team, labels)
    return Vertices(names, ids, notes=notes)

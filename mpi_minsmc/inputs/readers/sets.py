"""Named sets, one a row: `name: a b c`, a name and then its members as fields, or a list in a table's cell.

Under the objective of a graph they are its adjacency lists. Sets with no names are numbered from 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, check_costs, quoted
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.inputs.exchange import CannotDivide, first_error
from mpi_minsmc.inputs.readers.build import EdgeSink, Vertices, build_cover, build_graph
from mpi_minsmc.inputs.readers.lookalikes import lookalikes
from mpi_minsmc.inputs.readers.notation import list_delimiter, named_line_form, split_list
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, GRAPH_OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.readers.own_costs import OwnCosts
from mpi_minsmc.inputs.readers.side_files import own_column
from mpi_minsmc.inputs.readers.tables.cells import Cells, as_strings, intern
from mpi_minsmc.inputs.readers.tables.layout import chunk_rows, is_comment, named_delimiter, opening_comments
from mpi_minsmc.inputs.readers.tables.opening import is_stored_table, open_table
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.readers.words import at_lines
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance._interner import Interner


@dataclass(frozen=True)
class _Sets:
    place: Place
    names: Cells | None
    lengths: Int64s
    members: Cells
    costs: Floats | None = None


@dataclass(frozen=True)
class _Layout:
    batches: Iterator[_Sets]
    notes: list[str]  # the first note says where the sets are
    flags: tuple[str, ...]


def read(text: Text, options: ReadOptions) -> Stream | Graph:
    objective = options.choose_objective(text.path, "named sets", "cover", "hitting-set", *GRAPH_OBJECTIVES)
    if options.columns or is_stored_table(text):
        layout = _in_cells(text, options)
    else:
        layout = _in_fields(text, options) if options.delimiter else _in_lines(text, options)
    if objective in GRAPH_OBJECTIVES:
        if options.probability == "column" or (options.cost_column and not options.costs):
            raise InputError(f"{text.path}: lists of neighbours take no column of probabilities or costs")
        return build_graph(text, options, lambda sink: _read_edges(text, layout, sink), layout.flags)
    options.allow_only(text.path, "these sets", *COVER_FLAGS, *layout.flags)
    is_hitting = objective == "hitting-set"
    # Costs are kept by id, so the sets' ids must count up from 0.
    sets, members = Interner(), interner_for(text.size)
    sorter, costs = ExternalSort(text.path, options.memory, team=text.team), OwnCosts(text.team)
    with costs.reading():
        for batch, ids in _numbered(text, layout, sets):
            entries = np.repeat(ids, batch.lengths), intern(members, batch.members)
            sorter.add(*(entries[::-1] if is_hitting else entries))
            if batch.costs is not None:
                if is_hitting:
                    raise InputError(f"{text.path}: a set's cost does not apply to hitting-set")
                if (clash := costs.record(ids, check_costs(batch.costs, batch.place))) is not None:
                    raise InputError(f"{batch.place(clash)}: this set has another cost in an earlier row")
    sides = [number_labels(text.team, sets), number_labels(text.team, members)]
    (elements, new_elements), (items, new_items) = sides[::-1] if is_hitting else sides
    raw = sorter.rows(elements, items, lambda left, right: (new_elements(left), new_items(right)))
    where, *notes = layout.notes
    problem = "hitting set: members that meet every set" if is_hitting else "set cover"
    notes = [f"{problem}: {where}", *notes, *lookalikes(elements), *lookalikes(items)]
    return build_cover(raw, options, notes, costs.gather(elements.count, new_elements))


def _read_edges(text: Text, layout: _Layout, sink: EdgeSink) -> Vertices:
    labels = interner_for(text.size)
    with first_error(text.team):
        for batch, ids in _numbered(text, layout, labels):
            if batch.names is None:
                raise InputError(f"{batch.place(0)}: a list of neighbours needs the name of its vertex")
            sink(np.repeat(ids, batch.lengths), intern(labels, batch.members), None)
    where, *notes = layout.notes
    return Vertices(*number_labels(text.team, labels), notes=[f"lists of neighbours: {where}", *notes])


def _numbered(text: Text, layout: _Layout, labels: Interner) -> Iterator[tuple[_Sets, Int32s]]:
    found = 0
    for batch in layout.batches:
        if batch.names is None and text.team.size > 1:
            raise CannotDivide
        numbers = np.arange(found, found := found + len(batch.lengths)) + 1
        yield batch, intern(labels, numbers if batch.names is None else batch.names)


def _split(place: Place, names: Cells | None, cells: list[str], delimiter: str) -> _Sets:
    lists = [split_list(cell, delimiter) for cell in cells]
    for index, members in enumerate(lists):
        if "..." in members:
            raise InputError(f"{place(index)}: the list was cut short with '...' when it was written")
    return _joined(place, names, lists)


def _joined(place: Place, names: Cells | None, lists: list[list[str]]) -> _Sets:
    lengths = np.array(list(map(len, lists)), np.int64)
    return _Sets(place, names, lengths, [member for members in lists for member in members])


def _delimiter(text: Text, options: ReadOptions, cells: list[str]) -> str:
    if options.list_delimiter:
        return named_delimiter(text, options.list_delimiter)
    return list_delimiter(cells)


def _between(delimiter: str) -> str:
    return f"between {'blanks' if delimiter == ' ' else repr(delimiter)}"


def _in_cells(text: Text, options: ReadOptions) -> _Layout:
    table = open_table(text, options)
    columns = table.columns(options.columns) if options.columns else list(range(table.width))
    if len(columns) > 2:
        raise InputError(f"{text.path}: sets take 1 or 2 columns; choose them with --columns NAME,LIST")
    *names, column = columns
    costs = [] if (cost := own_column(table, options, "cost")) is None else [cost]
    delimiter = _delimiter(text, options, [row[column] for row in table.sample])

    def batches() -> Iterator[_Sets]:
        if column in table.list_columns:
            for batch, lengths, members in table.lists(names, costs, column):
                own = batch.numbers[:, 0] if costs else None
                yield _Sets(batch.place, batch.names[0] if names else None, lengths, members, own)
            return
        for batch in table.batches(columns, costs, may_be_empty=True):
            labels = as_strings(batch.names[0]) if names else None
            if labels and "" in labels:
                raise InputError(f"{batch.place(labels.index(''))}: the set has no name")
            sets = _split(batch.place, labels, as_strings(batch.names[-1]), delimiter)
            yield replace(sets, costs=batch.numbers[:, 0] if costs else None)

    roles = [f"names from {table.describe(names[0])}" if names else "sets numbered from 1"]
    roles.append(f"members from {table.describe(column)}")
    if column not in table.list_columns:
        roles[-1] += f" {_between(delimiter)}"
    roles += [f"costs from {table.describe(cost)}" for cost in costs]
    flags = (*table.flags, "columns", "cost_column", "list_delimiter")
    return _Layout(batches(), [", ".join(roles), *table.notes], flags)


def _in_fields(text: Text, options: ReadOptions) -> _Layout:
    delimiter = named_delimiter(text, options.delimiter or " ")
    top = options.header or opening_comments(text.sample)

    def batches() -> Iterator[_Sets]:
        for share in text.shares():
            skipped, chunks = top if share.path == text.path else 0, share.chunks()
            for first, chunk in chunks:
                rows = [row for row in chunk_rows(share, first, chunk, chunks, delimiter) if row[0] > skipped]
                place = at_lines(share.path, [line for line, _ in rows])
                if "" in (names := [fields[0] for _, fields in rows]):
                    raise InputError(f"{place(names.index(''))}: the set has no name")
                yield _joined(place, names, [list(filter(None, fields[1:])) for _, fields in rows])

    return _Layout(
        batches(), [f"a name and then members on each line, {_between(delimiter)}"], ("delimiter", "header")
    )


def _in_lines(text: Text, options: ReadOptions) -> _Layout:
    def is_set(line: str) -> bool:
        return bool(line.strip()) and not is_comment(line)

    sample = list(filter(is_set, text.sample[options.header or 0 :]))
    if (form := named_line_form(sample)) is None:
        raise InputError(
            f"{text.path}: expected lines such as `name: a b c`; use --delimiter if each is a name and its "
            "members as fields, or --columns NAME,LIST if a table's cells hold the lists"
        )
    matches = list(filter(None, map(form.fullmatch, sample)))
    delimiter = _delimiter(text, options, [match["members"] for match in matches])
    is_named = matches[0]["name"] is not None

    def batches() -> Iterator[_Sets]:
        for share in text.shares():
            skipped = (options.header or 0) if share.path == text.path else 0
            for first, chunk in share.chunks():
                lines, names, cells = [], [], []
                for number, line in enumerate(chunk.decode().split("\n"), first):
                    if number > skipped and is_set(line):
                        match = form.fullmatch(line)
                        if match is None or (match["name"] is not None) != is_named:
                            raise share.error(number, f"expected a set like the first, found {quoted(line)}")
                        lines.append(number)
                        names.append((match["name"] or "").strip('"'))
                        cells.append(match["members"])
                yield _split(at_lines(share.path, lines), names if is_named else None, cells, delimiter)

    where = "a named set a line" if is_named else "a set a line, numbered from 1"
    return _Layout(batches(), [f"{where}, its members {_between(delimiter)}"], ("header", "list_delimiter"))

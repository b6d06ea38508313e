"""The readings of an input that is more than numbers between blanks."""

import copy
from dataclasses import replace
from itertools import islice

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.recognition import grids, named, tables
from mpi_minsmc.inputs.readers.recognition.lines import EDGES, by_columns
from mpi_minsmc.inputs.readers.recognition.numbers import Numbers, count_distinct
from mpi_minsmc.inputs.readers.recognition.reading import Reading, any_likely, unlikely, wants_graph
from mpi_minsmc.inputs.readers.tables import layout
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.inputs.readers.tables.opening import is_stored_table, open_table
from mpi_minsmc.inputs.readers.text import Text

_LINES = 50  # lines in which notations and ragged rows are sought
_BY_LINE = ("fimi", "cost-first")  # the formats that are never tables


def readings(text: Text, options: ReadOptions) -> list[Reading]:
    if is_stored_table(text):
        return tables.readings(open_table(text, options), options)
    top = options.header or layout.opening_comments(text.sample)
    numbered = enumerate(text.sample[top:], top + 1)
    lines = list(
        islice((each for each in numbered if each[1].strip() and not layout.is_comment(each[1])), _LINES)
    )
    found = [] if options.delimiter or options.columns else named.of_notation(lines, options)
    if any(reading.proof for reading in found):
        return found
    delimiter = _delimiter(text, options, [line for _, line in lines])
    first = lines[0][0] if lines else 1
    rows = layout.sample_rows(text, text.sample[first - 1 : lines[-1][0]], delimiter, first) if lines else []
    try:
        table = open_table(text, options)
        in_table = _with_numbered_columns(table, options, first) or tables.readings(table, options)
    except InputError:
        if found or options.format in _BY_LINE or (named.is_ragged(rows) and not options.columns):
            return found or [_undelimited(each, options) for each in named.of_rows(rows, delimiter, options)]
        if options.format:
            return []
        raise
    has_own_costs = options.cost_column and not options.costs
    if options.columns or has_own_costs or any(reading.proof for reading in in_table):
        return found + in_table
    return found + _with_rows(text, table, in_table, rows, delimiter, options)


def _delimiter(text: Text, options: ReadOptions, lines: list[str]) -> str:
    if options.delimiter:
        return layout.named_delimiter(text, options.delimiter)
    found = layout.find_delimiter(text, lines)
    return "," if found == " " and 2 * sum("," in line for line in lines) > len(lines) else found


def _with_rows(
    text: Text,
    table: Table,
    in_table: list[Reading],
    rows: list[layout.Row],
    delimiter: str,
    options: ReadOptions,
) -> list[Reading]:
    """Returns the table's readings, and those in which each row is a set."""
    top = table.titles or table.sample[0]
    start = next(
        (
            index
            for index, (_, fields) in enumerate(rows)
            if fields[-len(top) :] == top or fields[: len(top)] == top
        ),
        0,
    )
    body = rows[start + bool(table.titles) :]
    as_sets = named.of_rows(rows, delimiter, options)
    if options.format in _BY_LINE:
        if any(reading.fault == grids.ONLY_BITS for reading in in_table):
            return in_table + [replace(each, fault=grids.ONLY_BITS) for each in as_sets]
        return in_table + [_undelimited(each, options) for each in as_sets]
    if named.is_ragged(body) or (not table.titles and named.is_ragged(rows) and len(table.sample) < 3):
        return as_sets if options.format in (None, "sets") else in_table
    if len({len(fields) for _, fields in body}) > 1 and not any(each.is_likely for each in in_table):
        return in_table if options.format not in (None, "sets") or table.titles else as_sets
    filled = [(line, list(filter(None, fields))) for line, fields in body]
    is_padded = named.is_ragged(filled) and all(
        fields[: len(kept)] == kept for (_, fields), (_, kept) in zip(body, filled, strict=True)
    )
    is_matrix = any_likely(in_table, "matrix")
    if any("header" in reading.flags for reading in as_sets) and table.width > 2 and not is_matrix:
        is_worded = not any(map(table.is_numeric, range(1, table.width)))
        if is_padded or (is_worded and table.width > 3):  # as under: name,item1,item2,item3
            return as_sets
        if is_worded and not wants_graph(options):
            return as_sets + in_table
    if table.titles or table.has_fractions(list(range(1, min(table.width, 9)))):
        return in_table
    numbers = Numbers.of([" ".join(fields) for _, fields in rows], is_complete=len(rows) < _LINES)
    if numbers.is_plain and numbers.width and len(rows) < 4:
        edges = next((each for each in in_table if each.format == "edges"), EDGES)
        in_table = by_columns(numbers.cells, True, options, edges) + [
            each for each in in_table if each is not edges
        ]
    is_mixed = (
        numbers.is_rising
        and (numbers.width or 0) > 3
        and len(rows) > 2
        and count_distinct(numbers.cells) < sum(map(count_distinct, numbers.cells.T))
    )
    if (is_padded and not is_matrix) or is_mixed:
        return as_sets + in_table
    return in_table + (unlikely(as_sets) if table.width != 2 or options.format else [])


def _undelimited(reading: Reading, options: ReadOptions) -> Reading:
    """Drop a guessed delimiter under --format fimi. A comma may be part of a label, so the reader asks."""
    if options.format != "fimi" or reading.format != "fimi":
        return reading
    return replace(
        reading, flags={name: value for name, value in reading.flags.items() if name != "delimiter"}
    )


def _with_numbered_columns(table: Table, options: ReadOptions, line: int) -> list[Reading]:
    """Returns readings with a header if the first row seems to number the columns, as in `station,1,2,3`."""
    if (
        table.titles
        or options.header is not None
        or options.columns
        or table.width < 3
        or len(table.sample) < 3
    ):
        return []
    top = Numbers.of([" ".join(table.sample[0][1:])], is_complete=True)
    below = Numbers.of(
        [" ".join(field or "0" for field in row[1:]) for row in table.sample[1:]], is_complete=True
    )
    if not (top.is_rising and below.is_plain) or grids.is_binary(top.values):
        return []
    is_sure = grids.is_binary(below.values) and top.values.max() > 1
    is_counting = (
        table.width > 3 and bool((top.values[1:] - top.values[:-1] == 1).all()) and not below.is_rising
    )
    if not is_sure and not (is_counting and not table.is_numeric(0)):
        return []
    titled = copy.copy(table)
    titled.titles, titled.sample = table.sample[0], table.sample[1:]
    found = [reading.with_flags(header=line) for reading in tables.readings(titled, options)]
    if is_sure:
        return found
    as_data = [
        replace(each, what=f"{each.what}, line {line} too") for each in tables.readings(table, options)
    ]
    return found + [reading.with_flags(header=0) for reading in as_data]

"""FIMI transactions: one set a line, named by the number of its line. Its members are labels.

Lines count from the one below any header. In the cost-first layout each starts with its cost.
"""

import re
from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.inputs.exchange import first_error, offsets_by_rank
from mpi_minsmc.inputs.readers.build import build_cover
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.tables.layout import chunk_rows, named_delimiter, opening_comments
from mpi_minsmc.inputs.readers.tables.numerals import Numerals
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.readers.words import at_lines, words_of
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance._interner import Interner
from mpi_minsmc.instance.labels import IntegerLabels
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import Team

_COMMENT = re.compile(rb"(?m)^[ \t]*#+([ \t].*)?$")  # but #tag is a label

Sets = tuple[Int64s, Int64s, Int32s, Floats]  # the line numbers, sizes, members' ids and any costs


def read(text: Text, options: ReadOptions) -> Stream:
    objective = options.choose_objective(text.path, "a FIMI file", "cover", "hitting-set")
    options.allow_only(text.path, "a FIMI file", *COVER_FLAGS, "delimiter", "header")
    return _read(text, options, is_hitting=objective == "hitting-set", has_costs=False)


def read_cost_first(text: Text, options: ReadOptions) -> Stream:
    options.choose_objective(text.path, "sets with costs", "cover")
    options.allow_only(text.path, "sets with costs", *COVER_FLAGS, "delimiter", "header", "decimal")
    return _read(text, options, is_hitting=False, has_costs=True)


def _read(text: Text, options: ReadOptions, is_hitting: bool, has_costs: bool) -> Stream:
    delimiter, header = named_delimiter(text, options.delimiter or " "), options.header or 0
    team, top = text.team, header or opening_comments(text.sample)
    with first_error(team):
        if options.delimiter is None and team.is_root:
            _refuse_delimited(text, top)
    labels, sorter = interner_for(text.size), ExternalSort(text.path, options.memory, team=team)
    numerals = Numerals(options.decimal, delimiter != ";", [], team.size > 1) if has_costs else None
    filled, costs, found, line_count = [np.empty(0, np.int64)], [np.empty(0)], 0, 0
    with first_error(team):
        for share in text.shares():
            skipped = top if share.path == text.path else 0
            if delimiter == " ":
                batches = _words(share, skipped, labels, has_costs)
            else:
                batches = _fields(share, skipped, labels, delimiter, numerals)
            for lines, lengths, members, own in batches:
                owners = np.repeat(np.arange(found, found + len(lines)).astype(np.int32), lengths)
                sorter.add(*((members, owners) if is_hitting else (owners, members)))
                filled.append(lines + line_count - share.span.line + 1 - header)
                costs.append(own)
                found += len(lines)
            line_count += share.line_count
    names, ids = number_labels(team, labels)
    if not names.count:
        raise InputError(f"{text.path}: has no data")
    sets, first = _sets(team, np.concatenate(filled), line_count)
    notes = [f"lines count from the one below line {header}"] if header else []
    if is_hitting:
        raw = sorter.rows(names, sets, lambda members, owners: (ids(members), owners + first))
        return build_cover(raw, options, ["hitting set, FIMI layout: labels that meet every line", *notes])
    raw = sorter.rows(sets, names, lambda owners, members: (owners + first, ids(members)))
    if has_costs:
        notes.insert(0, "set cover: lines that hold every label, each after its cost")
        return build_cover(raw, options, notes, team.gather(np.concatenate(costs))[0])
    return build_cover(raw, options, ["set cover, FIMI layout: lines that hold every label", *notes])


def _sets(team: Team, lines: Int64s, line_count: int) -> tuple[Names, int]:
    """Every rank must call this. Returns the sets' names (line numbers), and the id of this rank's first."""
    firsts = offsets_by_rank(team, len(lines))
    lines = lines + offsets_by_rank(team, line_count)[team.rank]
    has_gaps = max(team.allgather_ints(int(lines.max(initial=0)))[0]) > firsts[-1]
    labels = IntegerLabels(team.gather(lines)[0]) if has_gaps else None
    return Names(firsts[-1], labels=labels if team.is_root else None), firsts[team.rank]


def _refuse_delimited(text: Text, header: int) -> None:
    left = len(text.sample)
    for part in text.parts():
        for number, line in enumerate(part.sample, start=1):
            if part.path == text.path and number <= header:
                continue
            if (mark := re.search("[,;]", line)) and not _COMMENT.match(line.encode()):
                raise part.error(
                    number,
                    f"has {mark[0]!r}; use --delimiter {mark[0]!r} if that separates the labels, "
                    "or --delimiter space if it is part of one",
                )
        if (left := left - len(part.sample)) <= 0:
            return


def _words(text: Text, skipped: int, labels: Interner, has_costs: bool) -> Iterator[Sets]:
    for first, chunk in text.chunks():
        words = words_of(text.path, first, _COMMENT.sub(b"", chunk) if b"#" in chunk else chunk, b"")
        if first <= skipped:
            words = words.after(words.offsets[: skipped - first + 2][-1])
        lines = first + np.flatnonzero(np.diff(words.offsets))
        firsts, lengths = words.filled_lines()
        if has_costs:
            costs = check_costs(words.numbers(firsts, "a cost"), words.place(firsts))
            yield lines, lengths - 1, labels.add_words(words.data, np.delete(words.starts, firsts)), costs
        else:
            yield lines, lengths, labels.add_words(words.data, words.starts), np.empty(0)


def _fields(
    text: Text, skipped: int, labels: Interner, delimiter: str, numerals: Numerals | None
) -> Iterator[Sets]:
    """Yields the sets of delimited lines. `numerals` reads the costs, if the lines start with them."""
    chunks = text.chunks()
    for first, chunk in chunks:
        rows = [row for row in chunk_rows(text, first, chunk, chunks, delimiter) if row[0] > skipped]
        lines, costs = np.array([line for line, _ in rows], np.int64), np.empty(0)
        if numerals:
            place = at_lines(text.path, [line for line, _ in rows])
            costs = check_costs(numerals.parse([fields.pop(0) for _, fields in rows], place), place)
        lengths = np.array([len(fields) - fields.count("") for _, fields in rows], np.int64)
        yield (
            lines,
            lengths,
            labels.add_texts([field for _, fields in rows for field in fields if field]),
            costs,
        )

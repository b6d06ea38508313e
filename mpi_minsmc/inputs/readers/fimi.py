"""FIMI transactions: one set a line, named by the number of its line. Its members are labels."""

import re
from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.numbering import interner_for, number_labels
from mpi_minsmc.inputs.exchange import first_error, offsets_by_rank
from mpi_minsmc.inputs.readers._scanner import scan
from mpi_minsmc.inputs.readers.build import build_cover
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.tables.layout import chunk_rows, named_delimiter
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance._interner import Interner
from mpi_minsmc.instance.labels import IntegerLabels
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import Team

_COMMENT = re.compile(rb"(?m)^[ \t]*#+([ \t].*)?$")  # but #tag is a label

Sets = tuple[Int64s, Int64s, Int32s]  # their line numbers, their sizes, and the ids of their members


def read(text: Text, options: ReadOptions) -> Stream:
    hitting = options.choose_objective(text.path, "a FIMI file", "cover", "hitting-set") == "hitting-set"
    options.allow_only(text.path, "a FIMI file", *COVER_FLAGS, "delimiter")
    delimiter = named_delimiter(text, options.delimiter or " ")
    team = text.team
    with first_error(team):
        if options.delimiter is None and team.is_root:
            _refuse_delimited(text)
    labels, sorter = interner_for(text.size), ExternalSort(text.path, options.memory, team=team)
    filled, found, line_count = [np.empty(0, np.int64)], 0, 0
    with first_error(team):
        for share in text.shares():
            batches = _words(share, labels) if delimiter == " " else _fields(share, labels, delimiter)
            for lines, lengths, members in batches:
                owners = np.repeat(np.arange(found, found + len(lines)).astype(np.int32), lengths)
                sorter.add(*((members, owners) if hitting else (owners, members)))
                filled.append(lines + line_count - share.span.line + 1)
                found += len(lines)
            line_count += share.line_count
    names, ids = number_labels(team, labels)
    if not names.count:
        raise InputError(f"{text.path}: has no data")
    sets, first = _sets(team, np.concatenate(filled), line_count)
    if hitting:
        raw = sorter.rows(names, sets, lambda members, owners: (ids(members), owners + first))
        return build_cover(raw, options, ["hitting set, FIMI layout: labels that meet every line"])
    raw = sorter.rows(sets, names, lambda owners, members: (owners + first, ids(members)))
    return build_cover(raw, options, ["set cover, FIMI layout: lines that hold every label"])


def _sets(team: Team, lines: Int64s, line_count: int) -> tuple[Names, int]:
    """Collective. All sets, and the id of this rank's first. Blank lines are counted, but are no sets."""
    firsts = offsets_by_rank(team, len(lines))
    lines = lines + offsets_by_rank(team, line_count)[team.rank]
    has_gaps = max(team.allgather_ints(int(lines.max(initial=0)))[0]) > firsts[-1]
    labels = IntegerLabels(team.gather(lines)[0]) if has_gaps else None
    return Names(firsts[-1], labels=labels if team.is_root else None), firsts[team.rank]


def _refuse_delimited(text: Text) -> None:
    left = len(text.sample)
    for part in text.parts():
        for number, line in enumerate(part.sample, start=1):
            if (mark := re.search("[,;]", line)) and not _COMMENT.match(line.encode()):
                raise part.error(
                    number,
                    f"has {mark[0]!r}; use --delimiter {mark[0]!r} if that separates the labels, "
                    "or --delimiter space if it is part of one",
                )
        if (left := left - len(part.sample)) <= 0:
            return


def _words(text: Text, labels: Interner) -> Iterator[Sets]:
    for first, chunk in text.chunks():
        data = _COMMENT.sub(b"", chunk) if b"#" in chunk else chunk
        _, starts, offsets = scan(data, b"")
        filled = np.flatnonzero(lengths := np.diff(offsets))
        yield first + filled, lengths[filled], labels.add_words(data, starts)


def _fields(text: Text, labels: Interner, delimiter: str) -> Iterator[Sets]:
    chunks = text.chunks()
    for first, chunk in chunks:
        rows = chunk_rows(text, first, chunk, chunks, delimiter)
        lines = np.array([line for line, _ in rows], np.int64)
        lengths = np.array([len(fields) - fields.count("") for _, fields in rows], np.int64)
        yield lines, lengths, labels.add_texts([field for _, fields in rows for field in fields if field])

"""FIMI transactions: one set a line, named by the number of its line. Its members are labels."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.labels import ordered_names
from mpi_minsmc.inputs.readers._interner import Interner
from mpi_minsmc.inputs.readers._scanner import scan
from mpi_minsmc.inputs.readers.build import build_cover
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.tables.layout import named_delimiter, split_rows
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names

_COMMENT = re.compile(rb"(?m)^[ \t]*#+([ \t].*)?$")  # but #tag is a label


def read(text: Text, options: ReadOptions) -> Stream:
    hitting = options.choose_objective(text.path, "a FIMI file", "cover", "hitting-set") == "hitting-set"
    options.allow_only(text.path, "a FIMI file", *COVER_FLAGS, "delimiter")
    delimiter = named_delimiter(text, options.delimiter or " ")
    if options.delimiter is None:
        _refuse_delimited(text)
    labels, sorter = Interner(), ExternalSort(text.path, options.memory)
    filled = [np.empty(0, np.int32)]
    batches = _words(text, labels) if delimiter == " " else _fields(text, labels, delimiter)
    for lines, members in batches:
        if hitting:
            sorter.add(members, lines)
        else:
            sorter.add(lines, members)
        filled.append(lines[np.diff(lines, prepend=-1) > 0])
    if not labels.count:
        raise InputError(f"{text.path}: has no data")
    names, ids = ordered_names(labels.labels())
    lines = np.concatenate(filled)
    # Blank lines are no sets, but the others keep their numbers.
    sets = Names(len(lines), labels=None if lines[-1] == len(lines) - 1 else (lines + 1).astype("T"))
    set_ids = np.cumsum(np.bincount(lines), dtype=np.int32) - 1
    if hitting:
        raw = sorter.rows(names, sets, ids, set_ids)
        return build_cover(raw, options, ["hitting set, FIMI layout: labels that meet every line"])
    raw = sorter.rows(sets, names, set_ids, ids)
    return build_cover(raw, options, ["set cover, FIMI layout: lines that hold every label"])


def _refuse_delimited(text: Text) -> None:
    for number, line in enumerate(text.sample, start=1):
        if (mark := re.search("[,;]", line)) and not _COMMENT.match(line.encode()):
            raise text.error(
                number,
                f"has {mark[0]!r}; use --delimiter {mark[0]!r} if that separates the labels, "
                "or --delimiter space if it is part of one",
            )


def _words(text: Text, labels: Interner) -> Iterator[tuple[Int32s, Int32s]]:
    """For each member its line, from 0, and its id."""
    for first, chunk in text.chunks():
        data = _COMMENT.sub(b"", chunk) if b"#" in chunk else chunk
        _, starts, offsets = scan(data, b"")
        lines = np.arange(first - 1, first + len(offsets) - 2, dtype=np.int32)
        yield np.repeat(lines, np.diff(offsets)), labels.add_words(data, starts)


def _fields(text: Text, labels: Interner, delimiter: str) -> Iterator[tuple[Int32s, Int32s]]:
    rows = split_rows(text, text.lines(), delimiter)
    while batch := list(islice(rows, 1024)):
        lines = np.array([line - 1 for line, fields in batch for field in fields if field], dtype=np.int32)
        yield lines, labels.add_texts([field for _, fields in batch for field in fields if field])

"""Edge lists that are not plain tables: one edge per column, and lines as networkx writes them."""

import re
from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_decimals
from mpi_minsmc.inputs.builders.checks import Place, quoted, require
from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers.counts import COMMENTS
from mpi_minsmc.inputs.readers.notation import match_edge
from mpi_minsmc.inputs.readers.tables.array import load_array
from mpi_minsmc.inputs.readers.tables.base import Batch
from mpi_minsmc.inputs.readers.tables.opening import is_npy, is_stored_table
from mpi_minsmc.inputs.readers.text import Text, is_data, only_file
from mpi_minsmc.inputs.readers.words import at_lines, shared_words

_NUMBER = r"[0-9.]+(?:[eE][+-]?[0-9]+)?"
_VALUE = re.compile(rf"({_NUMBER})|\{{\s*['\"]\w+['\"]:\s*(?:np\.\w+\()?({_NUMBER})\)?\s*\}}")


def whole_numbers(values: Floats, place: Place) -> Int64s:
    """Returns vertices that were saved as floats as integers. Refuses any that is not whole."""
    require(
        (values == np.floor(values)) & (abs(values) < 2**53), values, place, "vertex", "is not a whole number"
    )
    return values.astype(np.int64)


def by_columns(text: Text, with_values: bool) -> Iterator[Batch]:
    """Yields the edges from a row of tails, a row of heads, and perhaps one of probabilities."""
    if text.team.size > 1:
        raise CannotDivide
    rows = list(load_array(only_file(text, "a .npy array"))) if is_npy(text) else _rows(text)
    if not 2 + with_values <= len(rows) <= 3 or len(set(map(len, rows))) > 1:
        raise InputError(
            f"{text.path}: with --transpose, expected a row of tails and a row of heads, of one length"
            + (", and a row of probabilities" if with_values else "")
        )

    def place(index: int) -> str:
        return f"{text.path}: column {index + (not is_npy(text))}"

    ends = [
        row.astype(np.int64) if row.dtype.kind == "i" else whole_numbers(row + 0.0, place) for row in rows[:2]
    ]
    yield Batch(place, [*ends], as_decimals(rows[2])[:, None] if with_values else np.empty((len(rows[0]), 0)))


def _rows(text: Text) -> list[Floats]:
    if is_stored_table(text):
        raise InputError(f"{text.path}: --transpose applies to edges in text or .npy only")
    rows: list[Floats] = []
    for words in shared_words(text, COMMENTS, blanks=b",;[]"):
        rows += np.split(words.numbers(np.arange(len(words)), "a number"), words.filled_lines()[0][1:])
        if len(rows) > 3:
            break
    return rows


def as_networkx_writes(text: Text, with_values: bool) -> Iterator[Batch]:
    for share in text.shares():
        for first, chunk in share.chunks():
            lines = [
                (number, line)
                for number, line in enumerate(chunk.decode().split("\n"), first)
                if is_data(line)
            ]
            if lines:
                yield _edges(share, lines, with_values)


def _edges(share: Text, lines: list[tuple[int, str]], with_values: bool) -> Batch:
    tails, heads, values = [], [], np.empty((len(lines), int(with_values)))
    for index, (number, line) in enumerate(lines):
        if (edge := match_edge(line)) is None:
            raise share.error(number, f"expected two vertices, found {quoted(line)}")
        tails.append(_evenly_spaced(edge[1]))
        heads.append(_evenly_spaced(edge[2]))
        if with_values:
            value = _VALUE.fullmatch(edge[3] or "")
            try:
                values[index] = float(value[1] or value[2] if value else "")
            except ValueError:
                raise share.error(
                    number, f"expected one probability, found {quoted(edge[3] or '')}"
                ) from None
    return Batch(at_lines(share.path, [number for number, _ in lines]), [tails, heads], values)


def _evenly_spaced(vertex: str) -> str:
    """Returns a tuple spaced as Python writes it, so that (0,1) and (0, 1) are one vertex."""
    return ", ".join(part.strip() for part in vertex.split(",")).replace("( ", "(").replace(" )", ")")

"""OR-Library set cover. Both layouts start with `items elements`, and line breaks mean nothing.

scp:  every element's cost; then for each item a count and its elements.
rail: for each element its cost, a count and its items.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._rows import tidy
from mpi_minsmc.inputs.builders.checks import check_costs
from mpi_minsmc.inputs.builders.external_sort import ExternalSort, block_entries
from mpi_minsmc.inputs.builders.raw_rows import RawRows, block_from
from mpi_minsmc.inputs.readers._scanner import ListWalker
from mpi_minsmc.inputs.readers.build import build_cover
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.readers.words import Words, first_words, read_words
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.names import Names

Lists = tuple[int, Floats, Int32s, Int32s]  # the first list's number, and the costs, counts and ids


def read_scp(text: Text, options: ReadOptions) -> Stream:
    _check_options(text, options)
    sorter = ExternalSort(text.path, options.memory)
    try:
        file = _File(text, "scp")
        costs = file.leading_costs()
        for first, _, counts, elements in file.lists(block_entries(options.memory)):
            sorter.add(elements, np.repeat(np.arange(first, first + len(counts), dtype=np.int32), counts))
    except InputError as error:
        raise _with_hint(error, text, "rail") from None
    raw = sorter.rows(Names(file.elements), Names(file.items))
    return build_cover(raw, options, ["set cover, OR-Library scp layout"], costs)


def read_rail(text: Text, options: ReadOptions) -> Stream:
    _check_options(text, options)
    try:
        file = _File(text, "rail")
    except InputError as error:
        raise _with_hint(error, text, "scp") from None

    def blocks() -> Iterator[Block]:
        try:
            for first, costs, counts, items in file.lists(block_entries(options.memory)):
                yield replace(block_from(first, *tidy(offsets_of(counts), items)), costs=costs)
        except InputError as error:
            raise _with_hint(error, text, "scp") from None

    raw = RawRows(origin=text.path, elements=Names(file.elements), items=Names(file.items), blocks=blocks())
    return build_cover(raw, options, ["set cover, OR-Library rail layout"])


def misfit(text: Text, layout: str) -> str | None:
    """Why the whole file does not have this layout, or None if it does."""
    try:
        file = _File(text, layout)
        if layout == "scp":
            file.leading_costs()
        for _ in file.lists(2**16):
            pass
    except InputError as error:
        return str(error).removeprefix(f"{text.path}: ")
    return None


def _with_hint(error: InputError, text: Text, other: str) -> InputError:
    if misfit(text, other):
        return error
    return InputError(f"{error}; it has the other layout: use --format {other}")


def _check_options(text: Text, options: ReadOptions) -> None:
    options.choose_objective(text.path, "an OR-Library file", "cover")
    options.allow_only(text.path, "an OR-Library file", *COVER_FLAGS)


class _File:
    """One pass over the file. The header is read at once."""

    def __init__(self, text: Text, layout: str) -> None:
        self._path, self._rail = text.path, layout == "rail"
        runs = read_words(text, b"#", whole_lines=False)
        words = first_words(text, runs)
        if len(words) < 2:
            raise words.error(0, "expected the numbers of items and of elements")
        self.items, self.elements = words.count(0, "items"), words.count(1, "elements")
        text.check_claim(words.line(0), self.items, "items")
        text.check_claim(words.line(1), self.elements, "elements")
        text.check_claim(words.line(1), self.elements, "elements", bytes_each=4 if self._rail else 2)
        self._last = words
        self._runs = chain([words.after(2)], runs)

    def leading_costs(self) -> Floats:
        parts, missing = [], self.elements
        while (words := self._next()) is not None:
            parts.append(_costs(words, np.arange(min(missing, len(words)))))
            missing -= len(parts[-1])
            if not missing:
                self._runs = chain([words.after(len(parts[-1]))], self._runs)
                return np.concatenate(parts)
        raise self._truncated(self.elements - missing, self.elements, "costs")

    def lists(self, entries: int) -> Iterator[Lists]:
        """Whole lists, with about so many entries at a time."""
        total, limit = (self.elements, self.items) if self._rail else (self.items, self.elements)
        owner, member = ("element", "item") if self._rail else ("item", "element")
        walker = ListWalker(total, limit, self._rail)
        held: list[tuple[Floats, Int32s, Int32s]] = []
        first = size = 0
        while (words := self._next()) is not None:
            cost_words, counts, ids, taken = walker.walk(words.values)
            held.append((_costs(words, cost_words), counts, ids))
            if taken < len(words):
                if walker.finished == total:
                    raise words.error(taken, f"there is more after the {total:,} {owner}s in the header")
                wanted = f"an {member} from 1 to {limit}" if walker.owed else f"the number of {member}s"
                raise words.unexpected(taken, f"{wanted} for {owner} {walker.finished + 1}")
            size += taken
            if (whole := walker.finished - first) and (size >= entries or walker.finished == total):
                costs, counts, ids = (np.concatenate(part) for part in zip(*held, strict=True))
                end = int(counts[:whole].sum())
                held = [(costs[whole:], counts[whole:], ids[end:].copy())]
                yield first, costs[:whole], counts[:whole], ids[:end]
                first, size = walker.finished, 0
        if walker.finished < total:
            raise self._truncated(walker.finished, total, f"{owner}s")

    def _next(self) -> Words | None:
        words = next(self._runs, None)
        self._last = words or self._last
        return words

    def _truncated(self, found: int, total: int, what: str) -> InputError:
        cause = f"the file ends after {found:,} of the {total:,} {what} in the header; is it truncated?"
        return self._last.error(len(self._last) - 1, cause)


def _costs(words: Words, positions: Int64s) -> Floats:
    return check_costs(words.numbers(positions, "a cost"), words.place(positions))

"""OR-Library set cover. Both layouts start with `items elements`, and line breaks mean nothing.

scp:  every element's cost; then for each item a count and its elements.
rail: for each element its cost, a count and its items.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._rows import tidy
from mpi_minsmc.inputs.builders.checks import check_costs
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.raw_rows import RawRows, block_from
from mpi_minsmc.inputs.exchange import CannotDivide, first_error
from mpi_minsmc.inputs.readers._scanner import ListWalker
from mpi_minsmc.inputs.readers.build import build_cover
from mpi_minsmc.inputs.readers.division import count_records
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, ReadOptions
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.readers.words import Words, after_header, first_words, shared_words
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.inputs.spool import Shelf, block_entries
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

    def blocks(before: int) -> Iterator[Block]:
        for first, costs, counts, items in file.lists(block_entries(options.memory), before):
            yield replace(block_from(first, *tidy(offsets_of(counts), items)), costs=costs)

    first, mine = (0, blocks(0)) if text.team.size == 1 else _spooled(file, blocks, options.memory)
    raw = RawRows(
        origin=text.path,
        elements=Names(file.elements),
        items=Names(file.items),
        blocks=_hinted(mine, text),
        team=text.team,
        first=first,
        memory=options.memory,
    )
    return build_cover(raw, options, ["set cover, OR-Library rail layout"])


def _spooled(
    file: "_File", blocks: Callable[[int], Iterator[Block]], memory: int
) -> tuple[int, Iterator[Block]]:
    """Every rank must call this. Returns this rank's first id and its blocks, once all ranks have counted."""
    text, shelf = file.text, Shelf[Block](memory)

    def read(before: int) -> Iterator[int]:
        file.rewind()
        for block in blocks(before):
            shelf.put(block, block.nbytes)
            yield len(block)

    noted = len(text.notes)
    try:
        counts = count_records(text, read, file.elements)
        last = max((rank for rank, count in enumerate(counts) if count), default=0)
        with first_error(text.team):
            if sum(counts) < file.elements and text.team.rank == last:
                raise file.truncated(sum(counts), file.elements, "elements")
    except InputError as error:
        raise _with_hint(error, text, "scp") from None
    # Drop the notes on later comments, since a single rank writes the description before it sees them.
    del text.notes[noted:]
    first = sum(counts[: text.team.rank])

    def replay() -> Iterator[Block]:
        with closing(shelf):
            for block in map(shelf.take, range(shelf.count)):
                yield replace(block, ids=block.ids + first)

    return first, replay()


def _hinted(blocks: Iterator[Block], text: Text) -> Iterator[Block]:
    try:
        yield from blocks
    except InputError as error:
        raise _with_hint(error, text, "scp") from None


def misfit(text: Text, layout: str) -> str | None:
    """Returns why the whole file does not have this layout, or None if it does."""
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
    """Every rank must call this. Returns the error, with a hint if the file has the other layout."""
    if text.team.sum(text.team.is_root and misfit(text.alone(), other) is not None):
        return error
    return InputError(f"{error}; it has the other layout: use --format {other}")


def _check_options(text: Text, options: ReadOptions) -> None:
    options.choose_objective(text.path, "an OR-Library file", "cover")
    options.allow_only(text.path, "an OR-Library file", *COVER_FLAGS)


class _File:
    """One pass over this rank's shares. The header is read at once."""

    def __init__(self, text: Text, layout: str) -> None:
        self.text, self._rail = text, layout == "rail"
        self._first = words = first_words(text, b"#", whole_lines=False)
        if len(words) < 2:
            raise words.error(0, "expected the numbers of items and of elements")
        self.items, self.elements = words.count(0, "items"), words.count(1, "elements")
        text.check_claim(words.line(0), self.items, "items")
        text.check_claim(words.line(1), self.elements, "elements")
        text.check_claim(words.line(1), self.elements, "elements", bytes_each=4 if self._rail else 2)
        self.rewind()

    def rewind(self) -> None:
        self._last = self._first
        self._runs = after_header(shared_words(self.text, b"#", whole_lines=False), self._first, 2)

    def leading_costs(self) -> Floats:
        parts, missing = [], self.elements
        while (words := self._next()) is not None:
            parts.append(_costs(words, np.arange(min(missing, len(words)))))
            missing -= len(parts[-1])
            if not missing:
                self._runs = chain([words.after(len(parts[-1]))], self._runs)
                return np.concatenate(parts)
        raise self.truncated(self.elements - missing, self.elements, "costs")

    def lists(self, entries: int, first: int = 0) -> Iterator[Lists]:
        """Yields whole lists, about `entries` entries at a time. `first` lists come before this rank's
        shares.

        A share is taken to start with a list. That is so if the one before it ends with one.
        """
        total, limit = (self.elements, self.items) if self._rail else (self.items, self.elements)
        owner, member = ("element", "item") if self._rail else ("item", "element")
        walker = ListWalker(total, limit, self._rail, first)
        held: list[tuple[Floats, Int32s, Int32s]] = []
        size = 0
        while (words := self._next()) is not None:
            cost_words, counts, ids, taken = walker.walk(words.values)
            held.append((_costs(words, cost_words), counts, ids))
            if taken < len(words):
                if walker.finished == total:
                    raise words.error(taken, f"there is more after the {total:,} {owner}s in the header")
                wanted = f"an {member} from 1 to {limit}" if walker.owed else f"the number of {member}s"
                raise words.unexpected(taken, f"{wanted} for {owner} {walker.finished + 1}")
            size += taken
            if size >= entries and walker.finished > first:
                yield first, *_take_lists(held, walker.finished - first)
                first, size = walker.finished, 0
        if self.text.team.size > 1 and not walker.wants_cost and not self.text.reads_end:
            raise CannotDivide
        if walker.finished < total and (self.text.team.size == 1 or not walker.wants_cost):
            raise self.truncated(walker.finished, total, f"{owner}s")
        if walker.finished > first:
            yield first, *_take_lists(held, walker.finished - first)

    def _next(self) -> Words | None:
        words = next(self._runs, None)
        self._last = words or self._last
        return words

    def truncated(self, found: int, total: int, what: str) -> InputError:
        cause = f"the file ends after {found:,} of the {total:,} {what} in the header; is it truncated?"
        return self._last.error(len(self._last) - 1, cause)


def _take_lists(held: list[tuple[Floats, Int32s, Int32s]], count: int) -> tuple[Floats, Int32s, Int32s]:
    """Remove the first `count` lists from `held`, and return their costs, counts and ids."""
    costs, counts, ids = (np.concatenate(part) for part in zip(*held, strict=True))
    end = int(counts[:count].sum())
    held[:] = [(costs[count:], counts[count:], ids[end:].copy())]
    return costs[:count], counts[:count], ids[:end]


def _costs(words: Words, positions: Int64s) -> Floats:
    return check_costs(words.numbers(positions, "a cost"), words.place(positions))

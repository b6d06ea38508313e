"""Entries in any order go in, and blocks in order of element come out, within a memory budget."""

import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError, MinSMCError
from mpi_minsmc.inputs.builders._rows import add_counts, group, tidy
from mpi_minsmc.inputs.builders.checks import Place, quoted
from mpi_minsmc.inputs.builders.raw_rows import AmountStats, RawRows, block_from, cut_into_blocks
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block, offsets_of
from mpi_minsmc.instance.names import Names

DEFAULT_MEMORY = 256  # MB

Records = NDArray[Any]


def block_entries(memory: int) -> int:
    """How many entries a block may have, so that building it takes well under `memory` MB."""
    return min(BLOCK_ENTRIES, memory * 2**20 // 256)


class ExternalSort:
    """A distribution sort. Records are appended to a file, which stays in memory while it is small.

    Once all are in, the counts say which block each element falls in. Each run of the file is then grouped
    by block where it lies, and a block is gathered from its slice of every run. The file has no name, so
    it goes when it is closed or the process ends.
    """

    def __init__(self, origin: str, memory: int = DEFAULT_MEMORY, stats: AmountStats | None = None) -> None:
        """Entries carry amounts if, and only if, `stats` is given."""
        self._origin = origin
        self._stats = stats
        fields = [("element", "i4"), ("item", "i4"), ("amount", "f8")]
        self._dtype = np.dtype(fields if stats else fields[:2])
        self._block_entries = block_entries(memory)
        self._run = memory * 2**20 // (8 * self._dtype.itemsize)  # grouping takes under 4 times its size
        self._file = tempfile.SpooledTemporaryFile(max_size=memory * 2**20 // 4)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._size = 0
        self._counts = np.zeros(0, np.int64)

    def add(self, elements: Int32s, items: Int32s) -> None:
        """Entries with no amounts."""
        self._append(element=elements, item=items)

    def add_amounts(self, elements: Int32s, items: Int32s, amounts: Floats, place: Place) -> None:
        assert self._stats is not None
        self._stats.add(amounts, place)
        kept = amounts > 0
        self._append(element=elements[kept], item=items[kept], amount=amounts[kept])

    def rows(
        self, elements: Names, items: Names, element_ids: Int32s | None = None, item_ids: Int32s | None = None
    ) -> RawRows:
        """All that was added. `element_ids` and `item_ids` map the ids given so far to the final ones."""
        blocks = self._blocks(elements, items, element_ids, item_ids)
        stats = self._stats or AmountStats()
        return RawRows(origin=self._origin, elements=elements, items=items, blocks=blocks, stats=stats)

    def _append(self, **columns: NDArray[Any]) -> None:
        elements = columns["element"]
        if (needed := int(elements.max(initial=-1)) + 1) > len(self._counts):
            self._counts = np.pad(self._counts, (0, needed + needed // 8 - len(self._counts)))
        add_counts(elements, self._counts)
        records = np.empty(len(elements), self._dtype)
        for name, column in columns.items():
            records[name] = column
        self._write(self._size, records)
        self._size += len(records)

    def _blocks(
        self, elements: Names, items: Names, element_ids: Int32s | None, item_ids: Int32s | None
    ) -> Iterator[Block]:
        with self._file:
            bounds = self._bounds(elements.count, element_ids)
            block_of = np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))
            runs = [
                self._group_run(start, block_of, element_ids, item_ids)
                for start in range(0, self._size, self._run)
            ]
            for index, (first, end) in enumerate(pairwise(bounds)):
                records = self._read([(cuts[index], cuts[index + 1]) for cuts in runs])
                if self._stats:
                    yield self._block_with_amounts(first, end, records, elements, items)
                else:
                    order, offsets = group(records["element"] - first, end - first)
                    yield block_from(first, *tidy(offsets, records["item"][order]))

    def _bounds(self, count: int, element_ids: Int32s | None) -> list[int]:
        counted, self._counts = self._counts, np.zeros(0, np.int64)
        used = np.flatnonzero(counted)
        lengths = np.zeros(count, np.int64)
        lengths[used if element_ids is None else element_ids[used]] = counted[used]
        return cut_into_blocks(lengths, self._block_entries)

    def _group_run(
        self, start: int, block_of: Int32s, element_ids: Int32s | None, item_ids: Int32s | None
    ) -> Int64s:
        """Returns where in the file each block's slice of this run starts."""
        records = self._read([(start, min(start + self._run, self._size))])
        for name, ids in (("element", element_ids), ("item", item_ids)):
            if ids is not None:
                records[name] = ids[records[name]]
        order, offsets = group(block_of[records["element"]], int(block_of[-1]) + 1)
        self._write(start, records.take(order))
        return start + offsets

    def _block_with_amounts(
        self, first: int, end: int, records: Records, elements: Names, items: Names
    ) -> Block:
        keys = records["element"].astype(np.int64) << 32 | records["item"]
        order = keys.argsort()
        records = records.take(order)
        if (repeat := first_true(np.diff(keys[order]) == 0)) is not None:
            element = elements.of(records["element"][[repeat]])[0]
            item = items.of(records["item"][[repeat]])[0]
            raise InputError(
                f"{self._origin}: element {quoted(element)} has two amounts for item {quoted(item)}; "
                "list the pair once, with the sum or the value that is meant"
            )
        offsets = offsets_of(np.bincount(records["element"] - first, minlength=end - first))
        return block_from(first, offsets, records["item"].copy(), records["amount"].copy())

    def _write(self, start: int, records: Records) -> None:
        with _scratch_space():
            self._file.seek(start * self._dtype.itemsize)
            self._file.write(records.view(np.uint8).data)

    def _read(self, slices: list[tuple[int, int]]) -> Records:
        records = np.empty(sum(end - start for start, end in slices), self._dtype)
        filled = 0
        with _scratch_space():
            for start, end in slices:
                self._file.seek(start * self._dtype.itemsize)
                self._file.readinto(records[filled : filled + end - start].view(np.uint8).data)
                filled += end - start
        return records


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MinSMCError(
            f"cannot use a temporary file to sort the input: {error.strerror or error}; "
            "set TMPDIR to a folder with room, or raise --memory"
        ) from None

"""Entries in any order go in, and blocks in order of element come out, within a memory budget."""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.inputs.builders._rows import add_counts, group, tidy
from mpi_minsmc.inputs.builders.checks import Place
from mpi_minsmc.inputs.builders.raw_rows import (
    AmountStats,
    RawRows,
    block_from,
    check_size,
    cut_into_blocks,
)
from mpi_minsmc.inputs.exchange import exchange
from mpi_minsmc.inputs.source import RepeatedPair
from mpi_minsmc.inputs.spool import DEFAULT_MEMORY, Spool, block_entries
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import ALONE, Team

BIN_BITS = 16  # the elements are counted in at most 2^16 bins, to balance the ranks' ranges
STEP = 2**18  # records that are renumbered or sent at a time: few enough to stay in the cache
SLICE = 2**14  # the records that a run should hold for each block; longer runs would not fit the cache

Records = NDArray[Any]
# This maps the element and item ids of entries, as they were added, to the final ones.
Renumber = Callable[[Int32s, Int32s], tuple[Int32s, Int32s]]


class ExternalSort:
    """A distribution sort. Records are appended to a spool.

    Once all are in, each rank of the team is given a range of elements, and is sent their records. The
    counts then say which block each element falls in. Each run of the spool is grouped by block where it
    lies, and a block is gathered from its slice of every run.
    """

    def __init__(
        self,
        origin: str,
        memory: int = DEFAULT_MEMORY,
        stats: AmountStats | None = None,
        team: Team = ALONE,
    ) -> None:
        """Entries carry amounts if, and only if, `stats` is given. `memory` is in MB."""
        self._origin, self._memory, self._stats, self._team = origin, memory, stats, team
        fields = [("element", "i4"), ("item", "i4"), ("amount", "f8")]
        self._spool = Spool(memory, fields if stats else fields[:2])
        # A run is this many records. Grouping one takes less than 4 times its size in memory.
        self._run = memory * 2**20 // (8 * self._spool.dtype.itemsize)
        self._step = min(STEP, self._run // 2)

    def add(self, elements: Int32s, items: Int32s) -> None:
        """Add entries that have no amounts."""
        self._append(element=elements, item=items)

    def add_amounts(self, elements: Int32s, items: Int32s, amounts: Floats, place: Place) -> None:
        assert self._stats is not None
        self._stats.add(amounts, place)
        kept = amounts > 0
        self._append(element=elements[kept], item=items[kept], amount=amounts[kept])

    def rows(
        self, elements: Names, items: Names, renumber: Renumber | None = None, diagonal: bool = False
    ) -> RawRows:
        """Every rank must call this. Returns the rows; with `diagonal`, element v also gets item v."""
        check_size(self._origin, elements, items)
        team, owned = self._team, range(elements.count)
        records = self._renumbered(renumber)
        if team.size > 1:
            owned = self._send_to_owners(records, elements.count)
            records = self._renumbered(None)
        lengths = np.full(len(owned), int(diagonal), np.int64)
        for some in records:
            add_counts(some["element"] - owned.start, lengths)
        if diagonal:
            for start in owned[:: self._step]:
                ids = np.arange(start, min(start + self._step, owned.stop), dtype=np.int32)
                self.add(ids, ids)
        bounds = cut_into_blocks(lengths, block_entries(self._memory))
        return RawRows(
            origin=self._origin,
            elements=elements,
            items=items,
            blocks=self._blocks(owned.start, bounds, elements, items),
            stats=(self._stats or AmountStats()).of_all(team),
            team=team,
            first=owned.start,
            memory=self._memory,
        )

    def _append(self, **columns: NDArray[Any]) -> None:
        records = np.empty(len(columns["element"]), self._spool.dtype)
        for name, column in columns.items():
            records[name] = column
        self._spool.append(records)

    def _renumbered(self, renumber: Renumber | None) -> Iterator[Records]:
        """Yields all records with their new ids, and writes those ids back to the spool."""
        for start in range(0, self._spool.size, self._step):
            records = self._spool.read((start, start + self._step))
            if renumber is not None:
                records["element"], records["item"] = renumber(records["element"], records["item"])
                self._spool.write(start, records)
            yield records

    def _send_to_owners(self, records: Iterator[Records], count: int) -> range:
        """Send each record to its owner, and return this rank's elements. All get about equally many."""
        team, shift = self._team, max(0, count.bit_length() - BIN_BITS)
        bins = np.zeros(((count - 1) >> shift) + 1, np.int64)
        for some in records:
            add_counts(some["element"] >> shift, bins)
        ends = np.cumsum(team.allreduce(bins, "SUM") + (1 << shift))
        owners = ((ends - 1) // (ends[-1] // team.size + 1)).astype(np.int32)
        with closing(self._spool) as read:
            self._spool = Spool(self._memory, read.dtype)
            for start in range(0, max(team.allgather_ints(read.size)[0]), self._step):
                some = read.read((start, start + self._step))
                order, offsets = group(owners.take(some["element"] >> shift), team.size)
                for came, _ in exchange(team, some.take(order), np.diff(offsets), self._run):
                    self._spool.append(came)
        first, end = np.searchsorted(owners, [team.rank, team.rank + 1]).tolist()
        return range(min(count, first << shift), min(count, end << shift))

    def _blocks(self, start: int, bounds: list[int], elements: Names, items: Names) -> Iterator[Block]:
        """Yields the blocks between the `bounds`, which count from element `start`."""
        with closing(self._spool) as spool:
            block_of = np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))
            run = min(self._run, max(self._step, SLICE * len(bounds)))
            runs = [self._group_run(at, run, start, block_of) for at in range(0, spool.size, run)]
            for index, (first, end) in enumerate(pairwise(start + bound for bound in bounds)):
                records = spool.read(*((cuts[index], cuts[index + 1]) for cuts in runs))
                if self._stats:
                    yield self._block_with_amounts(first, end, records, elements, items)
                else:
                    order, offsets = group(records["element"] - first, end - first)
                    yield block_from(first, *tidy(offsets, records["item"][order]))

    def _group_run(self, at: int, run: int, start: int, block_of: Int32s) -> Int64s:
        """Group one run by block, in place. Returns where in the spool each block's slice of it starts."""
        records = self._spool.read((at, at + run))
        order, offsets = group(block_of[records["element"] - start], int(block_of[-1]) + 1)
        self._spool.write(at, records.take(order))
        return at + offsets

    def _block_with_amounts(
        self, first: int, end: int, records: Records, elements: Names, items: Names
    ) -> Block:
        keys = records["element"].astype(np.int64) << 32 | records["item"]
        order = keys.argsort()
        records = records.take(order)
        if (repeat := first_true(np.diff(keys[order]) == 0)) is not None:
            error = RepeatedPair(self._origin, records["element"][repeat], records["item"][repeat])
            raise error.named(elements, items) if self._team.size == 1 else error
        offsets = offsets_of(np.bincount(records["element"] - first, minlength=end - first))
        return block_from(first, offsets, records["item"].copy(), records["amount"].copy())

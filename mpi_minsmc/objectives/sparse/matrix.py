"""Some of an instance's rows and items, laid out for passes whose work and memory divide among the ranks."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Bools, Float32s, Int32s, Uint32s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.sparse._passes import copy_part, gather_sum, scatter_max, scatter_sum
from mpi_minsmc.objectives.sparse.function import SparseObjective
from mpi_minsmc.parallel._halo import take_at
from mpi_minsmc.parallel.halo import Halo, Ranges, halo_for, halo_of
from mpi_minsmc.parallel.memory import return_freed_memory

FREED_FROM = 2**20  # the entries on a rank from which a second copy of them is worth freeing
BATCHES = 16  # a part is then renumbered in this many batches


class Matrix:
    """The rows stay on their elements' ranks, and refer to the halo's ghosts.

    Every rank must call the methods. A vector over the items is passed and returned as the rank's own part.
    """

    def __init__(self, block: Block, rows: Rows, halo: Halo) -> None:
        """The block's ids are the rows' indices among the objective's local elements."""
        self.block, self.rows, self.halo = block, rows, halo

    @classmethod
    def of(cls, objective: SparseObjective) -> "Matrix":
        """Returns the matrix of the whole instance."""
        ranges, block = Ranges.even(objective.team, objective.header.items.count), objective.block
        block = replace(block, ids=np.arange(len(block), dtype=np.int32))
        halo = Halo(ranges, None) if block.items is None else halo_of(ranges, block.items)
        if halo.is_whole:
            return cls(block, objective.rows, halo)
        if objective.entries >= FREED_FROM * objective.team.size:
            return _Renumbered(block, halo)
        block = _renumbered(block, halo)
        return cls(block, Rows(block, halo.size), halo)

    def __len__(self) -> int:
        return len(self.block)

    @cached_property
    def entries(self) -> int:
        """The number of entries on all ranks."""
        return self.halo.team.sum(self.block.entries)

    @cached_property
    def work(self) -> float:
        """About the nanoseconds that a gather and a scatter take, on each of two ranks."""
        rows, items = self.halo.team.sum(len(self)), self.halo.ranges.count
        entry_work = next(work for most, work in tuning.PassWork.ENTRY if items <= most)
        return (
            tuning.PassWork.FIXED
            + entry_work * self.entries
            + tuning.PassWork.ROW * rows
            + tuning.PassWork.ITEM * items
        )

    def capped(self, caps: Int32s | None) -> "Matrix":
        """Returns the matrix with amounts cut to their items' caps, but not below 1. None caps all at 1."""
        if self.block.amounts is None:
            return self
        assert self.block.items is not None
        amounts = None
        if caps is not None:
            amounts = take_at(self.halo.pull(np.maximum(1, caps)), self.block.items)
            np.minimum(amounts, self.block.amounts, out=amounts)
        block = replace(self.block, amounts=amounts)
        return Matrix(block, Rows(block, self.halo.size), self.halo)

    def gather(self, values: Float32s) -> Float32s:
        """Returns for each row the sum of its items' values times its amounts."""
        return gather_sum(self.rows, self.halo.pull(values))

    def scatter(self, values: Uint32s, dtype: type) -> NDArray[Any]:
        """Returns for each item the sum of its rows' values times their amounts."""
        totals: NDArray[Any] = np.zeros(self.halo.size, dtype=dtype)
        scatter_sum(self.rows, values, totals)
        return self.halo.push(totals, "SUM")

    def largest(self, labels: Int32s) -> Int32s:
        """Returns for each item the largest of its rows' labels and 0."""
        return self.halo.push(scatter_max(self.rows, labels), "MAX")

    def part(self, rows: Bools, items: Bools | None = None, floors: Int32s | None = None) -> "Matrix":
        """Returns a copy of these rows, with only these items and only amounts above their items' floors."""
        return self.part_with_notes(rows, items, floors, None)[0]

    def part_with_notes(
        self, rows: Bools, items: Bools | None, floors: Int32s | None, notes: Uint32s | None
    ) -> tuple["Matrix", Uint32s | None]:
        """Returns what `part` does, and the kept entries' `notes`, which are compacted in place."""
        ranges, numbers = self.halo.ranges, None
        if items is not None:
            ranges = Ranges.of_sizes(ranges.team, int(np.count_nonzero(items)))
            numbers = items.cumsum(dtype=np.int32) + np.int32(ranges.owned.start - 1)
            numbers[~items] = -1
        block, notes = self._copy(np.flatnonzero(rows).astype(np.int32), numbers, floors, notes)
        assert block.items is not None
        halo, indices = halo_for(ranges, block.items, in_place=True)
        block = replace(block, items=indices)
        return Matrix(block, Rows(block, halo.size), halo), notes

    def _copy(
        self, members: Int32s, numbers: Int32s | None, floors: Int32s | None, notes: Uint32s | None
    ) -> tuple[Block, Uint32s | None]:
        """Returns a copy of these rows, in which the items have their own indices or else these `numbers`."""
        ghosts = self.halo.indices() if numbers is None else self.halo.pull(numbers)
        offsets, items, amounts, notes = copy_part(self.rows, members, ghosts, self._pulled(floors), notes)
        return Block(self.block.ids[members], self.block.costs[members], offsets, items, amounts), notes

    def _pulled(self, values: Int32s | None) -> Int32s | None:
        return None if values is None else self.halo.pull(values)


class _Renumbered(Matrix):
    """The whole of a large instance on many ranks.

    Its renumbered copy of the entries is made when a pass needs it, and freed when the work moves to a part.
    """

    def __init__(self, given: Block, halo: Halo) -> None:
        self._given, self.halo = given, halo

    def __len__(self) -> int:
        return len(self._given)

    @cached_property
    def block(self) -> Block:  # type: ignore[override]
        return _renumbered(self._given, self.halo)

    @cached_property
    def rows(self) -> Rows:  # type: ignore[override]
        return Rows(self.block, self.halo.size)

    def _copy(
        self, members: Int32s, numbers: Int32s | None, floors: Int32s | None, notes: Uint32s | None
    ) -> tuple[Block, Uint32s | None]:
        if notes is not None:
            return super()._copy(members, numbers, floors, notes)
        for name in ("block", "rows"):
            vars(self).pop(name, None)
        return_freed_memory()
        if numbers is None and floors is None:
            return take(self._given, members), None
        ghosts = self.halo.indices() if numbers is None else self.halo.pull(numbers)
        floors, parts = self._pulled(floors), []
        for some in np.array_split(members, BATCHES):
            rows = Rows(_renumbered(take(self._given, some), self.halo), self.halo.size)
            parts.append(copy_part(rows, np.arange(len(some), dtype=np.int32), ghosts, floors, None))
        del ghosts, floors, rows
        offsets, items, amounts, _ = zip(*parts, strict=True)
        return Block(
            self._given.ids[members],
            self._given.costs[members],
            offsets_of(np.concatenate([np.diff(each) for each in offsets])),
            np.concatenate(items),
            None if self._given.amounts is None else np.concatenate(amounts),
        ), None


def _renumbered(block: Block, halo: Halo) -> Block:
    assert block.items is not None
    return replace(block, items=halo.places(block.items))

"""Some of an instance's rows and items, laid out for passes whose work and memory divide among the ranks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Bools, Float32s, Int32s, Uint32s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.sparse._passes import copy_part, gather_sum, scatter_max, scatter_sum
from mpi_minsmc.objectives.sparse.function import SparseObjective
from mpi_minsmc.parallel._halo import take_at
from mpi_minsmc.parallel.halo import Halo, Ranges, halo_for


@dataclass(frozen=True)
class Matrix:
    """The rows stay on their elements' ranks, and refer to the halo's ghosts.

    Every rank must call the methods. A vector over the items is passed and returned as the rank's own part.
    """

    block: Block  # its ids are the rows' indices among the objective's local elements
    rows: Rows
    halo: Halo

    @classmethod
    def of(cls, objective: SparseObjective) -> "Matrix":
        """Returns the matrix of the whole instance."""
        ranges, block = Ranges.even(objective.team, objective.header.items.count), objective.block
        block = replace(block, ids=np.arange(len(block), dtype=np.int32))
        if block.items is None:
            return cls(block, objective.rows, Halo(ranges, None))
        halo, items = halo_for(ranges, block.items)
        block = replace(block, items=items)
        return cls(block, objective.rows if items is objective.block.items else Rows(block, halo.size), halo)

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
        ranges = self.halo.ranges
        if items is None:
            numbers = self.halo.indices()
        else:
            ranges = Ranges.of_sizes(ranges.team, int(np.count_nonzero(items)))
            owned = items.cumsum(dtype=np.int32) + np.int32(ranges.owned.start - 1)
            owned[~items] = -1
            numbers = self.halo.pull(owned)
        members = np.flatnonzero(rows).astype(np.int32)
        ghost_floors = None if floors is None else self.halo.pull(floors)
        offsets, indices, amounts, notes = copy_part(self.rows, members, numbers, ghost_floors, notes)
        del numbers, ghost_floors
        halo, indices = halo_for(ranges, indices, in_place=True)
        block = Block(self.block.ids[rows], self.block.costs[rows], offsets, indices, amounts)
        return Matrix(block, Rows(block, halo.size), halo), notes

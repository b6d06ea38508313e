"""Some elements with their costs and rows: what readers yield, files store and ranks hold."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s

BLOCK_ENTRIES = 2**20  # about how many entries a block in transit should have


@dataclass(frozen=True)
class Block:
    """Row r is element ids[r]; its entries are offsets[r] : offsets[r + 1] of `items` and `amounts`.

    Sparse layout: within a row `items` rises strictly; `amounts` is int32 and positive, or None for all 1.
    Dense layout: `items` is None, every row has one entry an item, and `amounts` is flat uint16.
    Where the header has real amounts, they are float64 in either layout, and a distance may be 0.
    All arrays are contiguous, and ids count from 0 in the order of the input.
    """

    ids: Int32s
    costs: Floats
    offsets: Int64s
    items: Int32s | None
    amounts: NDArray[Any] | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def entries(self) -> int:
        return int(self.offsets[-1])

    @property
    def nbytes(self) -> int:
        arrays = self.ids, self.costs, self.offsets, self.items, self.amounts
        return sum(array.nbytes for array in arrays if array is not None)

    def amounts_or_ones(self) -> NDArray[Any]:
        return np.ones(self.entries) if self.amounts is None else self.amounts


def only_entries(block: Block, kept: Bools) -> Block:
    """Returns a sparse block with only these of its entries."""
    assert block.items is not None and block.amounts is not None
    if kept.all():
        return block
    return replace(
        block, offsets=offsets_of(kept)[block.offsets], items=block.items[kept], amounts=block.amounts[kept]
    )


def without_zeros(block: Block) -> Block:
    assert block.amounts is not None
    return only_entries(block, block.amounts > 0)


def densified(block: Block, items: int, dtype: type) -> Block:
    """Returns a sparse block in the dense layout."""
    assert block.items is not None
    offsets = np.arange(len(block) + 1, dtype=np.int64) * items
    amounts: NDArray[Any] = np.zeros(offsets[-1], dtype)
    amounts[np.repeat(offsets[:-1], np.diff(block.offsets)) + block.items] = block.amounts_or_ones()
    return replace(block, offsets=offsets, items=None, amounts=amounts)


def pattern_of(block: Block) -> Block:
    """Returns the same entries without their amounts, for a kernel that takes real ones beside its rows."""
    return replace(block, amounts=np.zeros(block.entries, np.uint16) if block.items is None else None)


def offsets_of(lengths: NDArray[Any]) -> Int64s:
    """Returns the offsets of rows that have these lengths."""
    offsets = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets

"""Dividing elements among shards or ranks, and joining the pieces again."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.instance._rows import copy_rows
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block, offsets_of
from mpi_minsmc.instance.header import Header

# Elements are handed out round-robin in runs of this many, because inputs are often sorted by cost and a
# contiguous range would then put a whole bucket on one rank. It is part of the instance file format.
RUN = 64


def share_size(elements: int, part: int, parts: int) -> int:
    """Returns the number of elements in this part."""
    cycles, rest = divmod(elements, RUN * parts)
    return cycles * RUN + min(RUN, max(0, rest - part * RUN))


def share_ids(part: int, parts: int, start: int, stop: int) -> Int32s:
    """Returns the ids of rows start .. stop - 1 of this part."""
    runs = np.arange(start // RUN, -(-stop // RUN), dtype=np.int32) * parts + part
    ids = np.add.outer(runs * RUN, np.arange(RUN, dtype=np.int32)).ravel()
    return ids[start % RUN :][: stop - start]


def take(block: Block, rows: NDArray[Any]) -> Block:
    """Returns a copy of these rows, in this order."""
    starts = block.offsets[rows]
    offsets = offsets_of(block.offsets[rows + 1] - starts)

    def copy(source: NDArray[Any] | None) -> NDArray[Any] | None:
        if source is None:
            return None
        target = np.empty(offsets[-1], dtype=source.dtype)
        copy_rows(starts, offsets, source, target)
        return target

    return Block(
        ids=block.ids[rows],
        costs=block.costs[rows],
        offsets=offsets,
        items=copy(block.items),
        amounts=copy(block.amounts),
    )


def batches_of(block: Block) -> Iterator[Block]:
    """Yields the block as views of about BLOCK_ENTRIES entries. Raises ValueError for invalid offsets."""
    offsets, stored = block.offsets, block.amounts if block.items is None else block.items
    if stored is None or offsets[0] != 0 or offsets[-1] != len(stored) or np.any(offsets[1:] < offsets[:-1]):
        raise ValueError("the offsets do not rise from 0 to the number of entries")
    by_entries = offsets.searchsorted(np.arange(0, block.entries, BLOCK_ENTRIES))
    by_rows = np.arange(0, len(block), BLOCK_ENTRIES)
    for start, stop in pairwise(sorted({*by_entries.tolist(), *by_rows.tolist(), len(block)})):
        entries = slice(offsets[start], offsets[stop])
        yield Block(
            ids=block.ids[start:stop],
            costs=block.costs[start:stop],
            offsets=offsets[start : stop + 1] - offsets[start],
            items=None if block.items is None else block.items[entries],
            amounts=None if block.amounts is None else block.amounts[entries],
        )


def split_block(block: Block, parts: int) -> list[Block]:
    """Returns the block's rows that belong to each part."""
    return split_by(block, block.ids // RUN % parts, parts)


def split_by(block: Block, owners: NDArray[Any], parts: int) -> list[Block]:
    """Returns one block for each part, with the rows that `owners` assigns to it."""
    if parts == 1:
        return [block]
    order = np.argsort(owners, kind="stable")
    return [take(block, rows) for rows in np.split(order, np.searchsorted(owners[order], range(1, parts)))]


def join(blocks: Iterable[Block], header: Header) -> Block:
    """Returns the blocks concatenated. The arrays grow in place, so the entries are never held twice."""
    ids, costs, offsets = _Growing(np.int32), _Growing(np.float64), _Growing(np.int64)
    items, amounts = _Growing(np.int32), _Growing(header.amount_type)
    offsets.extend(np.zeros(1, dtype=np.int64))
    has_amounts, entries = header.dense, 0
    for block in blocks:
        ids.extend(block.ids)
        costs.extend(block.costs)
        offsets.extend(block.offsets[1:] + entries)
        entries += block.entries
        if block.items is not None:
            items.extend(block.items)
        if block.amounts is not None:
            amounts.extend(block.amounts)
            has_amounts = True
    return Block(
        ids=ids.array,
        costs=costs.array,
        offsets=offsets.array,
        items=None if header.dense else items.array,
        amounts=amounts.array if has_amounts else None,
    )


def join_by_id(blocks: Iterable[Block], header: Header) -> Block:
    block = join(blocks, header)
    return take(block, np.argsort(block.ids))


def coalesce(blocks: Iterable[Block], header: Header, entries: int) -> Iterator[Block]:
    """Joins small blocks, so that each but the last has at least `entries` / 2 entries and rows together."""
    held, size = [], 0
    for block in blocks:
        held.append(block)
        size += block.entries + len(block)
        if 2 * size >= entries:
            yield join(held, header) if len(held) > 1 else block
            held, size = [], 0
    if held:
        yield join(held, header)


class _Growing:
    def __init__(self, dtype: type) -> None:
        # A large array gets pages of its own, huge ones if possible, and keeps them when it is resized.
        # realloc can then grow it without copying.
        self.array: NDArray[Any] = np.empty(2**25, dtype=dtype)
        self.array.resize(0, refcheck=False)

    def extend(self, values: NDArray[Any]) -> None:
        start = len(self.array)
        self.array.resize(start + len(values), refcheck=False)
        self.array[start:] = values

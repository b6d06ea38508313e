"""Distances that the user has listed, as a table or as pairs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_decimals
from mpi_minsmc.inputs.builders.checks import Place, decimal_places, quoted, require
from mpi_minsmc.inputs.builders.raw_rows import block_from, check_size, cut_into_blocks
from mpi_minsmc.inputs.builders.service import Extent, Service, table_rows
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block, offsets_of
from mpi_minsmc.instance.names import Names


def check_distances(distances: Any, place: Place) -> None:
    """Refuse a negative distance. NaN and infinity are allowed, and stand for a missing pair."""
    require(~(distances < 0), distances, place, "distance", "is negative")


def from_table(service: Service, matrix: Any, remedy: str) -> Stream:
    """Returns the instance for checked distances, with a row for each item and a column for each element.

    `remedy` is the advice in the error about missing pairs.
    """
    items, elements = matrix.shape
    bounds = cut_into_blocks(np.full(elements, items), BLOCK_ENTRIES)

    def blocks() -> Iterator[Block]:
        for first, end in pairwise(bounds):
            yield table_rows(np.arange(first, end, dtype=np.int32), as_decimals(matrix[:, first:end].T))

    return service.source(blocks(), _extent(service, blocks(), remedy))


def from_pairs(
    service: Service, elements: Int32s, items: Int32s, distances: Floats, place: Place, remedy: str
) -> Stream:
    """Like `from_table`, for listed pairs. A pair may be listed again with the same distance."""
    check_distances(distances, place)
    distances = np.nan_to_num(distances, nan=np.inf, posinf=np.inf)
    keys = elements.astype(np.int64) << 32 | items
    order = np.argsort(keys, kind="stable")
    is_repeat, ordered = np.diff(keys[order]) == 0, distances[order]
    if len(clashes := order[1:][is_repeat & (ordered[1:] != ordered[:-1])]):
        row = int(clashes.min())
        pair = f"{_name(service.elements, elements[row])} to {_name(service.items, items[row])}"
        raise InputError(f"{place(row)}: an earlier row has another distance from {pair}")
    is_kept = np.isfinite(ordered)
    is_kept[1:] &= ~is_repeat
    order = order[is_kept]
    lengths = np.bincount(elements[order], minlength=service.elements.count)
    offsets, items, distances = offsets_of(lengths), items[order], distances[order]
    blocks = []
    for first, end in pairwise(cut_into_blocks(lengths, BLOCK_ENTRIES)):
        some = slice(offsets[first], offsets[end])
        blocks.append(
            block_from(first, offsets[first : end + 1] - offsets[first], items[some], distances[some])
        )
    return service.source(iter(blocks), _extent(service, iter(blocks), remedy))


def _extent(service: Service, blocks: Iterator[Block], remedy: str) -> Extent:
    """Returns the extent of the distances. Refuses missing pairs unless the service says what they mean."""
    check_size(service.origin, service.elements, service.items)
    count, largest, places, gap = 0, 0.0, 0, ""
    for block in blocks:
        assert block.amounts is not None
        count, largest = count + block.entries, max(largest, float(block.amounts.max(initial=0)))
        places, gap = max(places, decimal_places(block.amounts)), gap or _first_gap(service, block)
    if gap and service.limit == np.inf:
        pairs = service.elements.count * service.items.count
        raise InputError(
            f"{service.origin}: has no distance for {pairs - count:,} of its {pairs:,} pairs, such as {gap}; "
            + remedy
        )
    return Extent(count=count, largest=largest, places=places)


def _first_gap(service: Service, block: Block) -> str:
    assert block.items is not None
    if (row := first_true(np.diff(block.offsets) < service.items.count)) is None:
        return ""
    items = block.items[block.offsets[row] : block.offsets[row + 1]]
    item = first_true(np.append(items, -1) != np.arange(len(items) + 1))
    return f"{_name(service.elements, block.ids[row])} to {_name(service.items, item)}"


def _name(names: Names, index: Any) -> str:
    return quoted(names.of(np.array([index]))[0])

"""From rows in the user's numbers to an instance in whole numbers. Costs are those of this rank's rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import MAX_PLACES, decimal_places
from mpi_minsmc.inputs.builders.raw_rows import AmountStats, RawRows, check_size
from mpi_minsmc.inputs.source import Divided, Stream
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block, offsets_of
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_AMOUNT, MAX_DENSE_AMOUNT, MAX_VALUE


def coverage(
    raw: RawRows,
    description: str,
    costs: Floats | None = None,
    weights: Floats | None = None,
    demands: Floats | None = None,
) -> Stream:
    """Nothing is rounded: amounts and demands share one power of ten, and weights have another."""
    origin, stats = raw.origin, raw.stats
    check_size(raw.origin, raw.elements, raw.items)
    places = max(stats.places, 0 if demands is None else decimal_places(demands))
    scale = 10.0**places
    if demands is None and places:
        demands = np.ones(raw.items.count)
    if demands is not None:
        if demands.max() > MAX_AMOUNT / scale:
            raise InputError(
                f"{origin}: a demand of {demands.max():.15g}, in steps of {1 / scale:g}, is above the "
                f"limit of {MAX_AMOUNT:,} steps; round the amounts and demands, or use a larger unit"
            )
        demands = np.rint(demands * scale)
    whole, weight_scale = whole_weights(origin, weights, raw.items.count, 1 if demands is None else demands)
    header = Header(
        objective="coverage",
        elements=raw.elements,
        items=raw.items,
        description=description,
        weights=whole,
        demands=None if demands is None or (demands == 1).all() else demands.astype(np.int32),
        unit=1 / (scale * weight_scale),
    )
    return _source(raw, header, _scaled(raw, costs, scale, keep_amounts=places > 0 or not stats.all_one))


def facility(
    raw: RawRows, description: str, costs: Floats | None = None, weights: Floats | None = None
) -> Stream:
    """The scale and the layout follow from the values alone, not from how they were stored."""
    stats, elements, items = raw.stats, raw.elements, raw.items
    check_size(raw.origin, raw.elements, raw.items)
    scale = _exact_scale(stats)
    if scale is None:
        if not 1e-100 <= stats.largest <= 1e100:
            raise InputError(f"{raw.origin}: the largest similarity is not between 1e-100 and 1e+100")
        scale = MAX_DENSE_AMOUNT / stats.largest
        description += f"; similarities rounded to steps of {1 / scale:.3g}"
    top = round(stats.largest * scale)
    # A sparse entry takes 8 bytes, and a dense one 2.
    dense = top <= MAX_DENSE_AMOUNT and 4 * stats.positive >= elements.count * items.count
    whole, weight_scale = whole_weights(raw.origin, weights, items.count, top)
    header = Header(
        objective="facility",
        elements=elements,
        items=items,
        description=description,
        weights=whole,
        unit=1 / (scale * weight_scale),
        dense=dense,
    )
    blocks = _scaled(raw, costs, scale, keep_amounts=dense or not stats.all_one)
    return _source(raw, header, _densified(blocks, items.count) if dense else blocks)


def whole_weights(
    origin: str, weights: Floats | None, items: int, most: Floats | int
) -> tuple[Int64s | None, float]:
    """The weights (None if all 1) and their scale. `most` is the most that each item can score."""
    if weights is not None and (weights == 1).all():
        weights = None
    scale = 1.0 if weights is None else 10.0 ** decimal_places(weights)
    if weights is not None and weights.max() > 2**53 / scale:
        raise InputError(
            f"{origin}: a weight of {weights.max():.15g}, in steps of {1 / scale:g}, is above the "
            "limit of 2^53 steps; round the weights, or use a larger unit"
        )
    whole = None if weights is None else np.rint(weights * scale)
    total = np.broadcast_to(most if whole is None else whole * most, items).sum(dtype=np.float64)
    if total >= MAX_VALUE * (1 - 1e-9):
        raise InputError(
            f"{origin}: in whole numbers the objective could reach {total:.3g}, above the limit of 2^62; "
            "round the weights, or use a larger unit"
        )
    return None if whole is None else whole.astype(np.int64), scale


def _source(raw: RawRows, header: Header, blocks: Iterator[Block]) -> Stream:
    return Stream(header, blocks) if raw.team.size == 1 else Divided(header, blocks, raw.memory)


def _exact_scale(stats: AmountStats) -> float | None:
    """The power of ten that keeps similarities exact, unless that takes more than rounding would."""
    limit = MAX_DENSE_AMOUNT if stats.places else MAX_AMOUNT
    scale = 10.0**stats.places
    return scale if stats.places <= MAX_PLACES and stats.largest <= limit / scale else None


def _scaled(raw: RawRows, costs: Floats | None, scale: float, keep_amounts: bool) -> Iterator[Block]:
    for block in raw.blocks:
        if costs is not None:
            block = replace(block, costs=costs[block.ids - raw.first])
        if not keep_amounts:
            yield replace(block, amounts=None)
            continue
        given = np.ones(block.entries) if block.amounts is None else block.amounts
        # No demand is above MAX_AMOUNT, so capping an amount there changes no value.
        amounts = np.rint(np.minimum(given, MAX_AMOUNT / scale) * scale).astype(np.int32)
        if not amounts.all():
            assert block.items is not None
            kept = amounts > 0
            block = replace(block, offsets=offsets_of(kept)[block.offsets], items=block.items[kept])
            amounts = amounts[kept]
        yield replace(block, amounts=amounts)


def _densified(blocks: Iterator[Block], items: int) -> Iterator[Block]:
    step = max(1, BLOCK_ENTRIES // items)
    for block in blocks:
        assert block.items is not None and block.amounts is not None
        for first in range(0, len(block), step):
            offsets = block.offsets[first : first + step + 1]
            rows, entries = slice(first, first + step), slice(offsets[0], offsets[-1])
            dense_offsets = np.arange(len(offsets), dtype=np.int64) * items
            amounts = np.zeros(dense_offsets[-1], np.uint16)
            places = np.repeat(dense_offsets[:-1], np.diff(offsets)) + block.items[entries]
            amounts[places] = block.amounts[entries]
            yield Block(
                ids=block.ids[rows],
                costs=block.costs[rows],
                offsets=dense_offsets,
                items=None,
                amounts=amounts,
            )

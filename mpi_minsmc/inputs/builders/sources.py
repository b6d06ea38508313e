"""From rows in the user's numbers to an instance, in whole numbers if that loses nothing.

Nothing is rounded here: other numbers stay real. Costs are those of this rank's rows.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import MAX_PLACES, decimal_places
from mpi_minsmc.inputs.builders.raw_rows import AmountStats, RawRows, check_size
from mpi_minsmc.inputs.source import Divided, Stream
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block, densified, without_zeros
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_AMOUNT, MAX_DENSE_AMOUNT, MAX_VALUE
from mpi_minsmc.instance.partition import take

# With real weights, the whole demands may add up to this at most. More would leave the weights fewer than 30
# of f's bits.
MOST_WHOLE_STEPS = 2**30


def coverage(
    raw: RawRows,
    description: str,
    costs: Floats | None = None,
    weights: Floats | None = None,
    demands: Floats | None = None,
) -> Stream:
    """Returns a cover. Amounts and demands are made whole by one power of ten, or else stay real."""
    stats, count = raw.stats, raw.items.count
    check_size(raw.origin, raw.elements, raw.items)
    header = Header(objective="coverage", elements=raw.elements, items=raw.items, description=description)
    places = max(stats.places, 0 if demands is None else decimal_places(demands))
    scale = 10.0**places
    if demands is None and places:
        demands = np.ones(count)
    if (
        places <= MAX_PLACES
        and max(stats.largest, 0 if demands is None else demands.max()) <= MAX_AMOUNT / scale
    ):
        whole = None if demands is None else np.rint(demands * scale)
        scaled = with_weights(header, weights, 1 if whole is None else whole, scale)
        if not scaled.is_real or whole is None or whole.sum() <= MOST_WHOLE_STEPS:
            if whole is not None and (whole != 1).any():
                scaled = replace(scaled, demands=whole.astype(np.int32))
            return source_of(raw, scaled, _scaled(raw, costs, scale, places > 0 or not stats.all_one))
    demands = np.ones(count) if demands is None else demands
    weights = np.ones(count) if weights is None else weights
    header = replace(
        header, real_weights=weights + 0.0, real_demands=demands + 0.0, real_amounts=True
    )  # adding 0.0 turns -0.0 into 0.0
    return source_of(raw, header, priced(raw, costs, keep_amounts=not stats.all_one))


def facility(
    raw: RawRows, description: str, costs: Floats | None = None, weights: Floats | None = None
) -> Stream:
    """Returns facility location. The scale and layout depend on the values, not on how they were stored."""
    stats, elements, items = raw.stats, raw.elements, raw.items
    check_size(raw.origin, raw.elements, raw.items)
    is_full = (
        4 * stats.positive >= elements.count * items.count
    )  # a sparse entry takes several times the bytes
    header = Header(objective="facility", elements=elements, items=items, description=description)
    if (scale := _exact_scale(stats)) is None:
        if not 1e-100 <= stats.largest <= 1e100:
            raise InputError(f"{raw.origin}: the largest similarity is not between 1e-100 and 1e+100")
        weights = np.ones(items.count) if weights is None else weights + 0.0
        header = replace(header, dense=is_full, real_weights=weights, real_amounts=True)
        blocks = priced(raw, costs, keep_amounts=True)
    else:
        top = round(stats.largest * scale)
        header = with_weights(replace(header, dense=is_full and top <= MAX_DENSE_AMOUNT), weights, top, scale)
        blocks = _scaled(raw, costs, scale, keep_amounts=header.dense or not stats.all_one)
    return source_of(raw, header, _densified(blocks, header) if header.dense else blocks)


def with_weights(header: Header, weights: Floats | None, most: Floats | float, scale: float) -> Header:
    """Returns the header with its weights and its unit, given the scale of the amounts."""
    whole, weight_scale, real = scaled_weights(weights, most)
    unit = 1 / (scale * weight_scale)
    return replace(header, weights=whole, real_weights=real, unit=unit, amount_unit=1 / scale)


def scaled_weights(
    weights: Floats | None, most: Floats | float
) -> tuple[Int64s | None, float, Floats | None]:
    """Returns the whole weights (None if all are 1), their scale, and the real weights if those are needed.

    `most` is the most that an item can score, which limits the whole weights.
    """
    if weights is None or (weights == 1).all():
        return None, 1.0, None
    places = decimal_places(weights)
    scale = 10.0**places
    if places <= MAX_PLACES and weights.max() <= 2**53 / scale:
        whole = np.rint(weights * scale)
        if (whole * most).sum() < MAX_VALUE * (1 - 1e-9):
            return whole.astype(np.int64), scale, None
    return None, 1.0, weights + 0.0


def source_of(raw: RawRows, header: Header, blocks: Iterator[Block]) -> Stream:
    return Stream(header, blocks) if raw.team.size == 1 else Divided(header, blocks, raw.memory)


def _exact_scale(stats: AmountStats) -> float | None:
    """Returns the power of ten that makes the similarities whole, or None if it would be too large."""
    limit = MAX_DENSE_AMOUNT if stats.places else MAX_AMOUNT
    scale = 10.0**stats.places
    return scale if stats.places <= MAX_PLACES and stats.largest <= limit / scale else None


def priced(raw: RawRows, costs: Floats | None, keep_amounts: bool) -> Iterator[Block]:
    for block in raw.blocks:
        if costs is not None:
            block = replace(block, costs=costs[block.ids - raw.first])
        yield block if keep_amounts else replace(block, amounts=None)


def _scaled(raw: RawRows, costs: Floats | None, scale: float, keep_amounts: bool) -> Iterator[Block]:
    for block in priced(raw, costs, keep_amounts):
        if keep_amounts:
            amounts = np.rint(block.amounts_or_ones() * scale).astype(np.int32)
            block = without_zeros(replace(block, amounts=amounts))
        yield block


def _densified(blocks: Iterator[Block], header: Header) -> Iterator[Block]:
    step = max(1, BLOCK_ENTRIES // header.items.count)
    for block in blocks:
        for first in range(0, len(block), step):
            rows = take(block, np.arange(first, min(len(block), first + step)))
            yield densified(rows, header.items.count, header.amount_type)

"""Makes the levels of facility location whole. docs/numbers.md explains the two ways.

Usually all items share one step. If that would be too coarse, as beside one huge distance, each item gets a
*window* of the levels that can matter, and steps of its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Bools, Floats
from mpi_minsmc.inputs.builders.sources import scaled_weights
from mpi_minsmc.instance.block import Block, densified, without_zeros
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_DENSE_AMOUNT
from mpi_minsmc.objectives.distances import ROUNDING, base_levels, entries_above
from mpi_minsmc.objectives.scaling.steps import (
    AMOUNT_BITS,
    SMALLEST,
    TOLERANCE,
    VALUE_BITS,
    OwnSteps,
    Rounding,
    rounded_weights,
    whole_header,
)

FINE_STEPS = 2.0**AMOUNT_BITS


@dataclass(frozen=True, kw_only=True)
class Levels:
    """What the rounding rules need to know of an instance."""

    header: Header
    weights: Floats  # the value of one of the header's steps, for each item
    wanted: Bools
    highest: Floats  # each item's level with all elements
    best: Floats  # each item's level with all usable elements
    most_value: float  # a cap on the value of any one item that does not change the problem

    @property
    def ranges(self) -> Floats:
        return (self.best - base_levels(self.header)) * self.wanted


@dataclass(frozen=True, kw_only=True)
class Choice:
    rounding: Rounding
    error: float  # the largest error of the rounding in a set's value
    span: float | None = None  # the value of all windows, if they reach down from the best levels


def as_stored(levels: Levels) -> Choice:
    """Keeps amounts that are whole already. Those of points are the nearest steps to their true levels."""
    distances = levels.header.distances
    top = max(1.0, float((levels.highest - base_levels(levels.header)).max()))
    is_nearest = distances is not None and distances.coordinates is not None
    return _common(
        levels, 1.0, MAX_DENSE_AMOUNT if is_nearest else top, None, is_nearest, levels.header.dense
    )


def in_16_bits(levels: Levels) -> Choice:
    """Rounds to the nearest step, so that a large dense instance takes two bytes an entry."""
    base = base_levels(levels.header)
    step = max(SMALLEST, float((levels.highest - base).max()) / MAX_DENSE_AMOUNT)

    def whole(block: Block) -> Block:
        assert block.amounts is not None
        given = block.amounts if levels.header.distances is None else -block.amounts
        heights = (
            given - base[block.items] if block.items is not None else given.reshape(-1, len(base)) - base
        )
        amounts = np.rint(np.maximum(0, heights) / step).astype(
            np.int32 if block.items is not None else np.uint16
        )
        return (
            replace(block, amounts=amounts.ravel())
            if block.items is None
            else without_zeros(replace(block, amounts=amounts))
        )

    return _common(levels, step, MAX_DENSE_AMOUNT, whole, True, levels.header.dense)


def in_30_bits(levels: Levels) -> Choice:
    """Rounds up. Weights stay exact if they can. If not, they and the amounts get half of f's bits each."""
    header, base = levels.header, base_levels(levels.header)
    are_weights_exact = scaled_weights(header.item_weights, FINE_STEPS)[2] is None
    bits = AMOUNT_BITS if are_weights_exact else (VALUE_BITS - header.items.count.bit_length()) // 2
    step = math.ldexp(1, math.frexp(max(SMALLEST, (levels.highest - base).max()))[1] - bits)

    def whole(block: Block) -> Block:
        block = entries_above(header, block, base)
        assert block.amounts is not None
        return replace(
            block, amounts=np.maximum(1, np.ceil((block.amounts - base[block.items]) / step)).astype(np.int32)
        )

    return _common(levels, step, 2.0**bits, whole, False, dense=False)


def in_windows(levels: Levels, regret: float, needs: Floats | None, dense: bool) -> Choice:
    """Returns the choice for solutions that are worth at most `regret` less than all usable elements.

    A level that alone has twice that regret is as bad as no pick, so the window ends there. If the target is
    small, it ends instead at the level that alone reaches the target. A level at its `needs` has no regret.
    """
    header, base, ranges, best = levels.header, base_levels(levels.header), levels.ranges, levels.best
    from_best, wanted = regret <= levels.most_value, ranges > 0
    limit = max(2 * regret if from_best else levels.most_value, math.sqrt(SMALLEST))
    with np.errstate(over="ignore"):
        spans = np.divide(limit, levels.weights, out=np.ones(len(base)), where=wanted)
    spans = np.where(wanted, np.minimum(ranges, np.maximum(spans, SMALLEST)), 1)
    worths, most = levels.weights * spans * wanted, MAX_DENSE_AMOUNT if dense else FINE_STEPS
    steps, span = OwnSteps.of(spans, worths, wanted, most), math.fsum(worths.data)
    lowest = np.nextafter(best - spans if needs is None else np.minimum(best - spans, needs), -np.inf)
    floors = np.where(wanted, np.maximum(base, lowest) if from_best else base, np.inf)

    def whole(block: Block) -> Block:
        block = entries_above(header, block, floors)
        items, found = block.items, block.amounts
        assert items is not None and found is not None
        heights = found - base[items]
        if from_best:
            falls = (best[items] - found) * (1 if needs is None else found < needs[items])
            heights = spans[items] * (1 + TOLERANCE) - falls
        block = replace(block, amounts=steps.rounded_up(items, heights).astype(np.int32))
        return densified(block, len(base), np.uint16) if dense else block

    offset = math.fsum((levels.weights * (ranges - spans) * wanted).data) if from_best else 0.0
    relaxed = whole_header(header, steps.weights, steps.unit, dense=dense)
    error = float(steps.weights.sum(dtype=np.float64)) * steps.unit
    return Choice(
        rounding=Rounding(header=relaxed, whole=whole, offset=offset),
        error=error,
        span=span if from_best else None,
    )


def _common(
    levels: Levels,
    step: float,
    top: float,
    whole: Callable[[Block], Block] | None,
    is_nearest: bool,
    dense: bool,
) -> Choice:
    """Returns the choice in which all items have the same step, and none has more than `top` steps."""
    header, worths = levels.header, levels.weights * step
    weights, scale, real = scaled_weights(header.item_weights, top)
    unit = step * header.unit / scale
    if real is not None:
        worths = np.minimum(worths, math.inf if is_nearest else levels.most_value)
        weights, unit = rounded_weights(worths, levels.wanted, top)
    relaxed = whole_header(header, weights, unit, dense=dense, amount_unit=header.amount_unit * step)
    given, counts = relaxed.item_weights * unit * levels.wanted, levels.ranges / step
    # Whole amounts lose nothing, but the search cannot tell more than 2^30 steps apart either.
    steps_off = 2 * ROUNDING if is_nearest else top / FINE_STEPS if whole is None else 1
    error = math.fsum((given * steps_off + np.maximum(0, given - worths) * counts).data)
    margin = ROUNDING * math.fsum(given.data) if is_nearest else 0.0
    return Choice(rounding=Rounding(header=relaxed, whole=whole, margin=margin), error=error)

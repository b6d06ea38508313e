"""Makes concave coverage whole: its curve becomes chords with whole slopes. docs/numbers.md has the error.

Everything is rounded up. The number of entries takes some of the bits of f, and the weights, the amounts and
the slopes share the others.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders.checks import MAX_PLACES, decimal_places
from mpi_minsmc.instance.block import Block, without_zeros
from mpi_minsmc.instance.concave import Concave
from mpi_minsmc.instance.curve import MOST_PIECES, SLOPES, heights, knots
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_AMOUNT
from mpi_minsmc.objectives.scaling.exact import Batches
from mpi_minsmc.objectives.scaling.steps import VALUE_BITS, Rounding, whole_header
from mpi_minsmc.parallel.sums import largest_by_item, sums_by_item
from mpi_minsmc.parallel.team import Team

NEARLY_CERTAIN = 16.0  # this amount leaves a chance of 1e-7, which the chords treat as 0
LIFT = 1 + 2.0**-21  # this factor raises every chord above the curve
LEAST_BITS, MOST_BITS = 12, 26  # the range of the bits of a mean amount, and of a mean weight
EXACT_WEIGHT_BITS = 32  # the bits of a mean weight, if fewer would raise some weight by over 1%
MOST_INFLATION = 1e-3  # the largest fraction that rounding should add to the entries' own values


@dataclass(frozen=True)
class Magnitudes:
    tops: Floats  # rising powers of two, of which the last is cut to the largest amount
    counts: Int64s  # the number of amounts between each top and the power of two below it
    places: int  # the decimal places that the amounts need


@dataclass(frozen=True, kw_only=True)
class Weighted:
    """For each item: its weight, its number of entries, and the sum of their amounts."""

    weights: Floats
    counts: Int64s
    sums: Floats


@dataclass(frozen=True, kw_only=True)
class Chords:
    curve: Concave
    scale: float  # the number of steps in an amount of 1
    is_exact: bool  # whether the amounts are whole steps
    most_steps: float  # the highest level of any item, in steps
    per_one: float  # the number of units in a score of 1
    weights: Int64s | None = None
    weight_scale: float = 1.0

    def slopes(self) -> Int64s:
        ends = knots(MOST_PIECES)
        ends = ends[: ends.searchsorted(self.most_steps) + 1]
        lengths, one = np.diff(ends), int(self.per_one)
        exact = np.diff(self.curve.phi(ends / self.scale)) * (self.per_one * LIFT) / lengths
        slopes = np.minimum.accumulate(np.maximum(1, np.ceil(exact))).astype(np.int64)
        if not self.curve.is_chance or (last := int(heights(slopes).searchsorted(one)) - 1) == len(slopes):
            return slopes
        # Certainty must be worth exactly 1. The piece that reaches it is flattened; the first takes the rest.
        slopes[last], rest = divmod(one - int(heights(slopes)[last]), int(lengths[last]))
        slopes[0] += rest
        return np.trim_zeros(slopes[: last + 1], "b")

    def rounding(self, header: Header, given: Callable[[Block], Block]) -> Rounding:
        """Returns the rounding by these chords. `given` turns rows into those that they were made for."""

        def whole(block: Block) -> Block:
            block = given(block)
            steps = _amounts(self.curve, block.amounts_or_ones()) * self.scale
            steps = np.rint(steps) if self.is_exact else np.ceil(steps)
            return replace(block, amounts=np.maximum(1, steps).astype(np.int32))

        relaxed = whole_header(
            header,
            self.weights,
            1 / (self.per_one * self.weight_scale),
            parameters={SLOPES: self.slopes()},
            amount_unit=1 / self.scale,
            score_unit=1 / self.per_one,
        )
        return Rounding(header=relaxed, whole=whole)

    def is_fine(self, amounts: Floats, true_counts: Floats | Int64s, counts: Floats | Int64s) -> bool:
        """Returns whether rounding adds little to these amounts, under their true and rounded weights."""
        raised = self.curve.phi(amounts + (not self.is_exact) / self.scale)
        raised += (amounts * self.scale + 1) / self.per_one
        own = math.fsum(self.curve.phi(amounts) * true_counts)
        return math.fsum(raised * counts) <= (1 + MOST_INFLATION) * own


def by_chords(team: Team, header: Header, batches: Batches, curve: Concave) -> Rounding:
    """Every rank must call this. Returns the first rounding of the weights that is fine enough, if any is."""
    weights, stats = header.item_weights, _stats(team, batches())
    if (weights == 1).all():
        return _chords(stats, len(weights), curve, None)[0].rounding(header, lambda block: block)

    def entries(block: Block) -> tuple[Int32s, Floats]:
        assert block.items is not None
        return block.items, _amounts(curve, block.amounts_or_ones())

    counts = np.zeros(len(weights), np.int64)
    for block in batches():
        counts += np.bincount(entries(block)[0], minlength=len(weights))
    sums = sums_by_item(
        team, largest_by_item(team, len(weights), map(entries, batches())), map(entries, batches())
    )
    items = Weighted(weights=weights, counts=team.allreduce(counts, "SUM"), sums=sums)
    chords, is_fine = _chords(stats, len(weights), curve, items)
    if is_fine or curve.phi is not np.sqrt:
        return chords.rounding(header, lambda block: block)

    def folded(block: Block) -> Block:
        """Moves the weights into the amounts, by w sqrt(x) = sqrt(w^2 x). That can even out their scales."""
        return without_zeros(
            replace(block, amounts=np.square(weights[block.items]) * block.amounts_or_ones())
        )

    return _chords(_stats(team, map(folded, batches())), len(weights), curve, None)[0].rounding(
        header, folded
    )


def _amounts(curve: Concave, given: Floats) -> Floats:
    return np.minimum(curve.amounts(given), NEARLY_CERTAIN) if curve.is_chance else given


def _stats(team: Team, blocks: Iterable[Block]) -> Magnitudes:
    exponents, largest, places = np.zeros(2**11, np.int64), 0.0, 0
    for block in blocks:
        values = block.amounts_or_ones()
        exponents += np.bincount(values.view(np.int64) >> 52, minlength=len(exponents))
        largest = max(largest, float(values.max(initial=0)))
        places = places if places > MAX_PLACES else max(places, decimal_places(values))
    found = np.flatnonzero(team.allreduce(exponents, "SUM"))
    (_, largest), places = team.min_max(largest)[0], max(team.allgather_ints(places)[0])
    if len(found) == 0:
        return Magnitudes(np.ones(1), np.ones(1, np.int64), places)
    return Magnitudes(np.minimum(np.ldexp(1.0, found - 1022), largest), exponents[found], places)


def _chords(stats: Magnitudes, count: int, curve: Concave, items: Weighted | None) -> tuple[Chords, bool]:
    """Returns the chords for `count` items, and whether they are fine enough."""
    amounts, counts, entries = _amounts(curve, stats.tops), stats.counts, int(stats.counts.sum())
    total = math.fsum(amounts * counts if items is None else items.sums) or 1.0  # it may be an overestimate
    # A probability curve is flat near 1, so only the entries up to there count.
    felt = entries * min(1, NEARLY_CERTAIN * count / total) if curve.is_chance else entries
    spare = VALUE_BITS - int(felt).bit_length()

    def scaled(weight_bits: int) -> tuple[float, bool]:
        mean_steps, places = 2 ** _clipped((spare - weight_bits) // 2), stats.places
        step = _power_above(max(total / entries / mean_steps, amounts[-1] / MAX_AMOUNT))
        is_exact = not curve.is_chance and places <= MAX_PLACES and 10.0**-places >= step
        return (10.0**places if is_exact else 1 / step), is_exact

    if items is None:
        scale, is_exact = scaled(1)
        steps = total * scale + entries
        most = count * float(curve.phi(np.array([steps / scale / count]))[0])  # by Jensen's inequality
        found = Chords(curve=curve, scale=scale, is_exact=is_exact, most_steps=steps, per_one=_per_one(most))
        return found, found.is_fine(amounts, counts, counts)

    for weights, weight_scale in _whole_weights(items.weights, _clipped(spare // 3)):
        scale, is_exact = scaled((int(weights.sum()) // len(weights)).bit_length())
        levels = items.sums * scale * (1 + 1e-12) + items.counts
        scores = curve.phi(levels / scale)
        found = Chords(
            curve=curve,
            scale=scale,
            is_exact=is_exact,
            most_steps=max(1, levels.max()),
            per_one=_per_one(max(math.fsum(scores * weights), scores.max())),
            weights=weights,
            weight_scale=weight_scale,
        )
        means, given = items.sums / np.maximum(1, items.counts), items.weights * items.counts
        if found.is_fine(amounts, counts, counts) and found.is_fine(
            means, given, weights / weight_scale * items.counts
        ):
            return found, True
    return found, False


def _whole_weights(weights: Floats, bits: int) -> Iterator[tuple[Int64s, float]]:
    """Yields ways to make the weights whole, each with its scale, the better way first."""
    places, mean = decimal_places(weights), math.fsum(weights) / len(weights)
    step = _power_above(mean) / 2**bits
    if ((rounded := np.ceil(weights / step)) * step > 1.01 * weights).any():
        bits = min(EXACT_WEIGHT_BITS, 53 - len(weights).bit_length())
    if places <= MAX_PLACES and mean * 10.0**places <= 2**bits:
        yield np.rint(weights * 10.0**places).astype(np.int64), 10.0**places
    yield rounded.astype(np.int64), 1 / step


def _per_one(most: float) -> float:
    return 2.0**VALUE_BITS / _power_above(most)


def _clipped(bits: int) -> int:
    return min(MOST_BITS, max(LEAST_BITS, bits))


def _power_above(number: float) -> float:
    return math.ldexp(1, math.frexp(number)[1])

"""The rules by which real amounts and weights become whole steps and units. docs/numbers.md has their errors.

They give a *relaxation*: an instance in which no set is worth less than it truly is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s
from mpi_minsmc.inputs.source import Source, Stream
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_VALUE
from mpi_minsmc.instance.partition import batches_of, join

# A demand or a target may be missed by this fraction. Numbers written with 15 digits can be that far apart.
TOLERANCE = 1e-14
VALUE_BITS = 60  # the relaxation's f is scaled to about 2^60
AMOUNT_BITS = 30  # an item's amounts are cut into up to 2^30 steps
SMALLEST = 1e-300  # a float below this has lost digits, or is about to


@dataclass(frozen=True, kw_only=True)
class Rounding:
    """A set is truly worth at most `offset` + `margin` + its value under the header times the unit."""

    header: Header
    whole: Callable[[Block], Block] | None = None  # makes a batch of rows whole; None if they are already
    offset: float = 0.0  # the value that is given to every set in advance
    margin: float = 0.0  # the most that rounding can have lowered a value, if amounts go to the nearest step

    @cached_property
    def source(self) -> Source:
        """A source with the header and no rows."""
        return Stream(self.header, iter([]))

    def rows(self, block: Block) -> Block:
        return block if self.whole is None else join(map(self.whole, batches_of(block)), self.header)

    def units(self, value: float) -> int:
        """Returns the least whole value of any set that truly has this value above the offset."""
        return math.ceil(min(MAX_VALUE, max(0, (value - self.margin) / self.header.unit * (1 - TOLERANCE))))


def whole_header(header: Header, weights: Int64s | None, unit: float, **changes: object) -> Header:
    """Returns the header of a relaxation."""
    weights = None if weights is None or (weights == 1).all() else weights
    header = replace(
        header, real_weights=None, real_demands=None, real_amounts=False, distances=None, curve=""
    )
    return replace(header, weights=weights, unit=max(SMALLEST, float(unit)), **changes)  # type: ignore[arg-type]


def rounded_weights(worths: Floats, wanted: Bools, tops: Floats | float) -> tuple[Int64s, float]:
    """Returns whole weights and their unit, for amounts that are in whole steps already.

    `worths` is the value of a step of each item, and no item has more steps than its entry of `tops`.
    """
    worths = np.where(wanted, np.maximum(worths, SMALLEST), 0)
    # The unit is the least worth times a power of two, so that its multiples stay in proportion.
    least = math.frexp(worths.min(where=wanted, initial=worths.max()) or 1)[0]
    shift = VALUE_BITS - math.frexp(math.fsum((worths * tops).data))[1]
    whole = np.maximum(np.ceil(np.ldexp(worths, shift) / least).astype(np.int64), wanted)
    divisor = max(1, int(np.gcd.reduce(whole)))
    return whole // divisor, math.ldexp(least * divisor, -shift)


@dataclass(frozen=True, kw_only=True)
class OwnSteps:
    """Cuts each item's span of levels into steps of its own. A step is worth the item's weight in units."""

    spans: Floats
    counts: Floats  # the number of steps in each span. The last step may be partial
    weights: Int64s
    unit: float

    @classmethod
    def of(cls, spans: Floats, worths: Floats, wanted: Bools, most: float, least: float = 1) -> "OwnSteps":
        """`worths` is the value of each item's whole span, which gets from `least` to `most` steps."""
        worths = np.where(wanted, np.maximum(worths, SMALLEST), 0)
        shift = min(VALUE_BITS - math.frexp(math.fsum(worths.data))[1], -math.frexp(SMALLEST)[1])
        units = np.ldexp(worths, shift)
        weights = np.maximum(np.ceil(units / most), wanted)
        counts = np.maximum(units / np.maximum(1, weights), least) * wanted
        return cls(spans=spans, counts=counts, weights=weights.astype(np.int64), unit=math.ldexp(1, -shift))

    def rounded_up(self, items: Int64s | Int32s, amounts: Floats) -> Floats:
        """Returns these entries in steps. Each has at least one, and none has more than its span."""
        spans, counts = self.spans[items], self.counts[items]
        steps = np.ceil(np.minimum(amounts, spans) / spans * counts * (1 + 2 * TOLERANCE))
        return np.maximum(1, np.minimum(steps, np.ceil(counts)))

"""A problem whose numbers cannot be made whole without rounding. docs/algorithm.md derives all that is here.

The solver is given a *relaxation*: an instance in whole numbers, rounded so that every true cover is one of
its covers. So its bounds are true, and its covers have to be checked against the numbers as they were given.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mpi_minsmc.arrays import NONE, Bools, Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Source, Stream
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.checksum import checksum, fingerprint
from mpi_minsmc.instance.header import Header
from mpi_minsmc.objectives.distances import Scale
from mpi_minsmc.objectives.scaling.exact import Batches, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope, Target
from mpi_minsmc.parallel.team import Team

# The share by which a demand or a target may be missed. Numbers written with 15 digits can be that far apart.
TOLERANCE = 1e-14
VALUE_BITS = 60  # the relaxation's f is scaled to about 2^60
SMALLEST = 1e-300  # a float below this has lost digits, or is about to
LARGEST_TOTAL = 1e250  # of f, and the inverse of the least


@dataclass(frozen=True, kw_only=True)
class Rounding:
    """The relaxation."""

    header: Header
    target: int | None  # None: the value of all elements
    amounts: Callable[[Block], Int32s] | None = None  # None: they are whole already

    @cached_property
    def source(self) -> Source:
        """It has the header and no rows."""
        return Stream(self.header, iter([]))

    def rows(self, block: Block) -> Block:
        return block if self.amounts is None else replace(block, amounts=self.amounts(block))

    def target_given(self, total: int) -> int:
        return total if self.target is None else min(total, self.target)


class RealScaling(Scaling, ABC):
    """f and the target in the user's numbers, in plain numpy and the same on any number of ranks.

    An item's *level* is what its amounts come to, and its *score* is its part of f before its weight.
    Whatever passes over the rows is collective, and so is making one. Ids are given in rising order.
    """

    tolerance, distance_tolerance = TOLERANCE, 1e-6

    def __init__(self, team: Team, source: Source, batches: Batches, scope: Scope) -> None:
        """Raises ValueError if the data is not that of an instance."""
        super().__init__(team, source, batches, scope)
        header, target, weights = self.header, scope.target, self.header.item_weights
        k, fraction = (math.inf, None) if target is None else (target.k, target.fraction)
        if target is not None and target.mean_distance is not None:
            k = Scale(header).value_for(float(target.mean_distance))
        self.largest, fingerprints = np.zeros(header.items.count), 0  # each item's largest amount
        for block in batches():
            fingerprints += fingerprint(block, header.items.count)
            np.maximum.at(self.largest, *self.entries(block))
        self.checksum = checksum(header, team.allgather_objects(fingerprints))
        team.allreduce(self.largest, "MAX")
        self.supply = self.levels_of(batches())
        self.highest = self.most_scores()
        self.needs = self.highest * (1 - TOLERANCE)  # the level at which an item has its most
        self.wanted = (weights > 0) & (self.highest > 0)
        self.weights = np.where(self.wanted, weights * header.unit, 0)
        self.total = self.value(self.supply)
        self.is_full = k is None and fraction in (None, 1)
        self.target = self.total * float(1 if fraction is None else fraction) if k is None else float(k)

    @abstractmethod
    def levels_of(self, blocks: Iterable[Block]) -> Floats:
        """Collective. The levels of all ranks' rows."""

    @abstractmethod
    def most_scores(self) -> Floats:
        """Each item's score with all elements."""

    @abstractmethod
    def remainder(self, levels: Floats, blocks: Iterable[Block]) -> tuple[Header, Block]:
        """The instance of what these rows add to these levels."""

    @abstractmethod
    def spare(self, ids: Int32s, candidates: Block) -> Bools:
        """Which of the candidates leave this cover, if each in turn does so when it can."""

    @abstractmethod
    def rounded(self) -> Rounding:
        """Collective."""

    @property
    def whole_source(self) -> Source:
        return self.rounding.source

    def whole_rows(self, block: Block) -> Block:
        return self.rounding.rows(block)

    def whole_target(self, total: int) -> int:
        return 0 if self.scope.target is None else self.rounding.target_given(total)

    def user_target(self, total: int) -> float:
        return 0 if self.scope.target is None else self.target

    def user_total(self, total: int) -> float:
        return self.total

    def user_value(self, picks: Int32s, value: int) -> float:
        """That of a cover is never below the target."""
        levels = self.levels(self.scope.with_included(picks))
        return max(self.value(levels), self.target if self.meets(levels) else 0)

    def is_met(self, picks: Int32s) -> bool:
        return self.scope.target is None or self.meets(self.levels(self.scope.with_included(picks)))

    def most(self, reachable: int, total: int) -> tuple[float, bool]:
        excluded = self.scope.excluded
        levels = self.levels_of(self.rows(excluded, others=True)) if len(excluded) else self.supply
        return self.value(levels), self.meets(levels)

    @cached_property
    def rounding(self) -> Rounding:
        """Collective, the first time."""
        return self.rounded()

    def check(self, origin: str) -> None:
        if self.wanted.any() and not 1 / LARGEST_TOTAL <= self.total <= LARGEST_TOTAL:
            raise InputError(
                f"{origin}: the value of all elements is not between {1 / LARGEST_TOTAL:g} and "
                f"{LARGEST_TOTAL:g}; give the weights in another unit"
            )

    def entries(self, block: Block) -> tuple[Int32s, Floats]:
        """The item and the amount of each entry."""
        items = block.items
        if items is None:
            items = np.tile(np.arange(self.header.items.count, dtype=np.int32), len(block))
        return items, np.ones(len(items)) if block.amounts is None else block.amounts.astype(np.float64)

    def levels(self, ids: Int32s) -> Floats:
        return self.levels_of(self.rows(ids))

    def scores(self, levels: Floats, items: Int32s | slice = slice(None)) -> Floats:
        return np.where(levels >= self.needs[items], self.highest[items], levels)

    def value(self, levels: Floats) -> float:
        with np.errstate(over="ignore"):
            terms = self.weights * self.scores(levels)
        try:
            return math.fsum(terms.data)
        except OverflowError:
            return math.inf

    def meets(self, levels: Floats) -> bool:
        """Whether these are the levels of a cover."""
        if self.is_full:
            return bool(np.all(levels >= self.needs, where=self.wanted))
        return self.value(levels) >= self.least_value

    @property
    def least_value(self) -> float:
        return self.target * (1 - TOLERANCE)

    def rest(self, picks: Int32s) -> tuple[Self, Block]:
        """Returns the problem of making a cover of these picks, and this rank's rows of it."""
        ids = self.scope.with_included(picks)
        levels = self.levels(ids)
        header, block = self.remainder(levels, self.rows(np.union1d(ids, self.scope.excluded), others=True))
        target = Target(k=None if self.is_full else self.least_value - self.value(levels))
        scope = Scope(target=target, included=NONE, excluded=NONE)
        return type(self)(self.team, Stream(header, iter([])), lambda: [block], scope), block

    def with_rounded_weights(self, tops: Floats | float, step: float = 1.0) -> Rounding:
        """For amounts in whole steps. `tops` is at least each item's score, in those steps."""
        weights = np.minimum(self.weights * step, math.inf if self.is_full else self.target)
        weights = np.where(self.wanted, np.maximum(weights, SMALLEST), 0)
        # The unit is the least weight times a power of two, so that its multiples stay in proportion.
        least = math.frexp(weights.min(where=self.wanted, initial=weights.max()) or 1)[0]
        shift = VALUE_BITS - math.frexp(math.fsum((weights * tops).data))[1]
        whole = np.maximum(np.ceil(np.ldexp(weights, shift) / least).astype(np.int64), self.wanted)
        divisor = max(1, int(np.gcd.reduce(whole)))
        whole //= divisor
        header = replace(
            self.header,
            weights=None if (whole == 1).all() else whole,
            real_weights=None,
            unit=max(SMALLEST, math.ldexp(least * divisor, -shift)),
        )
        return Rounding(header=header, target=self.target_in_units(least * divisor, shift))

    def target_in_units(self, step: float, shift: int) -> int | None:
        """In units of step / 2^shift, and lowered by the tolerance and the error of the floats."""
        if self.is_full:
            return None
        return math.ceil(math.ldexp(min(self.least_value, self.total), shift) / step * (1 - TOLERANCE))

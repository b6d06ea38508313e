"""The scaling of an instance whose numbers cannot be made whole without rounding.

The solver is given a relaxation, in which every true cover is a cover. So its bounds are true, but its
solutions have to be valued and checked in the numbers as they were given. That is done here, in plain numpy.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block, without_zeros
from mpi_minsmc.instance.checksum import checksum, fingerprint
from mpi_minsmc.instance.limits import MAX_VALUE
from mpi_minsmc.instance.partition import join, take
from mpi_minsmc.objectives.protocol import dearest_first
from mpi_minsmc.objectives.scaling.exact import Batches, Remainder, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope, Target
from mpi_minsmc.objectives.scaling.steps import SMALLEST, TOLERANCE, Rounding
from mpi_minsmc.parallel.sums import largest_by_item, sums_by_item
from mpi_minsmc.parallel.team import Team

LARGEST_TOTAL = 1e250  # f(V) must lie between the inverse of this and this
BATCH = 256  # the number of candidates for dropping that are screened at once
PROPORTIONAL = 1e-6  # rounding may add this fraction to all items alike without misleading the search


class RealScaling(Scaling, ABC):
    """An item's *level* combines its amounts, and its *score* is its term of f before its weight.

    Every rank must call whatever passes over the rows. The results are the same on any number of ranks.
    """

    tolerance, is_exact = TOLERANCE, False

    def __init__(self, team: Team, source: Source, batches: Batches, scope: Scope) -> None:
        """Raises ValueError if the data is not that of an instance."""
        super().__init__(team, source, batches, scope)
        header = self.header
        found = [(fingerprint(block, header.items.count), block.entries) for block in batches()]
        self.checksum = checksum(header, team.allgather_objects(sum(each for each, _ in found)))
        self._entries = team.sum(sum(entries for _, entries in found))
        self.is_full = scope.target is not None and scope.target.is_full
        self.weights = header.item_weights * header.unit
        self._last: tuple[Int32s, Floats] | None = None  # the last solution's ids and levels

    # What an objective supplies.

    @abstractmethod
    def levels_of(self, batches: Batches) -> Floats:
        """Returns the levels of all ranks' rows."""

    @abstractmethod
    def scores(self, levels: Floats, items: Int32s | slice = slice(None)) -> Floats:
        """Returns the scores of these items, which have these levels."""

    @abstractmethod
    def remainder(self, levels: Floats, blocks: Iterable[Block]) -> Remainder:
        """Returns the problem of reaching the target from these levels with these rows, or a relaxation."""

    @abstractmethod
    def leaving(self, ids: Int32s, candidates: Block) -> Bools:
        """Returns a mask of the candidates that the cover of these ids can drop, trying them in order."""

    @cached_property
    @abstractmethod
    def rounding(self) -> Rounding:
        """The rounding for this request. Every rank must ask for it the first time."""

    # The function and the target, as they were given.

    @cached_property
    def supply(self) -> Floats:
        """The levels of all elements together."""
        return self.levels_of(self.batches)

    @cached_property
    def usable_supply(self) -> Floats:
        def usable() -> Iterable[Block]:
            return (
                take(each, np.flatnonzero(self.scope.usable(each.ids, each.costs))) for each in self.batches()
            )

        if self.scope.has_every_element:
            return self.supply
        lacks = sum(not self.scope.usable(each.ids, each.costs).all() for each in self.batches())
        return self.levels_of(usable) if self.team.sum(lacks) else self.supply

    @cached_property
    def usable_value(self) -> float:
        return self.value(self.usable_supply)

    @cached_property
    def needs(self) -> Floats:
        """The level at which an item counts as having all that it can get."""
        return self.supply - TOLERANCE * np.abs(self.supply)

    @cached_property
    def wanted(self) -> Bools:
        return (self.header.item_weights > 0) & (self.scores(self.supply) > 0)

    @cached_property
    def total(self) -> float:
        return self.value(self.supply)

    @cached_property
    def target(self) -> float:
        if (target := self.scope.target) is None:
            return 0
        return (
            self.total * float(1 if target.fraction is None else target.fraction)
            if target.k is None
            else float(target.k)
        )

    @property
    def least_value(self) -> float:
        return self.target * (1 - TOLERANCE)

    def levels(self, ids: Int32s) -> Floats:
        """Returns the levels of all ranks' sorted ids."""
        return self.levels_of(lambda: self.rows(ids))

    def levels_with(self, picks: Int32s) -> Floats:
        """Returns the levels of a solution. The last are kept, so the caller must not change them."""
        ids = self.scope.with_included(picks)
        if self._last is None or not np.array_equal(ids, self._last[0]):
            self._last = ids, self.levels(ids)
        return self._last[1]

    def value(self, levels: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            terms = np.where(self.weights > 0, self.weights * self.scores(levels), 0)
        try:
            return math.fsum(terms.data)
        except OverflowError:
            return math.inf

    def slack(self, levels: Floats) -> float:
        """Returns the value that these levels have above a partial target."""
        return self.value(levels) - self.least_value

    def meets(self, levels: Floats) -> bool:
        return (
            bool(np.all(levels >= self.needs, where=self.wanted)) if self.is_full else self.slack(levels) >= 0
        )

    # What the solver asks.

    def check(self, origin: str) -> None:
        super().check(origin)
        if self.usable_value == math.inf or (
            self.wanted.any() and not 1 / LARGEST_TOTAL <= self.total <= LARGEST_TOTAL
        ):
            raise InputError(
                f"{origin}: the value of all elements is not between {1 / LARGEST_TOTAL:g} and "
                f"{LARGEST_TOTAL:g}; give the weights in another unit"
            )

    @property
    def whole_source(self) -> Source:
        return self.rounding.source

    def whole_rows(self, block: Block) -> Block:
        return self.rounding.rows(block)

    def to_user(self, value: Any) -> Any:
        return self.rounding.offset + super().to_user(value)

    def entries_given(self, whole_entries: int) -> int:
        return self._entries

    def whole_target(self, total: int) -> int:
        if self.is_full:
            return total
        return min(total, self.rounding.units(min(self.least_value, self.total)))

    def user_target(self, total: int) -> float:
        return self.target

    def user_total(self, total: int) -> float:
        return self.total

    def user_value(self, picks: Int32s, value: int) -> float:
        """Returns the picks' true value, raised to the target if they meet it within the tolerance."""
        levels = self.levels_with(picks)
        return max(self.value(levels), self.target if self.meets(levels) else 0)

    def upper_bound(self, bound: int) -> float:
        most = (self.to_user(bound) + self.rounding.margin) * (1 + TOLERANCE)
        return min(most, self.usable_value)

    def is_met(self, picks: Int32s) -> bool:
        return self.scope.target is None or self.meets(self.levels_with(picks))

    def most(self, reachable: int, total: int) -> tuple[float, bool]:
        return self.usable_value, self.meets(self.usable_supply) and self.whole_target(total) <= reachable

    def shortfall(self, picks: Int32s) -> int:
        units = 0 if self.is_full else -self.slack(self.levels_with(picks)) / self.rounding.header.unit
        return math.ceil(units) if 0 < units < MAX_VALUE else 0

    def rest(self, picks: Int32s) -> Remainder:
        others = self.rows(np.union1d(self.scope.with_included(picks), self.scope.excluded), others=True)
        return self.remainder(self.levels_with(picks), others)

    def spare(self, picks: Int32s, candidates: Int32s) -> Int32s:
        rows = join(self.team.allgather_objects(join(self.rows(candidates), self.header)), self.header)
        rows = take(rows, dearest_first(rows.ids, rows.costs))
        return rows.ids[self.leaving(self.scope.with_included(picks), rows)]

    def rounding_error(self, picks: Int32s, value: int) -> float:
        """Returns the overstatement relative to all items but the most valuable, which may dwarf them."""
        if self.is_full:  # every item counts, whatever it is worth
            return 0.0
        terms = np.where(self.wanted, self.weights * self.scores(self.levels_with(picks)), 0)
        true = math.fsum(terms.data)
        excess = self.to_user(value) - true * (1 + PROPORTIONAL)
        if np.count_nonzero(terms) > 1:
            terms[terms.argmax()] = 0
        return max(0.0, excess) / (math.fsum(terms.data) or math.inf)


class SummedScaling(RealScaling, ABC):
    """The scaling of an objective in which an item's level is the sum of its amounts."""

    def entries(self, block: Block) -> tuple[Int32s, Floats]:
        """Returns the item and the amount of each entry."""
        if block.items is None:
            raise ValueError(f"{self.header.objective} has no dense layout")
        return block.items, block.amounts_or_ones().astype(np.float64, copy=False)

    def largest_of(self, batches: Batches) -> Floats:
        return largest_by_item(self.team, self.header.items.count, map(self.entries, batches()))

    def levels_of(self, batches: Batches) -> Floats:
        return sums_by_item(self.team, self.largest_of(batches), map(self.entries, batches()))

    def cover_of(
        self,
        demands: Floats,
        levels: Floats,
        blocks: Iterable[Block],
        supplied: Callable[[Int32s, Floats], Floats],
    ) -> Remainder:
        """Returns a remainder with these demands. `supplied` maps items and amounts to what entries add."""
        weights = np.maximum(self.weights, SMALLEST) * self.wanted
        header = Remainder.cover(self.header.elements, weights, demands)

        def useful(block: Block) -> Block:
            items, amounts = self.entries(block)
            return without_zeros(replace(block, amounts=np.minimum(supplied(items, amounts), demands[items])))

        target = Target(k=None if self.is_full else -self.slack(levels))
        return Remainder(header, join(map(useful, blocks), header), target)

    def leaving(self, ids: Int32s, candidates: Block) -> Bools:
        """A loss only grows as others leave, so most of a batch can be ruled out at once."""
        levels, (items, amounts), offsets = self.levels(ids), self.entries(candidates), candidates.offsets
        slack, leaves = 0 if self.is_full else self.slack(levels), np.zeros(len(candidates), np.bool_)

        def losses(entries: slice) -> Floats:
            at = items[entries]
            after = np.maximum(0, levels[at] - amounts[entries])
            if self.is_full:
                return (self.wanted[at] & (after < self.needs[at])).astype(np.float64)
            return self.weights[at] * (self.scores(levels[at], at) - self.scores(after, at))

        for first in range(0, len(candidates), BATCH):
            ends = offsets[first : first + BATCH + 1]
            rows = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
            least = np.bincount(rows, losses(slice(ends[0], ends[-1])), len(ends) - 1)
            for row in first + np.flatnonzero(least <= slack):
                entries = slice(offsets[row], offsets[row + 1])
                if (loss := math.fsum(losses(entries).data)) <= slack:
                    leaves[row], slack = True, slack - loss
                    levels[items[entries]] = np.maximum(0, levels[items[entries]] - amounts[entries])
        return leaves

"""The passes over the rows that the plain references share.

A pass is over one *window* of the items, so that a rank's arrays stay small however many items there are.
What must outlast a window is kept by the item's owner.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Float32s, Floats, Int32s, Int64s, marks
from mpi_minsmc.inputs.share import Share
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block, offsets_of
from mpi_minsmc.instance.checksum import checksum
from mpi_minsmc.instance.cost_step import common_step, cost_step
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.objectives.sparse.exact import exact_sum, knapsack, sum_over
from mpi_minsmc.parallel.transport import Op

WINDOW_BYTES = 2**28  # the size of an array over a window. If it depended on the ranks, so would the profits

Array = NDArray[Any]
Batches = list[tuple[Floats, Floats]]


@dataclass(frozen=True)
class Entries:
    """The entries of some rows that lie in a window. Items are numbered from the window's start."""

    offsets: Int64s
    items: Int32s
    amounts: Array | None

    @staticmethod
    def of(block: Block, window: slice, item_count: int) -> "Entries":
        items = (
            np.tile(np.arange(item_count, dtype=np.int32), len(block)) if block.items is None else block.items
        )
        if window == slice(0, item_count):
            return Entries(block.offsets, items, block.amounts)
        inside = np.flatnonzero((items >= window.start) & (items < window.stop))
        amounts = None if block.amounts is None else block.amounts[inside]
        return Entries(inside.searchsorted(block.offsets), items[inside] - window.start, amounts)

    def among(self, rows: Bools) -> "Entries":
        if rows.all():
            return self
        lengths = np.diff(self.offsets)
        kept = rows.repeat(lengths)
        amounts = None if self.amounts is None else self.amounts[kept]
        return Entries(offsets_of(lengths[rows]), self.items[kept], amounts)

    def amounts_as(self, dtype: type) -> Array:
        return (
            np.ones(len(self.items), dtype)
            if self.amounts is None
            else self.amounts.astype(dtype, copy=False)
        )


class SparseReference(Reference):
    """An item's *level* combines its amounts, and its *score* is its term of f before its weight.

    Every rank must call the methods that pass over the rows or combine the ranks' results.
    """

    def __init__(self, share: Share, scope: Scope, picks: Int32s) -> None:
        self.share, self.scope, self.team, self.header = share, scope, share.team, share.source.header
        self.picks, self._solution = picks, scope.with_included(picks)
        team, count = self.team, self.header.items.count
        self._owned = slice(count * team.rank // team.size, count * (team.rank + 1) // team.size)
        # This holds each owned item's score under the *usable* elements, which a solution could have.
        self._usable: Array = np.empty(self._owned.stop - self._owned.start, self.level_type)
        self._fingerprint, self._cost, self._step = 0, Fraction(), 0
        sums = [self._values(window) for window in self._windows(self.level_type)]
        self.value, self.reachable, self.total = (team.sum(sum(parts)) for parts in zip(*sums, strict=True))

    @property
    @abstractmethod
    def level_type(self) -> type:
        """The smallest signed integer that holds a level."""

    @property
    @abstractmethod
    def reduction(self) -> Op:
        """The MPI operation that combines the ranks' levels."""

    @abstractmethod
    def add(self, levels: Array, entries: Entries) -> None:
        """Raises the levels of a window by these entries."""

    @abstractmethod
    def scores(self, levels: Array, items: slice) -> Array:
        """Returns the scores of these items, from their levels."""

    @abstractmethod
    def prices(self, multipliers: Float32s, items: slice, target: int) -> Array:
        """Returns the multipliers of these items, lowered where they are out of their range."""

    @abstractmethod
    def priced(self, prices: Array, usable: Array, items: slice) -> Array:
        """Returns each item's term in the need, as float64, given its price and its usable score."""

    @abstractmethod
    def need(self, priced: float, target: int) -> float:
        """Returns the profit that every cover has at least, from the sum of the terms that `priced` gives."""

    @abstractmethod
    def profits(self, prices: Array, entries: Entries, window: slice) -> Array:
        """Returns what each entry adds to its element's profit."""

    def weighted(self, values: Array, items: slice) -> Floats:
        weights = self.header.weights
        return np.multiply(values, 1 if weights is None else weights[items], dtype=np.float64)

    def bound(self, multipliers: Float32s | None, target: int) -> float:
        """Returns the Lagrangian bound on the cost, which docs/improving.md derives."""
        need, batches = self._proof(multipliers, target) or (0, [])
        if need <= 0:
            return 0.0
        for index, (costs, profits) in enumerate(batches):
            batches[index] = costs[profits > 0], np.minimum(profits[profits > 0], need)
        return knapsack(self.team, batches, need)

    def upper_bound(self, multipliers: Float32s | None, limit: float) -> float:
        """Returns the bound on the value. Each unit above a partial target needs one more unit of profit."""
        target, free = self.reachable - 1, Fraction()
        if (proof := self._proof(multipliers, target)) is None:
            return self.reachable
        need, batches = proof
        for index, (costs, profits) in enumerate(batches):
            free, paid = free + exact_sum(profits[costs == 0]), (costs > 0) & (profits > 0)
            batches[index] = -profits[paid], costs[paid]  # negated, since `knapsack` minimises
        most = float(sum_over(self.team, free)) - knapsack(self.team, batches, limit)
        return min(self.reachable, target - need + most + 1e-15 * self.reachable)

    def _proof(self, multipliers: Float32s | None, target: int) -> tuple[float, Batches] | None:
        """Returns the need and this rank's costs and profits, or None if the multipliers are invalid."""
        team, count = self.team, self.header.items.count
        if not team.sum(team.is_root and _are_prices(multipliers, count)):
            return None
        priced, batches = Fraction(), Batches()
        for window in self._windows(np.float32):
            given = team.bcast(None if multipliers is None else multipliers[window], np.float32)
            prices = self.prices(given, window, target)
            for items in self._owned_in(window):
                usable = self._usable[_within(items, self._owned)]
                priced += exact_sum(self.priced(prices[_within(items, window)], usable, items))
            self._add_profits(batches, prices, window)
        return self.need(float(sum_over(team, priced)), target), batches

    def _values(self, window: slice) -> list[int]:
        """Returns the value of the picks, the usable elements and all, at this rank's items of the window."""
        scope = self.scope
        all_usable = scope.has_every_element
        picked, usable, whole = np.zeros((3, window.stop - window.start), self.level_type)
        for block in self.share.batches():
            if window.start == 0:
                self._accumulate(block)
            entries = Entries.of(block, window, self.header.items.count)
            self.add(picked, entries.among(marks(block.ids, self._solution)))
            self.add(usable, entries.among(scope.usable(block.ids, block.costs)))
            if not all_usable:
                self.add(whole, entries)
        if window.start == 0:
            self._reduce_totals()
        self.team.allreduce(picked, self.reduction)
        self.team.allreduce(usable, self.reduction)
        whole = usable if all_usable else self.team.allreduce(whole, self.reduction)

        values, weights = [0, 0, 0], self.header.weights
        for items in self._owned_in(window):
            scores = [
                self.scores(levels[_within(items, window)], items) for levels in (picked, usable, whole)
            ]
            self._usable[_within(items, self._owned)] = scores[1]
            for index, each in enumerate(scores):
                values[index] += int((each if weights is None else each * weights[items]).sum(dtype=np.int64))
        return values

    def _accumulate(self, block: Block) -> None:
        """Checks the rows, and adds them to this rank's fingerprint, cost and cost step."""
        scope = self.scope
        self._fingerprint += Rows(block, self.header.items.count).fingerprint(block.ids, block.costs)
        for_sale = ~marks(block.ids, scope.included)
        self._cost += exact_sum(block.costs[marks(block.ids, self._solution) & for_sale])
        allowed = for_sale & scope.usable(block.ids, block.costs)
        self._step = common_step([self._step, cost_step(block.costs[allowed])])

    def _reduce_totals(self) -> None:
        """Combines all ranks' fingerprints, costs and cost steps."""
        team = self.team
        self.checksum = checksum(self.header, team.allgather_objects(self._fingerprint))
        if self.share.source.checksum not in (None, self.checksum):
            raise ValueError("the costs and rows do not match the checksum")
        self.cost = float(sum_over(team, self._cost))
        self.cost_step = common_step(team.allgather_objects(self._step))

    def _add_profits(self, batches: Batches, prices: Array, window: slice) -> None:
        """Adds this window's profits to the batches. The first window creates them."""
        for index, block in enumerate(self.share.batches()):
            if window.start == 0:
                costs = np.where(marks(block.ids, self.scope.included), 0, block.costs)
                batches.append((costs, np.zeros(len(block))))
            entries = Entries.of(block, window, self.header.items.count)
            rows = np.flatnonzero(np.diff(entries.offsets))  # reduceat cannot give a sum of nothing
            terms = self.profits(prices, entries, window).astype(np.float64, copy=False)
            profits = batches[index][1]
            profits[rows] += np.add.reduceat(terms, entries.offsets[rows])
            profits[~self.scope.usable(block.ids, block.costs)] = 0

    def _windows(self, dtype: type) -> Iterator[slice]:
        """Returns the windows. There is at least one, even if there are no items."""
        count, step = self.header.items.count, WINDOW_BYTES // np.dtype(dtype).itemsize
        return (slice(start, min(count, start + step)) for start in range(0, max(1, count), step))

    def _owned_in(self, window: slice) -> Iterator[slice]:
        """Returns this rank's items of the window, a batch at a time."""
        first, last = max(window.start, self._owned.start), min(window.stop, self._owned.stop)
        return (slice(start, min(last, start + BLOCK_ENTRIES)) for start in range(first, last, BLOCK_ENTRIES))


def _within(items: slice, outer: slice) -> slice:
    """Returns the slice of these items in an array over the `outer` ones."""
    return slice(items.start - outer.start, items.stop - outer.start)


def _are_prices(multipliers: Float32s | None, count: int) -> bool:
    if multipliers is None or len(multipliers) != count:
        return False
    return bool(multipliers.min(initial=0) >= 0 and multipliers.max(initial=0) < math.inf)

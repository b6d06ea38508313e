"""Coverage in the user's numbers, and its rounding."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.scaling.exact import Remainder
from mpi_minsmc.objectives.scaling.real import SummedScaling
from mpi_minsmc.objectives.scaling.steps import (
    AMOUNT_BITS,
    SMALLEST,
    TOLERANCE,
    OwnSteps,
    Rounding,
    rounded_weights,
    whole_header,
)

SUM_ERROR = 1e-15  # the relative error of a level
# If a budget can reach less than 1 / OUT_OF_REACH of the total value, the reachable part sets the unit.
OUT_OF_REACH = 2**20

Rule = Callable[[Int32s, Floats], Floats]  # maps entries' items and amounts to their whole amounts


class RealCoverage(SummedScaling):
    @cached_property
    def demands(self) -> Floats:
        header = self.header
        if header.real_demands is not None:
            return header.real_demands
        return np.ones(header.items.count) if header.demands is None else header.demands.astype(np.float64)

    @cached_property
    def highest(self) -> Floats:
        """Each item's score with all elements."""
        return np.where(self.supply >= self.demands * (1 - TOLERANCE), self.demands, self.supply)

    @cached_property
    def needs(self) -> Floats:
        return self.highest * (1 - TOLERANCE)

    def entries(self, block: Block) -> tuple[Int32s, Floats]:
        """Returns the item and the amount of each entry, with the amount cut to the item's demand."""
        items, amounts = super().entries(block)
        return items, np.minimum(amounts, self.demands[items])

    def scores(self, levels: Floats, items: Int32s | slice = slice(None)) -> Floats:
        return np.where(levels >= self.needs[items], self.highest[items], levels)

    def unmet(self, ids: Int32s | None) -> Bools:
        levels = self.supply if ids is None else self.levels(np.sort(ids))
        return levels < self.demands * (1 - TOLERANCE)

    def remainder(self, levels: Floats, blocks: Iterable[Block]) -> Remainder:
        missing = np.maximum(0, self.needs - levels) * self.wanted
        return self.cover_of(missing, levels, blocks, lambda _, amounts: amounts)

    @cached_property
    def rounding(self) -> Rounding:
        header, most, most_steps = self.header, self._most_value(), 2.0**AMOUNT_BITS
        if header.real_demands is None:
            weights, unit = rounded_weights(np.minimum(self.weights, most), self.wanted, self.demands)
            return Rounding(header=whole_header(header, weights, unit))
        spans = np.where(self.wanted, self.highest, 1)
        with np.errstate(over="ignore"):  # a level that alone is worth `most` is the highest of any use
            enough = np.divide(most, self.weights, out=spans.copy(), where=self.wanted & (self.weights > 0))
        spans = np.minimum(spans, np.maximum(enough, SMALLEST))
        steps = OwnSteps.of(
            spans, self.weights * spans, self.wanted, most_steps, most_steps / 2 if self.is_full else 1
        )
        demands, rule = np.ceil(steps.counts), steps.rounded_up
        if self.is_full:
            demands, rule = self._tightened(demands, rule)  # type: ignore[assignment]

        def whole(block: Block) -> Block:
            return replace(block, amounts=rule(*self.entries(block)).astype(np.int32))

        relaxed = whole_header(header, steps.weights, steps.unit, demands=np.ceil(demands).astype(np.int32))
        return Rounding(header=relaxed, whole=whole)

    def _most_value(self) -> float:
        """Returns a cap on the value of any one item that does not change the problem."""
        if self.scope.target is not None:
            return math.inf if self.is_full else self.target
        reachable = self.usable_value
        return (
            2 * reachable
            if reachable * OUT_OF_REACH < self.total and not self.scope.as_released
            else math.inf
        )

    def _tightened(self, demands: Floats, rounded_up: Rule) -> tuple[Floats, Rule]:
        """Returns demands and amounts for a full target that let fewer false covers through."""
        counts = self._counts_needed()
        each = np.floor(demands / np.maximum(1, counts)) * (counts > 0)

        def rule(items: Int32s, given: Floats) -> Floats:
            # An amount that falls short alone stays short, since any other adds at least a step.
            most = np.maximum(1, demands[items] - (given < self.needs[items]))
            return np.where(each[items] > 0, each[items], np.minimum(rounded_up(items, given), most))

        # An amount that exceeds its item's surplus is part of every cover.
        surplus = self.supply - self.needs + SUM_ERROR * self.supply
        sums = np.zeros(len(surplus), np.int64)
        for block in self.batches():
            items, given = self.entries(block)
            needed = given > surplus[items]
            np.add.at(sums, items[needed], rule(items[needed], given[needed]).astype(np.int64))
        raised = np.clip(self.team.allreduce(sums, "SUM"), demands, 1.5 * demands)
        return np.where(each > 0, each * counts, raised), rule

    def _counts_needed(self) -> Floats:
        """Returns, for an item whose amounts are all equal, how many of them it needs. For others it is 0."""
        largest = self.largest_of(self.batches)
        differ = np.zeros(len(largest), np.int8)
        for block in self.batches():
            items, given = self.entries(block)
            differ[items[given != largest[items]]] = 1
        are_equal = self.wanted & (self.team.allreduce(differ, "MAX") == 0)
        counts = np.divide(self.needs, largest, out=np.zeros(len(differ)), where=are_equal)
        return np.ceil(counts * (1 - SUM_ERROR))

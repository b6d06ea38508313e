"""Coverage in the user's numbers, and its rounding."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s
from mpi_minsmc.instance.block import Block, without_zeros
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.partition import batches_of, join
from mpi_minsmc.objectives.scaling.real import SMALLEST, TOLERANCE, VALUE_BITS, RealScaling, Rounding
from mpi_minsmc.parallel.sums import sums_by_item

STEPS = 2.0**30  # the most into which a demand is cut
SUM_ERROR = 1e-15  # of a level, as a share of it

Rule = Callable[[Int32s, Floats], Floats]  # from some entries' items and amounts to their whole amounts


class RealCoverage(RealScaling):
    @cached_property
    def demands(self) -> Floats:
        header = self.header
        if header.real_demands is not None:
            return header.real_demands
        return np.ones(header.items.count) if header.demands is None else header.demands.astype(np.float64)

    def entries(self, block: Block) -> tuple[Int32s, Floats]:
        """No amount is above its item's demand."""
        items, amounts = super().entries(block)
        return items, np.minimum(amounts, self.demands[items], out=amounts)

    def levels_of(self, blocks: Iterable[Block]) -> Floats:
        return sums_by_item(self.team, self.largest, map(self.entries, blocks))

    def most_scores(self) -> Floats:
        return np.where(self.supply >= self.demands * (1 - TOLERANCE), self.demands, self.supply)

    def unmet(self, ids: Int32s | None) -> Bools:
        levels = self.supply if ids is None else self.levels(np.sort(ids))
        return levels < self.demands * (1 - TOLERANCE)

    def remainder(self, levels: Floats, blocks: Iterable[Block]) -> tuple[Header, Block]:
        missing = np.maximum(0, self.needs - levels) * self.wanted
        weights = np.where(self.wanted, np.maximum(self.weights, SMALLEST), 0)
        header = replace(self.header, demands=None, real_demands=missing, real_weights=weights, unit=1.0)

        def useful(block: Block) -> Block:
            items, amounts = self.entries(block)
            return without_zeros(replace(block, amounts=np.minimum(amounts, missing[items])))

        return header, join(map(useful, blocks), header)

    def spare(self, ids: Int32s, candidates: Block) -> Bools:
        levels = self.levels(ids)
        slack = self.value(levels) - self.least_value
        all_items, amounts = self.entries(candidates)
        leaves = np.zeros(len(candidates), np.bool_)
        for row in range(len(candidates)):
            entries = slice(candidates.offsets[row], candidates.offsets[row + 1])
            items = all_items[entries]
            after = levels[items] - amounts[entries]
            if self.is_full:
                leaves[row] = np.all(after >= self.needs[items], where=self.wanted[items])
            else:
                falls = self.scores(levels[items], items) - self.scores(after, items)
                loss = math.fsum((self.weights[items] * falls).data)
                leaves[row] = loss <= slack
                slack -= loss if leaves[row] else 0
            if leaves[row]:
                levels[items] = after
        return leaves

    def rounded(self) -> Rounding:
        """Each item has a step of its own, which is worth a whole number of units: its weight."""
        if self.header.real_demands is None:
            return self.with_rounded_weights(self.demands)
        spans = self._spans()
        values = np.where(self.wanted, np.maximum(self.weights * spans, SMALLEST), 0)
        shift = VALUE_BITS - math.frexp(math.fsum(values.data))[1]
        units = np.ldexp(values, shift)
        weights = np.maximum(np.ceil(units / STEPS), self.wanted)
        steps = np.maximum(units / np.maximum(1, weights), STEPS / 2 if self.is_full else 1) * self.wanted

        def rounded_up(items: Int32s, given: Floats) -> Floats:
            span, count = spans[items], steps[items]
            scaled = np.ceil(np.minimum(given, span) / span * count * (1 + 2 * TOLERANCE))
            return np.maximum(1, np.minimum(scaled, np.ceil(count)))

        demands, rule = self._tightened(np.ceil(steps), rounded_up) if self.is_full else (steps, rounded_up)
        header = replace(
            self.header,
            weights=weights.astype(np.int64),
            demands=np.ceil(demands).astype(np.int32),
            real_weights=None,
            real_demands=None,
            unit=max(SMALLEST, math.ldexp(1, -shift)),
        )

        def amounts(block: Block) -> Int32s:
            parts = (rule(*self.entries(batch)).astype(np.int32) for batch in batches_of(block))
            return np.concatenate([np.empty(0, np.int32), *parts])

        return Rounding(header=header, target=self.target_in_units(1, shift), amounts=amounts)

    def _spans(self) -> Floats:
        """The highest level that is of use: an item's most, or what alone is worth the target."""
        spans = np.where(self.wanted, self.highest, 1)
        if self.is_full:
            return spans
        with np.errstate(over="ignore"):
            enough = np.divide(self.target, self.weights, out=spans.copy(), where=self.weights > 0)
        return np.minimum(spans, np.maximum(enough, SMALLEST))

    def _tightened(self, demands: Floats, rounded_up: Rule) -> tuple[Floats, Rule]:
        """Collective. Demands and amounts that fewer false covers meet, where every demand must be met."""
        counts = self._counts_needed()
        each = np.floor(demands / np.maximum(1, counts)) * (counts > 0)

        def rule(items: Int32s, given: Floats) -> Floats:
            # An amount that falls short alone stays short, since any other adds at least a step.
            most = np.maximum(1, demands[items] - (given < self.needs[items]))
            return np.where(each[items] > 0, each[items], np.minimum(rounded_up(items, given), most))

        # Every cover has the amounts that are larger than the item's surplus.
        surplus = self.supply - self.needs + SUM_ERROR * self.supply
        sums = np.zeros(len(surplus), np.int64)
        for block in self.batches():
            items, given = self.entries(block)
            needed = given > surplus[items]
            np.add.at(sums, items[needed], rule(items[needed], given[needed]).astype(np.int64))
        raised = np.clip(self.team.allreduce(sums, "SUM"), demands, 1.5 * demands)
        return np.where(each > 0, each * counts, raised), rule

    def _counts_needed(self) -> Floats:
        """Collective. For an item whose amounts are all equal, how many of them it needs. For others, 0."""
        differ = np.zeros(len(self.largest), np.int8)
        for block in self.batches():
            items, given = self.entries(block)
            differ[items[given != self.largest[items]]] = 1
        are_equal = self.wanted & (self.team.allreduce(differ, "MAX") == 0)
        counts = np.divide(self.needs, self.largest, out=np.zeros(len(differ)), where=are_equal)
        return np.ceil(counts * (1 - SUM_ERROR))

"""Facility location in the user's numbers. Its levels are those of objectives/distances.py."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import NONE, Bools, Floats, Int32s, Int64s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.partition import batches_of, join
from mpi_minsmc.objectives.distances import Ruler, base_levels, best_levels, entries_above
from mpi_minsmc.objectives.scaling import windows
from mpi_minsmc.objectives.scaling.exact import Batches, Remainder
from mpi_minsmc.objectives.scaling.real import RealScaling
from mpi_minsmc.objectives.scaling.scope import Target
from mpi_minsmc.objectives.scaling.steps import SMALLEST, TOLERANCE, Rounding

SMALL = 2**22  # up to this many element-item pairs, even a dense instance gets 30 bits for each
FALLBACKS = 8  # in pruning, the picks that are kept in mind for an item beside its best
GAIN = 16  # windows are used only if they make the error this many times smaller
# A rounding error matters from these fractions of the regret. The first applies where it could prevent a
# proof, and the second where it only costs a repair or the instance is too large for a proof.
MATTERS, MATTERS_ROUGHLY = 1e-7, 1e-3


class RealFacility(RealScaling):
    """A set's *regret* is the value of all usable elements less its own value."""

    @property
    def was_rounded(self) -> bool:  # type: ignore[override]
        return self.header.real_amounts or self._has_coordinates

    def levels_of(self, batches: Batches) -> Floats:
        return best_levels(self.team, self.header, batches())

    def scores(self, levels: Floats, items: Int32s | slice = slice(None)) -> Floats:
        return levels - base_levels(self.header)[items]

    @cached_property
    def supply(self) -> Floats:
        coordinates = None if self.header.distances is None else self.header.distances.coordinates
        if coordinates is not None and coordinates.sites is coordinates.points:  # each point serves itself
            return np.zeros(self.header.items.count)
        return self.levels_of(self.batches)

    @cached_property
    def target(self) -> float:
        if self._most_distance is None:
            return super().target
        return max(0.0, self._ruler.ceiling - self._most_distance)

    def slack(self, levels: Floats) -> float:
        if self._most_distance is None:
            return super().slack(levels)
        return self._most_distance * (1 + TOLERANCE) - self._ruler.total(levels)

    def meets(self, levels: Floats) -> bool:
        return super().meets(levels) and not (
            self._needs_a_pick and not self.scores(levels)[self.wanted].any()
        )

    def whole_target(self, total: int) -> int:
        if self.is_full or self.scope.target is None:
            return super().whole_target(total)
        if (span := self._choice.span) is not None:
            least = self.rounding.units(span * (1 - TOLERANCE) - self._regret)
        else:  # subtracting from the ceiling may have lost the last digits of a distance
            lost = (
                0 if self._most_distance is None else TOLERANCE * (self._ruler.ceiling + self._most_distance)
            )
            least = self.rounding.units(min(self.least_value, self.total) - lost)
        # Every window has at least one step, so a target of 1 rules out only the empty set.
        return min(total, max(least, self._needs_a_pick and self._is_pick_seen))

    def least_distance(self, bound: int) -> float:
        least = self._ruler.total(self.usable_supply)
        if (span := self._choice.span) is not None:
            return least + max(0.0, span * (1 - TOLERANCE) - bound * self.rounding.header.unit)
        return max(least, self._ruler.ceiling * (1 - TOLERANCE) - self.upper_bound(bound))

    def closer_regret(self, picks: Int32s) -> float | None:
        if self.scope.target is not None or self.scope.as_released:
            return None
        regret = self._regret_of(self.levels_with(picks))
        return regret if regret > 0 and self._finer(self._choice, regret) is not None else None

    def rounding_error(self, picks: Int32s, value: int) -> float:
        levels = self.levels_with(picks)
        true, regret = self.value(levels), self._regret_of(levels)
        excess = self.to_user(value) - true * (1 + TOLERANCE)
        if (span := self._choice.span) is not None:
            excess = regret - (span * (1 + TOLERANCE) - value * self.rounding.header.unit)
        scale = true if self.header.distances is None else self._ruler.total(levels)
        return max(0.0, excess) / (scale or math.inf) if regret else 0.0

    @cached_property
    def rounding(self) -> Rounding:
        return self._choice.rounding

    def remainder(self, levels: Floats, blocks: Iterable[Block]) -> Remainder:
        is_open = self.wanted & (levels < self.needs if self.is_full else True)
        header = Header(
            objective="facility",
            elements=self.header.elements,
            items=self.header.items,
            description="what is missing",
            real_weights=np.maximum(self.weights, SMALLEST) * is_open,
            real_amounts=True,
        )
        floors = np.where(is_open, levels, np.inf)

        def useful(block: Block) -> Block:
            block = entries_above(self.header, block, floors)
            assert block.amounts is not None
            return replace(block, amounts=block.amounts - levels[block.items])

        target = Target(k=None if self.is_full else max(SMALLEST, -self.slack(levels)))
        return Remainder(header, join(map(useful, blocks), header), target)

    def leaving(self, ids: Int32s, candidates: Block) -> Bools:
        """Finds all losses at once in each pass. A candidate whose loss has changed waits for the next."""
        floors, slack = self.levels(np.setdiff1d(ids, candidates.ids)), self.slack(self.levels(ids))
        rows, items, found = self._best_entries(candidates, floors)
        leaves = np.zeros(len(candidates), np.bool_)
        while True:
            firsts = np.flatnonzero(np.diff(items, prepend=-1))
            at, seconds = items[firsts], np.minimum(firsts + 1, len(items) - 1)
            is_shared = np.diff(firsts, append=len(items)) > 1
            falls_to = np.where(is_shared, found[seconds], floors[at])
            falls = self.weights[at] * (found[firsts] - falls_to)
            if self.is_full:
                falls, slack = (self.wanted[at] & (falls_to < self.needs[at])).astype(np.float64), 0
            losses = np.bincount(rows[firsts], falls, len(leaves))
            pairs = (rows[firsts][is_shared], rows[seconds][is_shared])
            ends, others = np.concatenate(pairs), np.concatenate(pairs[::-1])
            by_end = np.argsort(ends)
            starts = ends[by_end].searchsorted(np.arange(len(leaves) + 1))
            waits = leaves.copy()
            count = leaves.sum()
            for row in np.flatnonzero(~leaves & (losses <= slack)).tolist():
                if not waits[row] and losses[row] <= slack:
                    leaves[row], slack = True, slack - losses[row]
                    waits[others[by_end[starts[row] : starts[row + 1]]]] = True
            if leaves.sum() == count:
                return leaves
            stays = ~leaves[rows]
            rows, items, found = rows[stays], items[stays], found[stays]

    def _best_entries(self, block: Block, floors: Floats) -> tuple[Int64s, Int32s, Floats]:
        """Returns the rows, items and levels of each item's few best entries, by item and best first.

        Without the others a loss can only seem larger, so no pick that is needed is dropped.
        """
        rows, items, levels, floors = np.empty(0, np.int64), NONE, np.empty(0), floors.copy()
        first = merged = 0
        for batch in batches_of(block):
            self.team.signals.raise_if_overdue()
            above = entries_above(self.header, batch, floors)
            assert above.items is not None and above.amounts is not None
            rows = np.append(rows, first + np.repeat(np.arange(len(above)), np.diff(above.offsets)))
            items, levels = np.append(items, above.items), np.append(levels, above.amounts)
            first += len(above)
            if len(items) > 2 * merged or first == len(block):
                order = np.lexsort((-levels, items))
                places = np.arange(len(order)) - items[order].searchsorted(items[order])
                last, kept = order[places == FALLBACKS], order[places <= FALLBACKS]
                floors[items[last]] = levels[last]
                rows, items, levels, merged = rows[kept], items[kept], levels[kept], len(kept)
        return rows, items, levels

    @cached_property
    def _choice(self) -> windows.Choice:
        header, target, levels = self.header, self.scope.target, self._levels
        if header.real_amounts:
            is_table = header.distances is not None and not header.distances.is_computed
            is_coarse = not is_table if self.scope.as_released else header.dense and not self._is_small
            common = windows.in_16_bits(levels) if is_coarse else windows.in_30_bits(levels)
        elif (
            self._has_coordinates and self._is_small and (target is None or target.mean_distance is not None)
        ):
            common = windows.in_30_bits(levels)
        else:
            common = windows.as_stored(levels)
        return common if self.scope.as_released else self._finer(common, self._regret) or common

    def _finer(self, choice: windows.Choice, regret: float) -> windows.Choice | None:
        """Returns the windows for this regret, if the other choice's error matters and theirs is far less."""
        fraction = MATTERS if self.scope.target is None and not choice.rounding.margin else MATTERS_ROUGHLY
        if choice.error <= fraction * min(regret, self._levels.most_value, self.usable_value):
            return None
        dense = self.header.dense and not self._is_small and not self.is_full
        finer = windows.in_windows(self._levels, regret, self.needs if self.is_full else None, dense)
        return finer if GAIN * finer.error < choice.error else None

    @cached_property
    def _levels(self) -> windows.Levels:
        has_limit = self.scope.target is not None and not self.is_full and self._most_distance is None
        return windows.Levels(
            header=self.header,
            weights=self.weights,
            wanted=self.wanted,
            highest=self.supply,
            best=self.usable_supply,
            most_value=self.target if has_limit else math.inf,
        )

    @cached_property
    def _regret(self) -> float:
        """An upper bound on the regret of any solution that matters."""
        if self.scope.target is None:
            return math.inf if self.scope.regret is None else self.scope.regret
        if self.is_full:
            return 0.0
        # The slack is a difference of two floats, each of which may be off in its last digits.
        size = self.target if self._most_distance is None else self._most_distance
        return max(0.0, self.slack(self.usable_supply)) + TOLERANCE * size

    def _regret_of(self, levels: Floats) -> float:
        return math.fsum((self.weights * np.maximum(0, self.usable_supply - levels)).data)

    @cached_property
    def _ruler(self) -> Ruler:
        return Ruler(self.header)

    @cached_property
    def _most_distance(self) -> float | None:
        """The total distance that the target allows, if it is a mean distance."""
        mean = (self.scope.target or Target()).mean_distance
        return None if mean is None else float(mean) * self._ruler.weight

    @property
    def _needs_a_pick(self) -> bool:
        """True if every item has to be served, so that no mean distance is reached without a pick."""
        return (
            self._most_distance is not None
            and not self._ruler.distances.is_capped
            and bool(self.wanted.any())
        )

    @property
    def _is_pick_seen(self) -> bool:
        """True if every element has a positive value in the solver's numbers."""
        return self._choice.span is None and self.rounding.margin == 0

    @property
    def _has_coordinates(self) -> bool:
        return self.header.distances is not None and self.header.distances.coordinates is not None

    @property
    def _is_small(self) -> bool:
        return self.header.elements.count * self.header.items.count <= SMALL

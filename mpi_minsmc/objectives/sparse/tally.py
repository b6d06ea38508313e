"""A solution's tally, for an objective that is a sum over items.

The items are taken a window at a time, of which each rank owns a span. The picks' entries go to the owners,
which go through them in the picks' order. So memory does not grow with the items, and the answer does not
depend on the ranks. A pick's *position* is its index in the greedy order of `_ranks`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Columns, Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, pattern_of
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.instance.partition import join, join_by_id, take
from mpi_minsmc.instance.units import to_user
from mpi_minsmc.objectives._greedy import lazy_greedy
from mpi_minsmc.objectives.sparse._tally import cut, tally
from mpi_minsmc.objectives.sparse.function import SparseObjective
from mpi_minsmc.objectives.tally import Tally, Wanted

SPAN_ITEMS, SPAN_ENTRIES = 2**16, 2**18  # a span's most items and most entries on average; they fit the cache
RANKED = 2**17, 2**21  # picks are always ordered up to the first number of entries, never above the second
RANKED_SHARE = 1 / 16  # between those, they are ordered if they have at most this fraction of all entries
EXACT_WORK, QUERY_WORK = 2**28, 64  # in entries read: the work of exact greedy, and a query's overhead
EXACT_QUERIES = 64  # the exact queries per pick, if that allows more than EXACT_WORK does
QUICK, QUICK_SHARE = 2**19, 1 / 16  # a tally is quick up to QUICK entries plus this fraction of all
FIXED_BITS = 60  # a real sum is added up in fixed point, with up to this many bits
LEAST_BITS = 40  # a sum that comes out with fewer bits is added up again, with a scale of its own
STATE = ("level", "main", "picks")


class Tallier(ABC):
    """A subclass says what an item's level means. Every rank must call the methods that use the team."""

    def __init__(self, objective: SparseObjective, wanted: Wanted) -> None:
        self.objective, self.wanted, self.team = objective, wanted, objective.team
        self.scaling, self.header = objective.scaling, objective.scaling.header
        self.is_rounded = not self.scaling.is_exact
        self._real: Block | None = None
        most = wanted.most_items
        self.most_items = None if most is None or self.header.items.count <= most else most  # None for all
        self.places, self.members = objective.index.find(wanted.picks)
        # This holds, by position, the first item that would lose without each pick.
        self.losers = np.full(len(wanted.picks), MAX_COUNT, np.int32)
        self.entries = self.team.sum(int(objective.rows.lengths(self.members).sum()))

    def demands(self, items: slice | Int64s) -> Floats | None:
        """Returns the items' demands, or None if a level is the largest of the amounts and not their sum."""
        return None

    def bases(self, items: slice) -> Floats | None:
        """Returns the levels with no pick, or None for 0."""
        return None

    def tallied(
        self, span: slice, entries: Int32s, amounts: Floats | None, scales: Floats, sums: Int64s
    ) -> NDArray[Any]:
        """Runs the kernel `tally` on the entries of a span, and returns its items' state."""
        weights, demands, tolerance = self.weights(span), self.demands(span), self.wanted.tolerance
        return tally(
            entries,
            amounts,
            weights,
            demands,
            self.bases(span),
            scales,
            tolerance,
            sums,
            self.losers,
            span.start,
        )

    @abstractmethod
    def standing(self, items: slice, levels: Floats) -> Floats:
        """Returns a number for each item that is lower the worse the item is served."""

    @abstractmethod
    def described(self, found: Columns) -> Columns:
        """Returns on rank 0 the table's columns, from some items' `id`, `level`, `main` and `picks`."""

    def weights(self, items: slice | Int64s) -> Floats:
        """Returns the items' weights in the header's numbers."""
        return self.part(self.header.real_weights if self.header.is_real else self.header.weights, items)

    def user_weights(self, items: Int64s) -> Floats:
        """Returns the user's weights. Their unit is rounded, as a division may miss its power of ten."""
        header = self.header
        unit = header.unit / (header.score_unit or header.amount_unit)
        return _in_unit(self.weights(items), float(f"{unit:.15g}"))

    def user_amounts(self, amounts: Floats) -> Floats:
        return _in_unit(amounts, self.header.amount_unit)

    def part(self, values: NDArray[Any] | None, items: slice | Int64s) -> Floats:
        """Returns the values at these items as floats, or ones if `values` is None."""
        if values is None:
            return np.ones(items.stop - items.start if isinstance(items, slice) else len(items))
        return values[items].astype(np.float64)

    def tally(self) -> Tally:
        if not (self.wanted.has_time or self.is_quick):
            return Tally()
        ranks = self._ranks()
        sums, values, items, sample = self.summed(ranks)
        losers = self.team.allreduce(self.losers, "MIN")[ranks] if self.most_items is None else None
        if not self.team.is_root:
            return Tally()

        places = np.full(len(ranks) + 1, -1, np.int32)  # each position's index in the solution
        places[ranks] = np.arange(len(ranks))

        def described(found: Columns) -> Columns:
            return self.described(found | {"main": places[np.where(found["picks"], found["main"], -1)]})

        picks = {
            "rank": ranks + 1,
            "adds": self._in_units(values[ranks, 0]),
            "value": self._in_units(values[:, 0].cumsum()[ranks]),
            "only_value": self._in_units(values[ranks, 1]),
            "only_items": sums[ranks, 2].astype(np.int32),
        }
        if losers is not None:
            picks["only_item"] = np.where(picks["only_items"], losers, -1).astype(np.int32)
        return Tally(picks=picks, items=described(items), sample=described(sample))

    def summed(self, ranks: Int32s) -> tuple[Int64s, NDArray[Any], Columns, Columns]:
        """Returns the sums by position, the gains and losses they stand for, the items and the sample."""
        scales = np.ones((len(ranks), 2))
        if self.is_rounded:
            total = self.scaling.user_total(self.objective.total) / self.header.unit
            scales *= math.ldexp(1, FIXED_BITS - math.frexp(total)[1])
        while True:
            sums = np.zeros((len(ranks), 3), np.int64)
            items, sample = self.go_through(ranks, scales, sums)
            sums = self.team.allreduce(sums.ravel(), "SUM").reshape(-1, 3)
            if not self.is_rounded:
                return sums, sums[:, :2], items, sample
            is_coarse = (sums[:, :2] > 0) & (sums[:, :2] < 2**LEAST_BITS) & (scales < 1e280)
            if not is_coarse.any():
                return sums, sums[:, :2] / scales, items, sample
            scales = np.ldexp(scales, (FIXED_BITS - np.frexp(sums[:, :2])[1]) * is_coarse)

    def _in_units(self, values: NDArray[Any]) -> Floats:
        return np.asarray(to_user(values.astype(np.float64), self.header.unit))

    @property
    def is_quick(self) -> bool:
        """True if going through the picks' entries takes little time beside the rounds."""
        return self.entries <= QUICK + QUICK_SHARE * self.objective.entries

    def go_through(self, ranks: Int32s, scales: Floats, sums: Int64s) -> tuple[Columns, Columns]:
        """Adds this rank's part to the sums by position. Returns the items to list, and the sample."""
        worst, samples = _Worst(self), []
        for span, state in self._spans(ranks, scales, sums):
            worst.offer(span, state)
            samples.append(self.gathered(span, state, self.sampled(span)))
        return worst.found(), joined(samples)

    def sampled(self, span: slice) -> Int32s:
        """Returns the indices within this span of the sample's items."""
        sample = self.wanted.sample
        return sample[slice(*sample.searchsorted([span.start, span.stop]))] - np.int32(span.start)

    def gathered(self, span: slice, state: NDArray[Any], at: NDArray[Any]) -> Columns:
        """Returns on rank 0 the ids and the state of the items at `at` in all ranks' spans."""
        columns = {"id": at.astype(np.int64) + span.start} | {name: state[name][at] for name in STATE}
        return dict(zip(columns, self.team.gather(*columns.values()), strict=True))

    def real_rows(self, ranks: Int32s) -> Block:
        """Returns this rank's rows of the picks before their rounding, in any order."""
        return join(self.scaling.rows(np.sort(self.objective.ids[self.members])), self.header)

    def _given_rows(self, ranks: Int32s) -> tuple[Rows, Int32s, NDArray[Any] | None]:
        """Returns rows with this rank's picks as they were given, their indices there, and the amounts."""
        objective = self.objective
        if not self.is_rounded:
            return objective.rows, self.members, objective.block.amounts
        block = self._real = self.real_rows(ranks) if self._real is None else self._real
        by_id = np.argsort(block.ids).astype(np.int32)
        places = by_id[block.ids[by_id].searchsorted(objective.ids[self.members])]
        return Rows(pattern_of(block), self.header.items.count), places, block.amounts

    def _spans(self, ranks: Int32s, scales: Floats, sums: Int64s) -> Iterator[tuple[slice, NDArray[Any]]]:
        """Yields this rank's span of each window, which may be empty, and its items' state."""
        team, count = self.team, self.header.items.count
        most = min(SPAN_ITEMS, SPAN_ENTRIES * count // max(1, self.entries), 2 * count // team.size)
        shift = max(1, most).bit_length() - 1
        rows, members, all_amounts = self._given_rows(ranks)
        order = np.argsort(members)  # read the rows in storage order
        members, places, taken = members[order], ranks[self.places[order]], np.zeros(len(order), np.int64)
        has_amounts = team.sum(all_amounts is not None) > 0
        for first in range(0, max(1, count), team.size << shift):
            entries, counts, at = cut(rows, members, places, taken, first, shift, team.size, has_amounts)
            entries, incoming = team.alltoall(entries, counts)
            amounts = None
            if has_amounts:
                amounts = team.alltoall(self.part(all_amounts, at), counts, incoming)[0]
            start = min(count, first + (team.rank << shift))
            span = slice(start, min(count, start + (1 << shift)))
            yield span, self.tallied(span, entries, amounts, scales, sums)

    def _ranks(self) -> Int32s:
        """Returns each pick's position in greedy order, with the included and the free picks first.

        Where that would take a noticeable part of the job's time, they stay in the solution's order. If the
        gains fall together, the best is slow to find, and later positions go to picks near the best.
        """
        objective, team, count = self.objective, self.team, len(self.wanted.picks)
        ranks = np.arange(count, dtype=np.int32)
        if self.entries + 8 * count > np.clip(RANKED_SHARE * objective.entries, *RANKED):
            return ranks
        own = replace(take(objective.block, self.members), ids=self.places)
        block = join_by_id(team.allgather_objects(own), objective.header)
        rows, levels = Rows(block, objective.header.items.count), objective.empty_levels()
        is_free = (ranks < self.wanted.included) | (block.costs == 0)
        levels.add(rows, ranks[is_free])
        gains, costs = levels.gains(rows, ranks), np.where(is_free, 1, block.costs)
        gains[is_free] = 0
        least, unlimited = np.ones(count, np.int64), np.iinfo(np.int64).max
        exact = max(EXACT_WORK // (QUERY_WORK + self.entries // max(1, count)), EXACT_QUERIES * count)
        marginals = levels.marginals(rows)
        found = lazy_greedy(marginals, ranks, costs, gains, least, unlimited, math.inf, (0, -1), exact)
        turns = np.where(is_free, -1, count)
        turns[found[:, 0]] = np.arange(len(found))
        ranks[np.argsort(turns, kind="stable")] = np.arange(count)
        return ranks


class _Worst:
    """Keeps on rank 0 the worst served of the items offered so far. Ties go to the lowest id."""

    def __init__(self, tallier: Tallier) -> None:
        self._tallier, self._most = tallier, tallier.most_items
        self._parts: list[Columns] = []
        self._standings: Floats = np.empty(0)
        self._threshold = math.inf  # a later item is kept only if its standing is below this

    def offer(self, span: slice, state: NDArray[Any]) -> None:
        """Every rank must call this. Keeps the worst of the items so far and those of this span."""
        tallier, most = self._tallier, self._most
        if most is None:
            return self._parts.append(tallier.gathered(span, state, np.arange(len(state))))
        standings = np.minimum(tallier.standing(span, state["level"]), np.finfo(np.float64).max)
        at = np.flatnonzero(standings < self._threshold)
        at = at[_lowest(standings[at], most)]
        found = joined([*self._parts, tallier.gathered(span, state, at)])
        standings = np.append(self._standings, tallier.team.gather(standings[at])[0])
        kept = _lowest(standings, most)
        self._parts, self._standings = [{name: found[name][kept] for name in found}], standings[kept]
        self._threshold = tallier.team.bcast_object(
            float(self._standings.max()) if len(kept) == most else math.inf
        )

    def found(self) -> Columns:
        return joined(self._parts)


def _in_unit(values: Floats, unit: float) -> Floats:
    """Returns the values in the user's unit, or NaN if an instance file of 0.1.0 does not record it."""
    return values * unit if math.isnan(unit) else to_user(values, unit)


def _lowest(values: Floats, count: int) -> Int64s:
    """Returns the sorted indices of the `count` lowest values."""
    if len(values) <= count:
        return np.arange(len(values))
    threshold = np.partition(values, count - 1)[count - 1]
    is_kept = values < threshold
    is_kept[np.flatnonzero(values == threshold)[: count - np.count_nonzero(is_kept)]] = True
    return np.flatnonzero(is_kept)


def joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

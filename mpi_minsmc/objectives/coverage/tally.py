"""The tally of coverage, which compares each item's supply with its demand."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Bools, Bytes, Columns, Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.coverage._holders import credit, holders
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.objectives.sparse._passes import scatter_sum
from mpi_minsmc.objectives.sparse.tally import SPAN_ITEMS, Tallier
from mpi_minsmc.objectives.tally import Tally, Wanted
from mpi_minsmc.parallel.halo import Ranges, halo_for
from mpi_minsmc.parallel.sums import largest_by_item, saturated_sum, sums_by_item

SUMMED = 2**24  # up to this many entries, the supply of all elements is worth a pass of its own
ITEMS_AN_ENTRY = 4  # from this many items per entry of a rank's picks, a halo is smaller than full vectors


class CoverageTallier(Tallier):
    def demands(self, items: slice | Int64s) -> Floats:
        header = self.header
        return self.part(header.demands if header.real_demands is None else header.real_demands, items)

    def standing(self, items: slice, levels: Floats) -> Floats:
        demands = self.demands(items)
        with np.errstate(over="ignore"):
            return np.divide(levels, demands, out=np.full(len(levels), np.inf), where=demands > 0)

    def described(self, found: Columns) -> Columns:
        ids = found["id"]
        return {
            "id": ids,
            "weight": self.user_weights(ids),
            "demand": self.user_amounts(self.demands(ids)),
            "supplied": self.user_amounts(found["level"]),
            "picks": found["picks"],
            "pick": np.where(found["picks"] == 1, found["main"], -1).astype(np.int32),
        }

    def available(self) -> Floats:
        """Every rank must call this. Returns what all elements together supply to each item."""
        objective, count = self.objective, self.header.items.count
        if self.is_rounded:
            largest = largest_by_item(self.team, count, map(_entries, self.scaling.batches()))
            return sums_by_item(self.team, largest, map(_entries, self.scaling.batches()))
        totals = np.zeros(count, np.int64)
        scatter_sum(objective.rows, np.ones(len(objective.ids), np.uint32), totals)
        return self.team.allreduce(totals, "SUM").astype(np.float64)


class SetCoverTallier(CoverageTallier):
    """A faster tallier for many items that each need one pick. The ranks merge first picks and counts.

    It counts an item's picks only up to 2, and so lists no item that has more than one.
    """

    is_quick = True

    def summed(self, ranks: Int32s) -> tuple[Int64s, Int64s, Columns, Columns]:
        team, weights = self.team, self.header.weights
        ranges = Ranges.even(team, self.header.items.count)
        owned, (labels, counts) = ranges.owned, self._holders(ranks, ranges)
        sums = self._credited(labels, counts, None if weights is None else weights[owned], len(ranks))

        def found(at: Int32s | Int64s) -> Columns:
            ids, picks, main = team.gather(
                at.astype(np.int64) + owned.start, counts[at], len(ranks) - labels[at]
            )
            return {
                "id": ids,
                "level": picks.astype(np.float64),
                "main": main,
                "picks": picks.astype(np.int32),
            }

        room, listed = self.wanted.most_items or 0, []
        for count in (0, 1):
            matches = counts == count
            by_rank = team.allgather_ints(int(np.count_nonzero(matches)))[0]
            listed.append(_first(matches, max(0, room - sum(by_rank[: team.rank]))))
            room -= sum(by_rank)
        return sums, sums[:, :2], found(np.sort(np.concatenate(listed))), found(self.sampled(owned))

    def _credited(self, labels: Int32s, counts: Bytes, weights: Int64s | None, picks: int) -> Int64s:
        """Returns on rank 0 the sums by position, given what `holders` found for each rank's items."""
        team = self.team
        if picks * team.size <= self.header.items.count:
            sums = np.zeros((picks, 3), np.int64)
            credit(labels, counts, weights, sums)
            return team.allreduce(sums.ravel(), "SUM").reshape(-1, 3)
        # The picks outnumber a rank's items, so they are dealt out, and each rank sums only for its own.
        share, held = -(-picks // team.size), np.flatnonzero(labels)
        turns, targets = np.divmod(picks - labels[held], team.size)
        order = targets.astype(np.min_scalar_type(team.size)).argsort(kind="stable")
        held, sizes = held[order], np.bincount(targets, minlength=team.size)
        words, incoming = team.alltoall(2 * (share - turns[order]) + (counts[held] > 1), sizes)
        weights = None if weights is None else team.alltoall(weights[held], sizes, incoming)[0]
        sums = np.zeros((share, 3), np.int64)
        credit(words >> 1, (1 + (words & 1)).astype(np.uint8), weights, sums)
        by_rank = team.gather(sums.ravel())[0].reshape(-1, share, 3)
        return by_rank.swapaxes(0, 1).reshape(-1, 3)[:picks]

    def _holders(self, ranks: Int32s, ranges: Ranges) -> tuple[Int32s, Bytes]:
        """Returns what `holders` gives for all ranks' picks, at this rank's items."""
        team, order = self.team, np.argsort(self.members)
        members, labels = self.members[order], len(ranks) - ranks[self.places[order]]
        if team.size == 1 or ITEMS_AN_ENTRY * self.entries > team.size * ranges.count:
            labels, counts = holders(self.objective.rows, members, labels)
            return team.allreduce(labels, "MAX")[ranges.owned], saturated_sum(team, counts)[ranges.owned]
        own = take(self.objective.block, members)
        assert own.items is not None
        halo, places = halo_for(ranges, own.items, in_place=True)
        rows = Rows.of(own.offsets, places, None, halo.size)
        labels, counts = holders(rows, np.arange(len(own), dtype=np.int32), labels)
        counts = np.minimum(halo.push(counts.astype(np.int32), "SUM"), 2).astype(np.uint8)
        return halo.push(labels, "MAX"), counts


def _first(matches: Bools, count: int) -> Int64s:
    """Returns the indices of the first `count` matches, without listing all of them."""
    found = np.empty(0, np.int64)
    for start in range(0, len(matches), SPAN_ITEMS):
        if len(found) < count:
            found = np.append(found, start + np.flatnonzero(matches[start : start + SPAN_ITEMS]))
    return found[:count]


def _entries(block: Block) -> tuple[Int32s, Floats]:
    """Returns the items and the amounts as they were given, even where they exceed the demand."""
    assert block.items is not None
    return block.items, block.amounts_or_ones().astype(np.float64)


def tally(objective: Coverage, wanted: Wanted) -> Tally:
    header, most = objective.scaling.header, wanted.most_items
    is_capped = most is not None and header.items.count > most
    has_ones = not objective.team.sum(objective.block.amounts is not None)
    if is_capped and has_ones and header.demands is None and not header.is_real and len(wanted.picks) < 2**30:
        return SetCoverTallier(objective, wanted).tally()
    tallier = CoverageTallier(objective, wanted)
    found = tallier.tally()
    if is_capped or (most is not None and objective.entries > SUMMED):
        return found
    available = tallier.user_amounts(tallier.available())
    return replace(found, items=found.items and found.items | {"available": available})

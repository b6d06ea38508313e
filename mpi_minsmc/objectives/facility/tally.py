"""The tally of facility location: which pick serves each item, and how well."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Columns, Floats, Int32s, Int64s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.partition import batches_of, join, take
from mpi_minsmc.objectives.distances import ROUNDING, Ruler, base_levels, entries_above
from mpi_minsmc.objectives.facility.function import Facility
from mpi_minsmc.objectives.sparse.tally import Tallier
from mpi_minsmc.objectives.tally import Tally, Wanted


class FacilityTallier(Tallier):
    """Where numbers were rounded, the levels are the true ones of objectives/distances.py."""

    def bases(self, items: slice | Int64s) -> Floats:
        return self.part(base_levels(self.header), items) * self.is_rounded

    def standing(self, items: slice, levels: Floats) -> Floats:
        return self._true(items, levels)

    def described(self, found: Columns) -> Columns:
        ids, levels, distances = found["id"], found["level"], self.header.distances
        picks = np.where(levels > self.bases(ids), found["main"], -1).astype(np.int32)
        columns = {"id": ids, "weight": self.user_weights(ids), "pick": picks}
        if distances is None:
            return columns | {"similarity": self.user_amounts(levels)}
        if not distances.is_capped and len(self.wanted.picks):  # an item at its base is equally far from all
            np.maximum(picks, 0, out=picks)
        lengths = Ruler(self.header).of(self._true(ids, levels))
        return columns | {"distance": np.where((picks >= 0) | distances.is_capped, lengths, np.nan)}

    def real_rows(self, ranks: Int32s) -> Block:
        header, block, base = self.header, super().real_rows(ranks), base_levels(self.header)
        sparse = replace(header, dense=False, real_amounts=True)
        if block.amounts is None or block.amounts.dtype != np.uint16:
            return join((entries_above(header, each, base) for each in batches_of(block)), sparse)
        # In dense rows, an entry is computed exactly only if it may be among its item's two best so far.
        turns = ranks[self.places][np.argsort(self.objective.ids[self.members])]
        best, second, rows = np.zeros(len(base)), np.zeros(len(base)), []
        for row in np.argsort(block.ids)[np.argsort(turns)]:
            one = take(block, np.array([row]))
            assert one.amounts is not None
            rows.append(entries_above(header, one, base + np.maximum(0, second - 2 * ROUNDING)))
            best, second = np.maximum(best, one.amounts), np.maximum(second, np.minimum(best, one.amounts))
        return join(rows, sparse)

    def _true(self, items: slice | Int64s, levels: Floats) -> Floats:
        return levels if self.is_rounded else levels + base_levels(self.header)[items]


def tally(objective: Facility, wanted: Wanted) -> Tally:
    return FacilityTallier(objective, wanted).tally()

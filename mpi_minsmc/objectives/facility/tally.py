"""The tally of facility location: which pick serves each item, and how well."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Columns, Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders.metrics import between
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.units import to_user
from mpi_minsmc.objectives.distances import SMALL, entries_above
from mpi_minsmc.objectives.facility.function import Facility
from mpi_minsmc.objectives.sparse.tally import Tallier
from mpi_minsmc.objectives.tally import Tally, Wanted


class FacilityTallier(Tallier):
    def standing(self, items: slice, levels: Floats) -> Floats:
        return levels if self.header.distances is None else -self._distances(items, levels)

    def described(self, found: Columns) -> Columns:
        ids, levels, distances = found["id"], found["level"], self.header.distances
        picks = np.where(levels > 0, found["main"], -1).astype(np.int32)
        columns = {"id": ids, "weight": self.user_weights(ids), "pick": picks}
        if distances is None:
            return columns | {"similarity": self.user_amounts(levels)}
        if not distances.is_capped and len(self.wanted.picks):  # such an item is equally far from all
            np.maximum(picks, 0, out=picks)
        served, lengths = picks >= 0, self._distances(ids, levels)
        if distances.coordinates is not None:
            lengths[served] = between(distances.coordinates, self.wanted.picks[picks[served]], ids[served])
        return columns | {"distance": np.where(served | distances.is_capped, lengths, np.nan)}

    def real_rows(self, ids: Int32s) -> tuple[Header, Iterator[Block]]:
        """Where the value is that of the exact distances, so are the gains, unless there are too many."""
        header, blocks = super().real_rows(ids)
        if not (getattr(self.scaling, "from_coordinates", False) and self.entries <= SMALL):
            return header, blocks
        zeros = np.zeros(header.items.count)
        unrounded = (entries_above(self.header, block, zeros, unrounded=True) for block in blocks)
        return replace(header, dense=False, real_demands=zeros), unrounded

    def _distances(self, items: slice | Int64s, levels: Floats) -> Floats:
        assert self.header.distances is not None
        ceilings = np.broadcast_to(self.header.distances.ceilings, self.header.items.count)
        return np.asarray(to_user(ceilings[items] - levels, self.header.distances.step))


def tally(objective: Facility, wanted: Wanted) -> Tally:
    return FacilityTallier(objective, wanted).tally()

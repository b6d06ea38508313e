"""The rows that a slow index has found once, kept for later questions."""

from collections.abc import Iterable

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.geometry._products import within
from mpi_minsmc.geometry.index import Index, Nearest, Pairs, joined


class ListedIndex(Index):
    """It knows only the listed sites, and only the pairs within the radii that they were listed with."""

    site_work, pair_work = 50.0, 8.0

    def __init__(self, index: Index, parts: Iterable[tuple[Int32s, Pairs]]) -> None:
        """The parts have sites in ascending order, with their rows."""
        self._index = index
        self._parts: list[tuple[Int32s, Pairs]] = []
        for sites, (offsets, items, distances) in parts:  # a copy frees the spare room of an array
            self._parts.append((sites, Pairs(offsets, items.copy(), distances.copy())))
        self.item_order, self.site_order = index.item_order, index.site_order

    def rows(self, sites: Int32s, radii: Floats) -> Pairs:
        """The sites must be in ascending order."""
        found = []
        for listed, pairs in self._parts:
            some = sites[sites.searchsorted(listed[0]) : sites.searchsorted(listed[-1], "right")]
            if len(some):
                found.append(Pairs(*within(*pairs, listed.searchsorted(some).astype(np.int32), radii)))
        return joined(found)

    def nearest(self, sites: Int32s, items: Int32s, count: int) -> Nearest:
        return self._index.nearest(sites, items, count)

"""A quick index of many points in many dimensions. It misses some pairs, so it proves nothing."""

from collections.abc import Callable

import numpy as np

from mpi_minsmc.arrays import NONE, Floats, Int32s
from mpi_minsmc.geometry.index import Curve, Index, Nearest, Pairs
from mpi_minsmc.geometry.products import ProductIndex
from mpi_minsmc.geometry.vectors import Vectors
from mpi_minsmc.instance.block import offsets_of

CELLS, PROBES = 1024, 12  # an item is compared with the sites in its PROBES nearest cells
TRAINING, STEPS = 32, 6  # the sampled items for each cell, and the steps of k-means on them

# This returns, for all the items of an index, the places of their nearest few of all its sites.
Search = Callable[[Index, int], Int32s]


class CellIndex(Index):
    def __init__(self, vectors: Vectors, curve: Curve, are_same: bool, search: Search) -> None:
        """`are_same` says that the sites are the items."""
        sample, groups = _trained(vectors)
        probes = search(ProductIndex(vectors.with_centres(sample, groups), Curve()), PROBES)
        cells = probes[:, 0]
        if not are_same:
            cells = search(ProductIndex(vectors.with_centres(sample, groups, True), Curve()), 1)[:, 0]
        self.item_order, self.site_order = (
            np.argsort(each.astype(np.int16), kind="stable").astype(np.int32)
            for each in (probes[:, 0], cells)
        )
        self.exact = ProductIndex(vectors, curve, (self.item_order, self.site_order))
        self._cells = cells[self.site_order]
        probed = probes[self.item_order].ravel().astype(np.int16) + 1  # 0 stands for no cell
        self._probers = (np.argsort(probed, kind="stable") // PROBES).astype(np.int32)
        self._starts = offsets_of(np.bincount(probed, minlength=CELLS + 1))[1:]
        self.site_work = 2 * self.exact.site_work * PROBES / CELLS
        self.pair_work = self.exact.pair_work

    def rows(self, sites: Int32s, radii: Floats) -> Pairs:
        found, cells = [(NONE, NONE, np.empty(0))], self._cells[sites]
        for cell in np.unique(cells):
            places = np.flatnonzero(cells == cell).astype(np.int32)
            items = self._probers[self._starts[cell] : self._starts[cell + 1]]
            rows, items, distances = self.exact.pairs(sites[places], items, radii)
            found.append((places[rows], items, distances))
        return Pairs.of(len(sites), *map(np.concatenate, zip(*found, strict=True)))

    def nearest(self, sites: Int32s, items: Int32s, count: int) -> Nearest:
        return self.exact.nearest(sites, items, count)


def _trained(vectors: Vectors) -> tuple[Int32s, Int32s]:
    """Returns a sample of the items, and the cell of each."""
    ids = np.argsort(np.arange(vectors.items, dtype=np.uint32) * np.uint32(0x9E3779B9))
    sample = ids[: TRAINING * CELLS].astype(np.int32)
    members, groups = sample[:CELLS], np.arange(len(sample[:CELLS]), dtype=np.int32)
    for _ in range(STEPS):
        centres = vectors.with_centres(members, groups)
        every = np.arange(centres.sites, dtype=np.int32)
        members = np.sort(sample)
        groups = ProductIndex(centres, Curve()).nearest(every, members, 1).places[:, 0]
    return members, groups

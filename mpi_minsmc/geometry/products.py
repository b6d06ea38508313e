"""An index of points in many dimensions, which tries every pair by blocked matrix products."""

from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import NONE, Floats, Int32s
from mpi_minsmc.geometry._curves import distances_of, squares_above
from mpi_minsmc.geometry._products import keep_nearest, proposed
from mpi_minsmc.geometry.index import Curve, Index, Nearest, Pairs
from mpi_minsmc.geometry.vectors import Tile, Vectors

GROWTH = 4  # in a search for the nearest, each batch of sites is this many times the one before
UNDERFLOW = 1e-30  # more than a product of tiles can lose to underflow

Found = tuple[Int32s, Int32s, Floats]  # the rows, the columns and the distances of some pairs


class ProductIndex(Index):
    def __init__(self, vectors: Vectors, curve: Curve, orders: tuple[Int32s, Int32s] | None = None) -> None:
        """`orders` are those of the items and of the sites. By default a position is an id."""
        self.vectors, self.curve = vectors, curve
        self.item_order, self.site_order = orders or (
            np.arange(vectors.items, dtype=np.int32),
            np.arange(vectors.sites, dtype=np.int32),
        )
        self.site_work, self.pair_work = vectors.items * vectors.product_work, vectors.square_work
        # A square from float32 products is off by less than this fraction of the two squared lengths.
        self._error = (vectors.terms + 16) * 2.0**-23

    def rows(self, sites: Int32s, radii: Floats) -> Pairs:
        items = np.flatnonzero(radii > 0).astype(np.int32)
        return Pairs.of(len(sites), *self.pairs(sites, items, radii))

    def pairs(self, sites: Int32s, items: Int32s, radii: Floats) -> Found:
        """Returns the pairs of these sites and items that are within the item's radius."""
        found: list[Found] = [(NONE, NONE, np.empty(0))]
        tiles = list(self._site_tiles(sites))
        for _, some in _batches(items if tiles else NONE, self.vectors.tile_shape[1]):
            tile, own_radii = self.vectors.item_tile(self.item_order[some]), radii[some]
            for first, of_sites in tiles:
                rows, columns, distances = self._within(of_sites, tile, own_radii)
                found.append((rows + np.int32(first), some[columns], distances))
        rows, columns, distances = map(np.concatenate, zip(*found, strict=True))
        return rows, columns, distances

    def nearest(self, sites: Int32s, items: Int32s, count: int) -> Nearest:
        """Takes the sites in growing batches, in a mixed order, so that the radii soon rule out most."""
        best = Nearest.empty(len(items), count)
        mixed = np.argsort(np.arange(len(sites), dtype=np.uint32) * np.uint32(0x9E3779B9)).astype(np.int32)
        cuts = count * GROWTH ** np.arange(16, dtype=np.int64)
        tiles = [
            (places[first:], tile)
            for places in np.split(mixed, cuts[cuts < len(sites)])
            for first, tile in self._site_tiles(sites[places])
        ]
        for first, ids in _batches(self.item_order[items] if tiles else NONE, self.vectors.tile_shape[1]):
            tile, some = self.vectors.item_tile(ids), slice(first, first + len(ids))
            for places, of_sites in tiles:
                rows, columns, distances = self._within(of_sites, tile, best.distances[some, -1])
                keep_nearest(best.places[some], best.distances[some], columns, places[rows], distances)
        return best

    def _site_tiles(self, sites: Int32s) -> Iterator[tuple[int, Tile]]:
        batches = _batches(self.site_order[sites], self.vectors.tile_shape[0])
        return ((first, self.vectors.site_tile(ids)) for first, ids in batches)

    def _within(self, sites: Tile, items: Tile, radii: Floats) -> Found:
        """A pair is near enough only if 2 x.y > |x|^2 + |y|^2 - r^2. Every rounding widens that."""
        vectors, low = self.vectors, (1 - self._error) / 2
        with np.errstate(over="ignore"):
            reach = squares_above(self.curve, radii) * vectors.factor**2 * (1 + self._error) / 2
            bars = (items.squares * low - reach - UNDERFLOW).astype(np.float32)
        bars[radii <= 0] = np.inf
        row_bars = (sites.squares * low).astype(np.float32)
        rows, columns = proposed(vectors.products(sites, items), row_bars, bars)
        distances = distances_of(self.curve, vectors.squares(sites.ids.take(rows), items.ids.take(columns)))
        kept = distances < radii.take(columns)
        return rows[kept], columns[kept], distances[kept]


def _batches(ids: Int32s, size: int) -> Iterator[tuple[int, Int32s]]:
    return ((first, ids[first : first + size]) for first in range(0, len(ids), size))

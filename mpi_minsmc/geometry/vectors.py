"""Items and sites in many dimensions, as dense or as sparse rows."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.geometry._products import SparseRows, centred, dense_squares

SAMPLE = 2**8  # about this many items are sampled for the centre
LONGEST = 2.0**40  # the points are scaled to about this length at most, so that float32 holds their squares
MOST_FACTOR = 2.0**400  # a cap on that scale factor; the squares of shorter points underflow anyway


class Tile(NamedTuple):
    """Some points in the form that `products` takes, moved and scaled alike."""

    ids: Int32s
    values: Any
    squares: Floats  # their squared lengths


class Vectors(ABC):
    items: int
    sites: int
    factor: float  # the scale of the tiles
    terms: int  # the most terms in a product, which limits its rounding error
    tile_shape: tuple[int, int]  # the sites and the items in a product that stays in the cache
    product_work: float  # the work of one product, in the units of tuning.py
    square_work: float  # the work of one exact square

    @abstractmethod
    def site_tile(self, ids: Int32s) -> Tile: ...

    @abstractmethod
    def item_tile(self, ids: Int32s) -> Tile: ...

    @abstractmethod
    def products(self, sites: Tile, items: Tile) -> Float32s:
        """Returns the inner products, a row for each site. Their last digits may depend on the machine."""

    @abstractmethod
    def squares(self, sites: Int32s, items: Int32s) -> Floats:
        """Returns the squared distance of each pair, which does not."""

    @abstractmethod
    def with_centres(self, items: Int32s, groups: Int32s, of_sites: bool = False) -> "Vectors":
        """Returns the same items, or else the sites as items, with the groups' centres as the sites."""


class Scaled(NamedTuple):
    """Each point is a row of `values` times its scale."""

    values: NDArray[Any]
    scales: Floats

    def points(self, ids: Int32s | slice) -> Floats:
        return self.values[ids] * self.scales[ids, None]


class DenseVectors(Vectors):
    tile_shape = 512, 1024

    def __init__(self, items: Scaled, sites: Scaled, longest: float) -> None:
        """Both sides have one type, float32 or float64. No coordinate is further from 0 than `longest`."""
        self._items, self._sites, self._longest = items, sites, longest
        (self.items, self.terms), self.sites = items.values.shape, len(sites.values)
        self._centre = np.median(items.points(slice(None, None, max(1, self.items // SAMPLE))), axis=0)
        self.factor = _factor(2 * longest * math.sqrt(self.terms))
        self.product_work, self.square_work = 0.15 + self.terms / 70, 10 + self.terms / 6

    def site_tile(self, ids: Int32s) -> Tile:
        return Tile(ids, *centred(*self._sites, ids, self._centre, self.factor))

    def item_tile(self, ids: Int32s) -> Tile:
        return Tile(ids, *centred(*self._items, ids, self._centre, self.factor))

    def products(self, sites: Tile, items: Tile) -> Float32s:
        return sites.values @ items.values.T

    def squares(self, sites: Int32s, items: Int32s) -> Floats:
        return dense_squares(*self._sites, sites, *self._items, items)

    def with_centres(self, items: Int32s, groups: Int32s, of_sites: bool = False) -> Vectors:
        order = np.argsort(groups, kind="stable")
        parts = np.split(items[order], np.flatnonzero(np.diff(groups[order])) + 1)
        means = np.array([self._items.points(part).mean(axis=0) for part in parts])
        centres = Scaled(means.astype(self._items.values.dtype), np.ones(len(means)))
        return DenseVectors(self._sites if of_sites else self._items, centres, self._longest)


class SparseVectors(Vectors):
    tile_shape = 64, 8192

    def __init__(self, items: Any, sites: Any) -> None:
        """Both sides are CSR matrices of float64, with rising columns in each row."""
        self._items, self._sites, self.items, self.sites = items, sites, items.shape[0], sites.shape[0]
        self._item_rows, self._site_rows = SparseRows(items), SparseRows(sites)
        self.terms = max(1, int(np.diff(items.indptr).max()), int(np.diff(sites.indptr).max()))
        longest = max(abs(each.data).max(initial=0) for each in (items, sites))
        self.factor = _factor(longest * math.sqrt(self.terms))
        self._item_squares, self._site_squares = (
            (each * self.factor).power(2).sum(axis=1) for each in (items, sites)
        )
        uses = [np.bincount(each.indices, minlength=each.shape[1]) / each.shape[0] for each in (items, sites)]
        self.product_work = 0.3 + math.fsum((uses[0] * uses[1]).data) / 2
        self.square_work = 20 + 3 * items.nnz / self.items

    def site_tile(self, ids: Int32s) -> Tile:
        return Tile(ids, None, self._site_squares[ids])

    def item_tile(self, ids: Int32s) -> Tile:
        """The tile has the factor twice over, since the sites are taken as they are."""
        columns = self._items[ids].T.tocsr() * self.factor * self.factor
        return Tile(ids, SparseRows(columns), self._item_squares[ids])

    def products(self, sites: Tile, items: Tile) -> Float32s:
        return self._site_rows.times(sites.ids, items.values)

    def squares(self, sites: Int32s, items: Int32s) -> Floats:
        return self._site_rows.squares(sites, self._item_rows, items)

    def with_centres(self, items: Int32s, groups: Int32s, of_sites: bool = False) -> Vectors:
        """A mean would not be sparse, so a group's first item stands for it."""
        firsts = items[np.unique(groups, return_index=True)[1]]
        return SparseVectors(self._sites if of_sites else self._items, self._items[firsts])


def _factor(longest: float) -> float:
    return min(MOST_FACTOR, math.ldexp(LONGEST, -math.frexp(longest)[1]))

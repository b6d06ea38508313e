"""An index of points in few dimensions."""

from collections.abc import Callable

from mpi_minsmc.arrays import NONE, Floats, Int32s
from mpi_minsmc.geometry._curves import distances_of
from mpi_minsmc.geometry._tree import Tree, ordered
from mpi_minsmc.geometry.index import Curve, Index, Nearest, Pairs

SITES_A_LEAF = 4  # in the tree of the sites among which the nearest are sought


class TreeIndex(Index):
    is_local = True

    def __init__(
        self, items: Floats, sites: Floats, curve: Curve, order_of: Callable[[Floats], Int32s]
    ) -> None:
        """`order_of` does what the kernel `ordered` does, perhaps on several ranks."""
        self._items, self._curve = Tree(items, order_of(items)), curve
        # With each dimension, a query meets more leaves for the same pairs.
        dimensions = max(2, items.shape[1])
        self.site_work, self.pair_work = 100 * 9**dimensions / 5**dimensions, dimensions**2 / 4
        self.item_order = self._items.order
        self.site_order = self.item_order if sites is items else order_of(sites)
        self._sites = self._items.points if sites is items else sites.take(self.site_order, axis=0)
        self._last: tuple[Int32s, Tree | None] = NONE, None  # the last sites of `nearest`, and their tree

    def rows(self, sites: Int32s, radii: Floats) -> Pairs:
        return Pairs(*self._items.rows(self._sites.take(sites, axis=0), self._curve, radii))

    def earnings(self, sites: Int32s, prices: Floats, weights: Floats) -> tuple[Floats, int]:
        return self._items.earnings(self._sites.take(sites, axis=0), self._curve, prices, weights)

    def nearest(self, sites: Int32s, items: Int32s, count: int) -> Nearest:
        if len(sites) == 0 or len(items) == 0:
            return Nearest.empty(len(items), count)
        last, tree = self._last
        if tree is None or sites is not last:
            points = self._sites.take(sites, axis=0)
            tree = Tree(points, ordered(points, leaf=SITES_A_LEAF), SITES_A_LEAF)
            self._last = sites, tree
        places, squares = self._items.nearest(tree, items[0], items[-1] + 1, count)
        if len(items) < len(places):
            places, squares = places[items - items[0]], squares[items - items[0]]
        distances_of(self._curve, squares.ravel())
        squares[:, len(sites) :] = float("inf")
        return Nearest(places, squares)

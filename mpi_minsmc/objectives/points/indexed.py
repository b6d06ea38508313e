"""The solver's way to the true distances: an index of the points, and the problem that it poses."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, inverse, marks
from mpi_minsmc.geometry.cells import CellIndex
from mpi_minsmc.geometry.index import Index
from mpi_minsmc.geometry.products import ProductIndex
from mpi_minsmc.inputs.builders.copies import first_copies
from mpi_minsmc.inputs.builders.indexing import index_of
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.median import tuning
from mpi_minsmc.median.problem import Median
from mpi_minsmc.median.queries import Queries
from mpi_minsmc.objectives.points.scaling import BEYOND, Measure
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team

STRETCHES = 8  # each rank owns this many stretches of the sites, so that dense areas are shared out


class IndexedMeasure(Measure):
    """A rank's items are a range of the index's positions."""

    allowance = 2e-14

    def __init__(self, team: Team, header: Header, point_set: PointSet, scope: Scope) -> None:
        super().__init__(team, header, point_set, scope)
        coordinates = point_set.coordinates
        self._are_same = coordinates.sites is coordinates.points
        index = self._quick = index_of(coordinates, team=team)
        if isinstance(index, ProductIndex) and index.site_work * len(self.costs) > tuning.Passes.EXACT:
            self._quick = CellIndex(index.vectors, index.curve, self._are_same, self._nearest_of_all)
            index = self._quick.exact
        self.queries, self.site_order = Queries(team, index), index.site_order
        self.positions = inverse(index.site_order)  # of the sites, by id
        self.item_ids = index.item_order[self.queries.items.owned]
        self._all_weights = (
            header.item_weights if point_set.weights is None else header.item_weights[index.item_order]
        )
        self.weights = self._all_weights[self.queries.items.owned]
        cuts = np.arange(STRETCHES * team.size + 1) * len(self.costs) // (STRETCHES * team.size)
        stretches = (
            np.arange(*cuts[k : k + 2], dtype=np.int32) for k in range(team.rank, len(cuts) - 1, team.size)
        )
        self.own_sites = np.concatenate(list(stretches))
        self._spots = first_copies(coordinates.sites)
        self.is_given = self.is_usable & (self.costs == 0)  # the sites that every solution may have
        self.is_given[scope.included] = True

    def find(self, ids: Int32s) -> tuple[Int32s, Int32s]:
        """Returns the places in `ids` of this rank's sites, and their places among its own. It is local."""
        places = np.flatnonzero(marks(self.positions[ids], self.own_sites)).astype(np.int32)
        return places, self.own_sites.searchsorted(self.positions[ids[places]]).astype(np.int32)

    def distances(self, ids: Int32s) -> Floats:
        return self._nearest(ids)[1]

    @cached_property
    def least(self) -> Floats:
        return np.minimum(self._closest[1], self._most)

    def median(self, unit: float, money: float, limit: float | None) -> Median:
        """Returns the problem with its regrets in this unit. Its queries have a `watch` of their own."""
        queries = Queries(self.team, self.queries.index)
        return replace(
            self._in_own_units,
            queries=queries,
            quick=queries if self._quick is queries.index else queries.on(self._quick),
            weights=self._all_weights / unit,
            money=money,
            limit=None if limit is None else np.floor(limit / unit),
        )

    @cached_property
    def _in_own_units(self) -> Median:
        return Median(
            queries=self.queries,
            quick=self.queries,
            sites=self.own_sites[self._is_on_offer[self.site_order[self.own_sites]]],
            costs=self.costs if self.point_set.costs is None else self.costs[self.site_order],
            weights=self._all_weights,
            least=self.queries.whole(self.least),
            most=self.queries.whole(self._most),
            closest=self._closest[0],
        )

    def cheapest_at_each_spot(self, ids: Int32s) -> Int32s:
        """Returns for each site the cheapest of these ids that has the same coordinates, or -1."""
        chosen = np.full(len(self._spots), -1, np.int32)
        chosen[self._spots[ids]] = ids
        if len(shared := ids[chosen[self._spots[ids]] != ids]):
            shared = np.union1d(shared, chosen[self._spots[shared]])
            shared = shared[np.argsort(self.costs[shared], kind="stable")]
            spots, firsts = np.unique(self._spots[shared], return_index=True)
            chosen[spots] = shared[firsts]
        return chosen[self._spots]

    @cached_property
    def offered(self) -> Int32s:
        """For each site, the one that stands for it among those that have a cost, or -1."""
        return self.cheapest_at_each_spot(np.flatnonzero(self.is_usable & ~self.is_given).astype(np.int32))

    @cached_property
    def _is_on_offer(self) -> Bools:
        return self.offered == np.arange(len(self.offered))

    @cached_property
    def _closest(self) -> tuple[Int32s, Floats]:
        return self._nearest(np.flatnonzero(self._is_on_offer).astype(np.int32), self.offered)

    @cached_property
    def _most(self) -> Floats:
        return np.minimum(
            self.distances(np.flatnonzero(self.is_given).astype(np.int32)), self.diameter * BEYOND
        )

    def _nearest(self, ids: Int32s, at_spots: Int32s | None = None) -> tuple[Int32s, Floats]:
        """Returns each item's nearest site and its distance. An item at a site needs no search."""
        closest, distances = np.full(len(self.item_ids), -1, np.int32), np.zeros(len(self.item_ids))
        if len(ids) == 0:
            return closest, distances + np.inf
        if self._are_same:
            own = (self.cheapest_at_each_spot(ids) if at_spots is None else at_spots)[self.item_ids]
            closest = np.where(own >= 0, self.positions[own], closest)
        others = np.flatnonzero(closest < 0).astype(np.int32)
        if self.team.sum(len(others)):
            sites = self.positions[ids]
            found = self.queries.nearest(sites, 1, others + np.int32(self.queries.items.owned.start))
            closest[others], distances[others] = sites[found.places[:, 0]], found.distances[:, 0]
        return closest, distances

    def _nearest_of_all(self, index: Index, count: int) -> Int32s:
        places = Queries(self.team, index).nearest(index.site_order, count).places
        return self.team.allgather(places.ravel())[0].reshape(-1, count)

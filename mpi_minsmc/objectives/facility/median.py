"""The rows of facility location, posed as the problem that prices and swaps solve.

An item's distance to an element is how far the element's similarity lies below the item's best usable one.
"""

import math

import numpy as np

from mpi_minsmc.arrays import NONE, Float32s, Floats, Int32s
from mpi_minsmc.geometry._products import keep_nearest
from mpi_minsmc.geometry.index import Index, Nearest, Pairs
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.median.problem import Median
from mpi_minsmc.median.queries import Queries
from mpi_minsmc.objectives.facility._best import BestSimilarities
from mpi_minsmc.objectives.facility.function import Facility
from mpi_minsmc.objectives.family import AsMedian
from mpi_minsmc.objectives.protocol import Terms


class RowIndex(Index):
    """A site's position is its id, and an item's too. It knows only this rank's sites."""

    pair_work = 15.0

    def __init__(self, objective: Facility, tops: Int32s) -> None:
        self._objective, self._tops, count = objective, tops, objective.header.elements.count
        self.item_order, self.site_order = (np.arange(each, dtype=np.int32) for each in (len(tops), count))
        self.site_work = 20 + objective.entries / count
        self._last: tuple[Floats, BestSimilarities] | None = None  # the last radii, and the levels at them

    def rows(self, sites: Int32s, radii: Floats) -> Pairs:
        objective = self._objective
        if self._last is None or self._last[0] is not radii:
            floors = np.floor(np.clip(self._tops - radii, 0, None)).astype(np.int32)
            self._last = (
                radii,
                BestSimilarities(len(floors), np.where(radii > 0, floors, np.iinfo(np.int32).max), None),
            )
        lengths, items, amounts = self._last[1].useful(objective.rows, objective.index.find(sites)[1])
        return Pairs(offsets_of(lengths), items, (self._tops.take(items) - amounts).astype(np.float64))

    def nearest(self, sites: Int32s, items: Int32s, count: int) -> Nearest:
        raise TypeError("no one rank has the rows of all sites: ask RowQueries")


class RowQueries(Queries):
    def __init__(self, objective: Facility, tops: Int32s) -> None:
        super().__init__(objective.team, RowIndex(objective, tops))
        self._objective = objective

    def nearest(self, sites: Int32s, count: int, items: Int32s | None = None) -> Nearest:
        """Each rank goes through its own rows, and sends what it has found to the items' owners."""
        assert items is None
        found, mine = Nearest.empty(self.items.count, count), self._objective.index.find(sites)[0]
        for first in range(0, max(self.team.allgather_ints(len(mine))[0]), step := max(16, len(sites) // 8)):
            radii = found.distances[:, -1] + 0.5  # distances are whole, and a tie goes to the lowest place
            for some, pairs in self.rows(sites[mine[first : first + step]], radii):
                places = sites.searchsorted(some).astype(np.int32)[pairs.row_of_each()]
                keep_nearest(*found, pairs.items, places, pairs.distances)
        if self.team.size == 1:
            return found
        cells = np.nonzero(found.places >= 0)
        counts = np.diff(cells[0].searchsorted(self.items.starts))
        places, incoming = self.team.alltoall(found.places[cells], counts)
        distances = self.team.alltoall(found.distances[cells], counts, incoming)[0]
        served = self.team.alltoall(cells[0].astype(np.int32), counts, incoming)[0]
        found = Nearest.empty(self.items.size, count)
        keep_nearest(*found, served - np.int32(self.items.owned.start), places, distances)
        return found


def as_median(objective: Facility, terms: Terms) -> AsMedian:
    """Every rank must call this."""
    team, is_free = objective.team, objective.costs.take(terms.allowed) == 0
    tops = objective.levels_of(np.concatenate([terms.included, terms.allowed])).array
    given = objective.levels_of(np.concatenate([terms.included, terms.allowed[is_free]])).array
    ids, costs = team.allgather(objective.ids, objective.costs)
    queries, weights = RowQueries(objective, tops), objective.header.item_weights
    median = Median(
        queries=queries,
        quick=queries,
        sites=np.sort(objective.ids[terms.allowed[~is_free]]),
        costs=costs[np.argsort(ids)],
        weights=weights,
        least=np.zeros(len(tops)),
        most=(tops - given).astype(np.float64),
        closest=None,
        money=math.inf if terms.budget is None else terms.budget,
        limit=float(terms.reachable - terms.target) if terms.budget is None else None,
    )

    def multipliers(prices: Float32s) -> Float32s:
        """A multiplier is the similarity at the item's price."""
        own = weights[median.own]
        below = np.divide(prices, own, out=np.zeros(len(own)), where=own > 0)
        return np.maximum(0, tops[median.own] - below).astype(np.float32)

    free = np.concatenate([NONE, objective.ids[terms.allowed[is_free]]])
    return AsMedian(median=median, free=queries.everyones(free), multipliers=multipliers)

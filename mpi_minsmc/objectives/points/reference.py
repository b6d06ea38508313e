"""Facility location on points in plain numpy and scipy, for `verify`. It uses no index of the solver's."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders.indexing import directions, has_few_columns
from mpi_minsmc.inputs.builders.metrics import METRICS, between
from mpi_minsmc.inputs.builders.sparse_space import with_unit_length
from mpi_minsmc.instance.cost_step import cost_step
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.points.scaling import TOP, Measure, PointScaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.sums import exact_sum
from mpi_minsmc.parallel.team import Team

ITEMS, SITES = 128, 1024  # the distances of so many items and sites are held at a time
WIDE_ITEMS = 1024  # the same in many columns, where a rank takes its items in blocks of this size
ERROR = 1e-12  # more than the error of a square from products, as a fraction of the two squared lengths
CANCELLED = 1e-4  # a square from products is worked out again if it is below this fraction of them

Earned = Iterator[tuple[Int32s, Any]]  # some sites, and what each earns from a block of items


class PlainMeasure(Measure):
    """The items are cut into blocks, which are dealt to the ranks. In few columns a block is compact."""

    def __init__(self, team: Team, header: Header, point_set: PointSet, scope: Scope) -> None:
        super().__init__(team, header, point_set, scope)
        given = self._given = point_set.coordinates
        self._metric, self._is_flat = METRICS[given.metric], has_few_columns(given)
        order = np.arange(header.items.count)
        if self._is_flat:
            order = _tree(self._placed(given.points, order)).indices
        size = ITEMS if self._is_flat else WIDE_ITEMS
        self._size, self.items = size, order[np.arange(len(order)) // size % team.size == team.rank]
        self.weights = header.item_weights[self.items]

    def distances(self, ids: Int32s) -> Floats:
        found, given = np.full(len(self.items), np.inf), self._given
        if given.sites is given.points:
            found[np.isin(self.items, ids, kind="table")] = 0
        others = np.flatnonzero(found)
        if len(ids) == 0 or len(others) == 0:
            return found
        if self._is_flat:
            ids = self.distinct(ids)  # a tree would try all copies of a point
            places = _tree(self._placed(given.sites, ids)).query(
                self._placed(given.points, self.items[others])
            )[1]
            found[others] = self._exact(ids[places], self.items[others])
            return found
        for some in np.split(others, range(self._size, len(others), self._size)):
            items, bars = self.items[some], np.full(len(some), np.inf)
            for sites, rests, own, theirs in self._products(items, ids):
                first = rests.argmin(axis=1)
                np.minimum(
                    bars, rests[np.arange(len(some)), first] + 2 * ERROR * (own + theirs[first]), out=bars
                )
                rows, columns = np.nonzero(rests <= bars[:, None])
                np.minimum.at(found, some[rows], self._exact(sites[columns], items[rows]))
        return found

    def distinct(self, ids: Int32s) -> Int32s:
        """Returns the cheapest of these sites at each place. No picks are better for having two of them."""
        ids, sites = ids[np.argsort(self.costs[ids], kind="stable")], self._given.sites
        if self._given.is_sparse:
            rows = (slice(*sites.indptr[each : each + 2]) for each in ids)
            keys = np.array(
                [sites.indices[row].tobytes() + sites.data[row].tobytes() for row in rows], object
            )
        else:
            keys = (sites[ids] + 0).view(f"V{sites.itemsize * sites.shape[1]}").ravel()  # -0 + 0 is 0
        return np.sort(ids[np.unique(keys, return_index=True)[1]])

    def earnings(self, ids: Int32s, prices: Floats) -> Floats:
        """Returns each site's sum over all ranks' items of weight x max(0, price - distance)."""
        earned = np.zeros(len(self.costs))
        tree = _tree(self._placed(self._given.sites, ids)) if self._is_flat else None
        for first in range(0, len(self.items), self._size):
            if len(some := first + np.flatnonzero(prices[first : first + self._size] > 0)):
                block = self.items[some], self.weights[some], prices[some]
                for sites, sums in (
                    self._by_tree(*block, ids, tree) if tree else self._by_products(*block, ids)
                ):
                    earned[sites] += sums
        return self.team.allreduce(earned, "SUM")[ids]

    def _by_tree(self, items: Int64s, weights: Floats, prices: Floats, ids: Int32s, tree: Any) -> Earned:
        from scipy.spatial.distance import cdist

        points = self._placed(self._given.points, items)
        centre = points.mean(axis=0, keepdims=True)
        reach = cdist(centre, points).max() + np.sqrt(self._metric.square(prices.max()))
        near = np.array(
            tree.query_ball_point(centre[0], reach * (1 + 1e-9) + 1e-14 * abs(centre).max()), np.int64
        )
        for some in np.split(near, range(SITES, len(near), SITES)):
            distances = self._measured(cdist(points, tree.data[some], "sqeuclidean"))
            yield ids[some], weights @ np.maximum(0, prices[:, None] - distances)

    def _by_products(self, items: Int64s, weights: Floats, prices: Floats, ids: Int32s) -> Earned:
        reach = np.array([self._metric.square(price) for price in prices.tolist()]) + self._metric.curve.noise
        for sites, rests, own, theirs in self._products(items, ids):
            rows, columns = np.nonzero(rests <= (reach - (1 - ERROR) * own)[:, None])
            squares = rests[rows, columns] + ERROR * theirs[columns] + own[rows]
            is_blurred = squares < CANCELLED * (own[rows] + theirs[columns])
            distances = self._measured(np.maximum(0, squares))
            distances[is_blurred] = self._exact(sites[columns[is_blurred]], items[rows[is_blurred]])
            yield (
                sites,
                np.bincount(columns, weights[rows] * np.maximum(0, prices[rows] - distances), len(sites)),
            )

    def _products(self, items: Int64s, ids: Int32s) -> Iterator[tuple[Int32s, Floats, Floats, Floats]]:
        """Yields sites y in batches, with (1 - ERROR) |y|^2 - 2 x.y for each item x, |x|^2 and |y|^2."""
        points = self._moved(self._given.points, items)
        own, points = (points * points).sum(axis=1), -2 * points
        for sites in np.split(ids, range(SITES, len(ids), SITES)):
            others = self._moved(self._given.sites, sites)
            rests, theirs = points @ others.T, (others * others).sum(axis=1)
            rests = rests.toarray() if self._given.is_sparse else rests
            rests += (1 - ERROR) * theirs
            yield sites, rests, own, theirs

    def _moved(self, side: Any, ids: Int32s | Int64s) -> Any:
        return self._placed(side, ids) if self._given.is_sparse else self._placed(side, ids) - self._centre

    @cached_property
    def _centre(self) -> Floats:
        count = self.header.items.count
        return np.median(self._placed(self._given.points, np.arange(0, count, 1 + count // SITES)), axis=0)

    def _placed(self, side: Any, ids: Int32s | Int64s) -> Any:
        if self._given.is_sparse:
            return with_unit_length(side[ids]) if self._given.metric == "cosine" else side[ids]
        if self._given.metric == "cosine" and not self._is_flat:
            return directions(side[ids]).points(slice(None))
        return self._metric.embed(side[ids].astype(np.float64))

    def _measured(self, squares: Floats) -> Floats:
        if noise := self._metric.curve.noise:
            squares[squares <= noise] = 0
        return self._metric.distances(squares)

    def _exact(self, sites: Int32s, items: Int64s) -> Floats:
        """Returns the distance of each pair.

        In many columns, directions are rounded as the solver's are: near copies differ in the last digits.
        """
        given = self._given
        if given.metric != "cosine" or self._is_flat:
            distances = between(given, sites, items)
            return distances * (distances > self._metric.distance(self._metric.curve.noise))
        squares = np.empty(len(sites))
        for first in range(0, len(sites), SITES):
            some = slice(first, first + SITES)
            apart = self._placed(given.sites, sites[some]) - self._placed(given.points, items[some])
            squares[some] = (apart * apart).sum(axis=1)
        return self._measured(squares)


class PointReference(Reference):
    """A multiplier is the item's weight times how far its price lies above its least distance, in units."""

    def __init__(self, scaling: PointScaling, measure: PlainMeasure, picks: Int32s) -> None:
        self._scaling, self._measure, self.picks, scope = scaling, measure, picks, scaling.scope
        self.checksum, self.total, self.reachable = measure.point_set.checksum, TOP, TOP
        self.cost = exact_sum(measure.team, measure.costs[picks[measure.team.rank :: measure.team.size]])
        self.value = scaling.whole_value(scope.with_included(picks))
        is_paid = measure.is_usable.copy()
        is_paid[scope.included] = False
        self.cost_step = cost_step(measure.costs[is_paid])
        is_paid &= measure.costs > 0
        self._paid = np.flatnonzero(is_paid).astype(np.int32)
        self._given = np.flatnonzero(measure.is_usable & ~is_paid).astype(np.int32)

    def bound(self, multipliers: Float32s | None, target: int) -> float:
        paid, earnings, costs = self._inequality(multipliers)
        need = paid - (TOP - target)
        if need <= 0 or len(costs) == 0:
            return 0.0
        return float(np.interp(need, np.append(0, earnings.cumsum()), np.append(0, costs.cumsum())))

    def upper_bound(self, multipliers: Float32s | None, limit: float) -> float:
        paid, earnings, costs = self._inequality(multipliers)
        earned = np.interp(limit, np.append(0, costs.cumsum()), np.append(0, earnings.cumsum()))
        return TOP - max(0.0, paid - float(earned))

    def _inequality(self, multipliers: Float32s | None) -> tuple[float, Floats, Floats]:
        """Returns the sum of the prices, and the earnings and costs of the sites that earn, the best first.

        Any picks have a regret of at least that sum less their earnings. All are in units.
        """
        measure, unit, none = self._measure, self._scaling.unit, self._scaling.none
        given = measure.team.bcast(multipliers, np.float32).astype(np.float64)
        if len(given) != measure.header.items.count or not np.isfinite(given).all():
            return 0.0, np.empty(0), np.empty(0)
        weights, least = measure.weights, np.minimum(measure.least, none)
        with np.errstate(over="ignore"):
            beyond = np.divide(
                given[measure.items] * unit, weights, np.zeros(len(weights)), where=weights > 0
            )
        prices = np.clip(least + beyond, least, np.clip(measure.distances(self._given), least, none))
        sites = measure.distinct(self._paid)
        earnings = measure.earnings(sites, prices * (prices > least)) / unit if len(sites) else np.empty(0)
        earnings, costs = earnings[earnings > 0], measure.costs[sites][earnings > 0]
        order = np.argsort(costs / earnings)
        return exact_sum(measure.team, weights * (prices - least)) / unit, earnings[order], costs[order]


def _tree(points: Floats) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(points)

"""The problem that prices and swaps solve, and a set of picks with its distances."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpi_minsmc._random import hash_to_range
from mpi_minsmc.arrays import Float32s, Floats, Int32s, marks
from mpi_minsmc.geometry.index import Pairs
from mpi_minsmc.median import tuning
from mpi_minsmc.median._lists import Lists, regrets_of
from mpi_minsmc.median.queries import Queries
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.parallel.team import Team

NEAREST = 4  # the picks that an item knows where two are not enough: for its scale, and in dropping
HUGE = 1e30  # regrets and prices in float32 are capped at this


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Some picks, and for each of this rank's items the nearest of them."""

    picks: Int32s  # in ascending order
    cost: float
    regret: float
    places: Int32s  # a row for each item: indices into `picks`, or -1
    distances: Floats  # likewise, but none is above the item's distance with no pick


@dataclass(frozen=True, kw_only=True)
class Median:
    """Minimise the regret within a budget, or the cost within a limit on the regret.

    An item's *regret* is its weight times how much further it is from the picks than from the nearest usable
    site. Sites that are free or included are not picks: they only lower `most`. Items and sites are known by
    their positions in the index. Every rank must call the methods that return a sum or a placement.
    """

    queries: Queries
    quick: Queries  # the same, or queries that may miss some pairs where exact ones would take too long
    sites: Int32s  # this rank's usable sites that have a cost, in ascending order
    costs: Floats  # of all sites
    weights: Floats  # these three are of all items
    least: Floats  # the distance to the nearest usable site
    most: Floats  # the distance with no pick
    closest: Int32s | None  # for each of this rank's items, the nearest usable site that has a cost, or -1
    money: float = math.inf
    limit: float | None = None  # the most regret; None under a budget

    @property
    def team(self) -> Team:
        return self.queries.team

    @property
    def own(self) -> slice:
        return self.queries.items.owned

    @property
    def is_exact(self) -> bool:
        return self.quick is self.queries

    @property
    def is_slow(self) -> bool:
        """Whether a site's row takes long even if it has few pairs."""
        return self.quick.index.site_work > tuning.Passes.SLOW_SITE

    @cached_property
    def site_count(self) -> int:
        return self.team.sum(len(self.sites))

    @cached_property
    def cheapest(self) -> float:
        return self.team.min_max(self.costs[self.sites].min(initial=math.inf))[0][0]

    @cached_property
    def own_items(self) -> Int32s:
        return np.arange(self.own.start, self.own.stop, dtype=np.int32)

    def regrets(self, distances: Floats) -> Floats:
        """Returns the regrets of this rank's items at these distances, of which each may have a row."""
        with np.errstate(over="ignore"):
            found = self.weights[self.own] * (distances.T - self.least[self.own])
        return np.clip(found, 0, HUGE).T

    def radii(self, regrets: Float32s | Floats) -> Floats:
        """Returns all ranks' items' distances at these regrets, or 0 where the regret is 0."""
        weights, least = self.weights[self.own], self.least[self.own]
        with np.errstate(over="ignore"):
            beyond = np.divide(regrets, weights, out=np.zeros(len(weights)), where=weights > 0)
        radii = np.minimum(np.maximum(least + beyond, np.nextafter(least, np.inf)), self.most[self.own])
        return self.queries.whole(np.where((regrets > 0) & (weights > 0), radii, 0))

    def values(self, pairs: Pairs) -> Float32s:
        """Returns the regret of each pair."""
        return regrets_of(pairs.items, pairs.distances, self.least, self.weights, HUGE)

    def gathered(self, queries: Queries, sites: Int32s, radii: Floats) -> tuple[Int32s, Lists]:
        """Returns on rank 0 all ranks' sites in ascending order, with their rows of regrets."""
        parts = [
            (np.diff(each.offsets), each.items, self.values(each)) for _, each in queries.rows(sites, radii)
        ]
        parts.append((np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.float32)))
        sites, lengths, items, values = self.team.gather(
            sites, *map(np.concatenate, zip(*parts, strict=True))
        )
        order = np.argsort(sites)
        return sites[order], Lists(
            (lengths.cumsum() - lengths)[order], lengths[order], items, values, len(radii)
        )

    def placed(self, picks: Int32s, count: int = 2) -> Placement:
        picks = np.sort(picks)
        places, distances = self.queries.nearest(picks, count)
        most = self.most[self.own, None]
        places[distances >= most] = -1
        np.minimum(distances, most, out=distances)
        regret = real_sum(self.team, self.regrets(distances[:, 0]))
        return Placement(
            picks=picks, cost=self.cost(picks), regret=regret, places=places, distances=distances
        )

    def cost(self, picks: Int32s) -> float:
        return math.fsum(self.costs[picks].data)

    def sort_key(self, placement: Placement) -> tuple[float, ...]:
        """Returns a key that is lower for better picks."""
        if self.limit is None:
            return placement.cost > self.money, placement.regret, placement.cost
        return max(placement.regret, self.limit), placement.cost, placement.regret

    def mine(self, sites: Int32s) -> Int32s:
        """Returns those of these sites that are this rank's."""
        return sites[marks(sites, self.sites)]

    def drawn(self, key: int, masses: Floats, count: int) -> Int32s:
        """Returns the sites closest to `count` items, which are drawn in proportion to mass over cost.

        The sites are distinct, and the same on all ranks. Any first few of them are such a draw too.
        """
        if self.closest is None:
            return self.sites[:0]
        chances = hash_to_range(key, self.own_items, 2**31 - 1) + 1.0
        with np.errstate(over="ignore"):
            urgencies = masses / np.where(self.closest < 0, np.inf, self.costs.take(self.closest)) / chances
        ((_, bar),) = self.team.min_max(
            np.partition(urgencies, -count)[-count] if count < len(chances) else 0
        )
        kept = np.flatnonzero((urgencies >= bar) & (urgencies > 0))
        urgencies, sites = self.team.allgather(urgencies[kept], self.closest[kept])
        best = np.flatnonzero(
            urgencies >= (np.partition(urgencies, -count)[-count] if count < len(sites) else 0)
        )
        sites = sites[best[np.argsort(-urgencies[best], kind="stable")[:count]]]
        return sites[np.sort(np.unique(sites, return_index=True)[1])]


def some_of(key: int, sites: Int32s, share: float) -> Int32s:
    """Returns a random share of the sites. Whether a site is in it does not depend on the others."""
    return sites if share >= 1 else sites[hash_to_range(key, sites, 2**30) < share * 2**30]

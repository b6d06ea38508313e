"""Anneals swaps. In few dimensions, stretches of the sites are searched apart, on different ranks."""

from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import NONE, Float32s, Floats, Int32s, united
from mpi_minsmc.median._lists import Lists
from mpi_minsmc.median._swaps import Picks
from mpi_minsmc.median.problem import Median, Placement
from mpi_minsmc.median.queries import Queries
from mpi_minsmc.median.tuning import Search as Tuned
from mpi_minsmc.parallel._halo import IndexSet


@dataclass(frozen=True, kw_only=True)
class Annealing:
    money: float  # the most that the picks may cost
    rate: float  # the regret that a unit of cost is worth
    heat: float  # at the start, in regret; it falls evenly to 0
    sweeps: int
    work: float  # the heat falls faster if that many sweeps would take more work than this, in all regions
    key: int


def annealed(
    median: Median, queries: Queries, at: Placement, candidates: Int32s, reach: Floats, plan: Annealing
) -> Int32s:
    """Every rank must call this, with its own candidates and its items' reach in regret. Returns new picks.

    Each region takes the picks of the others as fixed, so the result has to be measured afresh.
    """
    team = median.team
    regrets = median.regrets(at.distances[:, :2])
    # The rows reach at least the two nearest picks. An item with no pick in its rows counts as at its reach.
    reach = np.minimum(
        np.maximum(reach, regrets[:, 1] * (at.places[:, 1] >= 0)), median.regrets(median.most[median.own])
    )
    narrow = np.maximum(reach, regrets[:, 0]).astype(np.float32)
    radii, own = median.radii(narrow), united(candidates, median.mine(at.picks))
    count = _regions(median, at)
    if count == 1:
        sites, lists = median.gathered(queries, own, radii)
        (floors,) = team.gather(narrow)
        search = _Search(median, sites, lists, floors, at.picks, plan.money, plan) if team.is_root else None
        return team.bcast(_finished(median, search), np.int32)

    plan = replace(plan, work=plan.work / count)
    floors, places, nearest = team.allgather(
        narrow, at.places[:, :2].ravel(), regrets.astype(np.float32).ravel()
    )
    places, nearest, everyone = places.reshape(-1, 2), nearest.reshape(-1, 2), queries.everyones(own)
    # The regions have equal numbers of picks, and begin at a random one.
    shift = plan.key % len(at.picks)
    of_pick = (np.arange(len(at.picks)) + shift) % len(at.picks) * count // len(at.picks)
    of_site, found = of_pick[at.picks.searchsorted(everyone, "right") - 1], [NONE]
    for first in range(0, count, team.size):
        search = None
        if (region := first + team.rank) < count:
            sites, picks = everyone[of_site == region], at.picks[of_pick == region]
            pairs = queries.index.rows(sites, radii)
            used, values = IndexSet(pairs.items, len(radii)), median.values(pairs)
            items = used.values()
            is_foreign = (places[items] >= 0) & (of_pick[places[items]] != region)
            limits = np.minimum(floors[items], np.where(is_foreign, nearest[items], np.inf).min(axis=1))
            lists = Lists(
                pairs.offsets[:-1], np.diff(pairs.offsets), used.places(pairs.items), values, used.size
            )
            money = median.cost(picks) * (1 + 1e-13) + (plan.money - at.cost if region == 0 else 0)
            search = _Search(median, sites, lists, limits, picks, money, plan)
        found.append(_finished(median, search))
    return queries.everyones(np.concatenate(found))


def _regions(median: Median, at: Placement) -> int:
    """Returns a power of two that depends on the instance alone."""
    if not median.quick.index.is_local:
        return 1
    most = min(len(median.weights) // Tuned.REGION_ITEMS, len(at.picks) // Tuned.REGION_PICKS)
    return 1 << max(0, most.bit_length() - 1)


class _Search:
    """The annealing of one region. It keeps the picks of least regret that it has seen after a sweep."""

    def __init__(
        self,
        median: Median,
        sites: Int32s,
        lists: Lists,
        floors: Float32s,
        picks: Int32s,
        money: float,
        plan: Annealing,
    ) -> None:
        costs = median.costs[sites]
        self._picks = Picks(lists, floors, costs, sites.searchsorted(picks))
        self._sites, self._plan, self._money = sites, plan, money
        self._rate = plan.rate if len(costs) and costs.min() < costs.max() else 0.0
        self._least, self._number, self._cold, self.best, self.is_done = 0.0, 0, 0, picks, False

    def run(self) -> None:
        """Makes some sweeps. The last ones are cold, and spend what is left of the money."""
        picks, plan, until = self._picks, self._plan, self._picks.work + Tuned.SLICE
        while not self.is_done and picks.work < until:
            left = 1 - max((self._number + 1) / plan.sweeps, picks.work / plan.work)
            heat, rate = (plan.heat * left, self._rate) if left > 0 else (0.0, 0.0)
            moves = picks.sweep(self._money, rate, heat, rate > 0, subkey(plan.key, self._number))
            if picks.change < self._least:
                self._least, self.best = picks.change, self._sites[picks.opened()]
            self._number += 1
            self._cold += left <= 0
            self.is_done = left <= 0 and (moves == 0 or self._cold == Tuned.COLD_SWEEPS)


def _finished(median: Median, search: _Search | None) -> Int32s:
    """Every rank must call this. Runs this rank's search, if it has one, and returns its picks."""
    while median.team.sum(search is not None and not search.is_done):
        median.queries.watch()
        if search is not None:
            search.run()
    return NONE if search is None else search.best

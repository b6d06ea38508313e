"""The order of the work. A *cycle* moves the prices, proves a bound, rounds, and searches.

Each stage is a function of the state before it, so a checkpoint between two stages loses nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from mpi_minsmc._random import hash_to_range, subkey
from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.geometry.index import Pairs
from mpi_minsmc.geometry.listed import ListedIndex
from mpi_minsmc.median.fitting import fitted, opened
from mpi_minsmc.median.margin import margin_of
from mpi_minsmc.median.prices import (
    Prices,
    ascended,
    first_prices,
    merits_of,
    proved,
    relative_costs,
)
from mpi_minsmc.median.problem import Median, Placement, some_of
from mpi_minsmc.median.queries import Queries
from mpi_minsmc.median.search import Annealing, annealed
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.tuning import Median as Tuned

NEAREST = 4  # the picks from whose distances an item's first price and its scale are taken
PROBE = 128  # about this many sites are tried, to tell how long a pass would take
PARTS = 16  # a long proof is made in this many stages


@dataclass(frozen=True, kw_only=True)
class State:
    cycle: int = 0
    stage: int = 0
    first: Int32s  # the best picks when the cycle began
    picks: Int32s  # the picks that the search goes on from
    prices: Prices | None = None
    earnings: Floats | None = None  # of this rank's sites, as far as a long proof has come


class Cycles:
    """Every rank must construct it and call its methods. `best` and `bound` only ever get better."""

    def __init__(self, median: Median, best: Int32s, key: int, state: State | None = None) -> None:
        self.median, self.key, self.best = median, key, median.placed(best, NEAREST)
        self.state = state or State(first=self.best.picks, picks=self.best.picks)
        self.bound, self.multipliers = 0.0, np.empty(0, np.float32)  # and the prices that prove it
        self.proves_at_any_cost = False
        self._last = self.best
        self._count = median.team.sum(len(median.sites))
        self._cycle: _Cycle | None = None

    @property
    def done(self) -> float:
        """About the fraction of the default effort that is done."""
        return (
            min(1.0, (self.state.cycle + self.state.stage / len(self._stages())) / Tuned.DEFAULT_CYCLES) ** 2
        )

    @property
    def is_through(self) -> bool:
        """Whether the default effort is spent."""
        return self.state.cycle >= Tuned.DEFAULT_CYCLES

    @property
    def is_settled(self) -> bool:
        """Whether the bound leaves nothing to gain."""
        figure = self.best.regret if self.median.limit is None else self.best.cost
        return self._count == 0 or figure <= self.bound * (1 + Tuned.SETTLED)

    def advance(self) -> str:
        """Runs one stage, and returns its label for the history."""
        state, stages = self.state, self._stages()
        label, stage = stages[state.stage]
        state = stage(state, subkey(subkey(self.key, state.cycle), state.stage))
        if state.stage + 1 < len(stages):
            self.state = replace(state, stage=state.stage + 1)
        else:
            self.state = replace(state, cycle=state.cycle + 1, stage=0, first=self.best.picks)
            self._cycle = None
        return label

    def _stages(self) -> list[tuple[str, Callable[[State, int], State]]]:
        plan = self._plan
        return [
            ("bound", self._begin),
            *(("bound", partial(self._ascend, block)) for block in range(plan.blocks)),
            *(("bound", partial(self._prove, part)) for part in range(PARTS)),
            ("round", self._round),
            *(("search", partial(self._search, turn)) for turn in range(plan.searches)),
        ]

    @property
    def _plan(self) -> "Tuned.Cycle":
        return Tuned.CYCLES[min(self.state.cycle, len(Tuned.CYCLES) - 1)]

    @property
    def cycle(self) -> "_Cycle":
        if self._cycle is None:
            self._cycle = _Cycle(
                self.median, self._placed(self.state.first, NEAREST), self._count, self._plan
            )
        return self._cycle

    def _placed(self, picks: Int32s, count: int = 2) -> Placement:
        for known in (self.best, self._last):
            if known.places.shape[1] >= count and np.array_equal(known.picks, picks):
                return known
        self._last = self.median.placed(picks, count)
        return self._last

    def _offer(self, found: Placement) -> None:
        self._last = found
        self.best = min(self.best, found, key=self.median.sort_key)

    def _offer_bound(self, values: Float32s, earnings: Floats) -> None:
        if (bound := proved(self.median, self.cycle.unit, values, earnings)) > self.bound:
            self.bound, self.multipliers = bound, values

    def _begin(self, state: State, key: int) -> State:
        fresh = first_prices(self.median, self.cycle.first, self.cycle.unit)
        if state.prices is not None:
            fresh = replace(state.prices, scales=fresh.scales, momentum=fresh.momentum)
        return replace(state, prices=replace(fresh, values=np.minimum(fresh.values, self.cycle.caps)))

    def _ascend(self, block: int, state: State, key: int) -> State:
        """Chooses the core again, by a pass over as many sites as is affordable, and makes steps on it."""
        median, cycle, plan, prices = self.median, self.cycle, self._plan, state.prices
        assert prices is not None
        queries, radii, late = cycle.queries, median.radii(prices.values), (block + 1) / plan.blocks
        affordable = plan.pass_work * late**2 * max(len(radii), Tuned.FEW_ITEMS)
        share = affordable / cycle.pass_work(queries, radii, subkey(key, 0))
        share = max(share, plan.core * cycle.picks / self._count)
        sites = (
            median.sites
            if share >= 1
            else np.union1d(some_of(subkey(key, 1), median.sites, share), prices.core)
        )
        earnings = queries.earnings(sites, radii, median.weights)[0]
        if share >= 1 and cycle.is_exact:
            self._offer_bound(prices.values, earnings)

        size = cycle.picks * plan.core * (0.5 + late / 2)
        merits = merits_of(earnings, relative_costs(median, sites, cycle.unit))
        kept = prices.shares > Tuned.SUPPORT
        core = _united(
            prices.core[kept],
            some_of(subkey(key, 2), median.sites, Tuned.RANDOM * size / self._count),
            _best_earners(median, sites, merits, size, self._count, cycle.picks),
        )
        shares = np.zeros(len(core), np.float32)
        shares[core.searchsorted(prices.core[kept])] = prices.shares[kept]
        steps = cycle.steps[block * plan.steps : (block + 1) * plan.steps]
        prices = ascended(
            median, queries, cycle.unit, replace(prices, core=core, shares=shares), cycle.caps, steps
        )[0]
        return replace(state, prices=prices)

    def _prove(self, part: int, state: State, key: int) -> State:
        """A pass over all sites proves the bound. A short one is made at once, and one too long is left out."""
        median, cycle, prices = self.median, self.cycle, state.prices
        assert prices is not None
        queries, radii = cycle.queries if cycle.is_exact else median.queries, median.radii(prices.values)
        earnings, skipped = state.earnings, replace(state, stage=state.stage + PARTS - 1, earnings=None)
        if part == 0 or earnings is None:
            work = cycle.pass_work(queries, radii, key)
            if work > max(self._plan.proof_work, math.inf if self.proves_at_any_cost else 0):
                return skipped
            if work < Tuned.LONG_PASS:
                self._offer_bound(prices.values, queries.earnings(median.sites, radii, median.weights)[0])
                return skipped
            earnings = np.zeros(len(median.sites))
        earnings, is_due = earnings.copy(), median.sites % PARTS == part
        earnings[is_due] = queries.earnings(median.sites[is_due], radii, median.weights)[0]
        if part + 1 < PARTS:
            return replace(state, earnings=earnings)
        self._offer_bound(prices.values, earnings)
        return replace(state, earnings=None)

    def _round(self, state: State, key: int) -> State:
        """Takes the sites by falling share, each if it still earns nearly the rate."""
        median, cycle, prices = self.median, self.cycle, state.prices
        assert prices is not None
        kept, money = prices.shares > Tuned.SUPPORT, median.money
        support, shares = prices.core[kept], prices.shares[kept]
        if median.limit is not None:
            money = real_sum(median.team, shares, median.costs[support]) + cycle.unit * 0.9
        picks = opened(
            median,
            cycle.queries,
            support,
            prices.values,
            money=money,
            priorities=shares,
            bar=prices.rate / cycle.unit,
        )
        found = median.placed(picks)
        if median.limit is None:
            found = fitted(median, found, support, key)
        self._offer(found)
        return replace(state, picks=found.picks)

    def _search(self, turn: int, state: State, key: int) -> State:
        median, cycle, prices, plan = self.median, self.cycle, state.prices, self._plan
        assert prices is not None
        at, rate, money = self._placed(state.picks), prices.rate / cycle.unit, median.money
        support = prices.core[prices.shares > Tuned.SUPPORT]
        if median.limit is not None:
            money = at.cost
            if turn and rate:  # the money at which the regret should just keep the limit, and below the best
                money = min(
                    at.cost + (at.regret - median.limit) / rate + cycle.unit / 2, self.best.cost * (1 - 1e-9)
                )
                at = fitted(replace(median, money=max(0.0, money), limit=None), at, support, key)
                money = max(money, at.cost)
        candidates = _united(support, some_of(key, prices.core, plan.searched / plan.core))
        annealing = Annealing(
            money=money * (1 + 1e-13) if median.limit is not None else money,
            rate=rate * Tuned.RATE,
            heat=prices.rate * plan.heat * Tuned.COOLER**turn,
            sweeps=max(2, round(cycle.sweeps * Tuned.SHORTER**turn)),
            key=key,
        )
        reach = prices.values + np.float32(Tuned.REACH) * prices.scales
        picks = annealed(median, at, candidates, reach, annealing)
        found = self._placed(picks, NEAREST if turn + 1 == plan.searches else 2)
        self._offer(fitted(median, found, support, key))
        return replace(state, picks=picks)


class _Cycle:
    """What follows from the picks that a cycle began with."""

    def __init__(self, median: Median, first: Placement, sites: int, plan: "Tuned.Cycle") -> None:
        self.median, self.first, self.sites, self.plan = median, first, sites, plan
        self.picks, items = max(1, len(first.picks)), len(median.weights)
        cheapest = median.team.min_max(median.costs[median.sites].min(initial=math.inf))[0][0]
        self.unit = first.cost / self.picks or cheapest  # the cost of a typical pick
        last = max(Tuned.LEAST_STEP, plan.last_step * math.sqrt(min(1, self.picks / items)))
        count = plan.blocks * plan.steps
        ratio = float(np.float32((min(last, plan.first_step) / plan.first_step) ** (1 / count)))
        self.steps = plan.first_step * np.full(count, ratio).cumprod()
        self.sweeps = plan.sweeps * min(1, (Tuned.FEW_ITEMS / items) ** 0.5)

    def pass_work(self, queries: Queries, radii: Floats, key: int) -> float:
        return (
            self.sites * queries.index.site_work
            + self.pairs(queries, radii, key) * queries.index.pair_work
            + 1
        )

    def pairs(self, queries: Queries, radii: Floats, key: int) -> float:
        """Returns about how many pairs of a usable site and an item are within these radii."""
        share = min(1, PROBE / self.sites)
        return queries.earnings(some_of(key, self.median.sites, share), radii, self.median.weights)[1] / share

    @property
    def queries(self) -> Queries:
        return self._listing[0]

    @property
    def caps(self) -> Float32s:
        """The most that each item's price may be."""
        return self._listing[1]

    @property
    def is_exact(self) -> bool:
        return self.median.quick is self.median.queries

    @cached_property
    def _listing(self) -> tuple[Queries, Float32s]:
        """In many dimensions a pass is so slow that its pairs are kept, if they fit. The prices stay within."""
        median, queries = self.median, self.median.quick
        most = median.regrets(median.most[median.own])
        if self.plan.lists and queries.index.site_work > Tuned.SLOW_SITE:
            regrets = median.regrets(self.first.distances)
            caps = _below(
                np.minimum(
                    most,
                    np.maximum(
                        regrets[:, 1], regrets[:, 0] + Tuned.LISTED * (regrets[:, -1] - regrets[:, 0])
                    ),
                )
            )
            radii = median.radii(caps)
            if self.pairs(queries, radii, 0) <= max(Tuned.LISTED_PAIRS, Tuned.LISTED_EACH * len(radii)):
                parts = (
                    (sites, Pairs(*(each.copy() for each in pairs)))
                    for sites, pairs in queries.rows(median.sites, radii)
                )
                return queries.on(ListedIndex(queries.index, parts)), caps
        return queries, _below(most)


def _below(values: Floats) -> Float32s:
    """Returns float32 numbers that are no larger."""
    return (values * (1 - 2.0**-23)).astype(np.float32)


def _united(*parts: Int32s) -> Int32s:
    sites = np.sort(np.concatenate(parts))
    return sites[np.diff(sites, prepend=-1) > 0]


def _best_earners(
    median: Median, sites: Int32s, merits: Float32s, size: float, count: int, picks: int
) -> Int32s:
    """Returns about `size` of all ranks' sites: the best, and ever thinner samples of the next best.

    The very best often lie side by side, and would leave out every other place that earns too much.
    """
    found, ones = [], np.ones(len(sites), np.float32)
    for level in range(Tuned.LEVELS):
        is_in = hash_to_range(level + int(size), sites, Tuned.THINNER**level) == 0
        margin = margin_of(median.team, merits[is_in], ones[is_in], size / Tuned.LEVELS, coarse=1)
        found.append(sites[is_in & (merits >= margin.high)])
        found.append(
            some_of(level, sites[is_in & (merits >= margin.low) & (merits < margin.high)], margin.fraction)
        )
    return np.concatenate(found)

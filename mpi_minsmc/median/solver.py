"""The order of the work. A *cycle* moves the prices, proves a bound, rounds, and searches.

Each stage is a function of the state before it, so a checkpoint between two stages loses nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Float32s, Floats, Int32s, united
from mpi_minsmc.median import tuning
from mpi_minsmc.median.cycle import Cycle
from mpi_minsmc.median.fitting import fitted, opened
from mpi_minsmc.median.margin import margin_of
from mpi_minsmc.median.prices import Prices, ascended, first_prices, prices_of_ties, proved
from mpi_minsmc.median.problem import NEAREST, Median, Placement, some_of
from mpi_minsmc.median.search import Annealing, annealed
from mpi_minsmc.parallel.memory import return_freed_memory
from mpi_minsmc.parallel.sums import real_sum

PARTS = 16  # a long proof is made in this many stages


@dataclass(frozen=True, kw_only=True)
class State:
    cycle: int
    stage: int = 0
    first: Int32s  # the best picks when the cycle began
    picks: Int32s  # the picks that the search goes on from
    prices: Prices | None = None
    earnings: Floats | None = None  # of this rank's sites, as far as a long proof has come
    is_through: bool = False  # whether the default effort is spent


class MedianSolver:
    """Every rank must construct it and call its methods. `best` and `bound` only ever get better."""

    def __init__(self, median: Median, best: Int32s, key: int) -> None:
        self.median, self.key, self.best = median, key, median.placed(best, NEAREST)
        # Where passes are slow, the short first cycle would take as long as the second.
        self.state = State(cycle=int(median.is_slow), first=self.best.picks, picks=self.best.picks)
        self.bound = 0.0  # on the regret under a budget, and else on the cost
        self.multipliers: Float32s | None = None  # the prices that prove it
        self._last = self.best  # the placement that is likely to be wanted next
        self._cycle: Cycle | None = None

    def resume(self, state: State) -> None:
        """Goes on from this state, unless it has no such stage."""
        fresh, self.state = self.state, state
        if state.stage >= len(self._stages()):
            self.state = fresh

    @property
    def done(self) -> float:
        """About the fraction of the default effort that is done."""
        cycles = self.state.cycle + self.state.stage / len(self._stages())
        return float(np.interp(cycles, (0, 1, 2, 3), (0, 0.15, 0.8, 1)))

    @property
    def is_settled(self) -> bool:
        """Whether more cycles could gain nothing."""
        if self.median.site_count == 0 or (self.median.limit == 0 and self.state.is_through):
            return True
        return self._figure <= self.bound * (1 + tuning.SETTLED)

    def advance(self) -> str:
        """Runs one stage, and returns its label for the history."""
        state, stages = self.state, self._stages()
        label, stage = stages[state.stage]
        state = stage(state, subkey(subkey(self.key, state.cycle), state.stage))
        if state.stage + 1 < len(stages):
            self.state = replace(state, stage=state.stage + 1)
            return label
        gap = tuning.WIDE_GAP * min(1, len(self.median.weights) / (2 * tuning.FEW_ITEMS))
        cycle, is_wide = state.cycle + 1, 0 < self.bound * (1 + gap) < self._figure
        is_through = state.is_through or cycle >= tuning.DEFAULT_CYCLES + is_wide or self.median.limit == 0
        self.state = replace(state, cycle=cycle, stage=0, first=self.best.picks, is_through=is_through)
        self._cycle = None
        return label

    def _stages(self) -> list[tuple[str, Callable[[State, int], State]]]:
        proof = [("bound", partial(self._prove, part)) for part in range(PARTS)]
        if self.median.limit == 0:  # every item needs its nearest site, which leaves nothing to trade
            return [("bound", self._begin), *proof]
        return [
            ("bound", self._begin),
            *(("bound", partial(self._ascend, block)) for block in range(self._plan.blocks)),
            *proof,
            ("round", self._round),
            *(("search", partial(self._search, turn)) for turn in range(self._plan.searches)),
        ]

    @property
    def _figure(self) -> float:
        return self.best.regret if self.median.limit is None else self.best.cost

    @property
    def _plan(self) -> tuning.Plan:
        if self.median.is_slow and self.state.cycle == 1:
            return tuning.FROM_SCRATCH
        return tuning.PLANS[min(self.state.cycle, len(tuning.PLANS) - 1)]

    @property
    def cycle(self) -> Cycle:
        if self._cycle is None:
            self._cycle = Cycle(self.median, self._placed(self.state.first, NEAREST), self._plan)
        return self._cycle

    def _placed(self, picks: Int32s, count: int = 2) -> Placement:
        for known in (self.best, self._last):
            if known.places.shape[1] >= count and np.array_equal(known.picks, picks):
                return known
        self._last = self.median.placed(picks, count)
        return self._last

    def _offer(self, found: Placement) -> None:
        self.best = min(self.best, found, key=self.median.sort_key)

    def _offer_bound(self, values: Float32s, earnings: Floats) -> None:
        if (bound := proved(self.median, self.cycle.unit, values, earnings)) > self.bound:
            self.bound, self.multipliers = bound, values

    def _begin(self, state: State, key: int) -> State:
        """The prices go on from the last cycle's, with steps that suit the best picks."""
        if self.median.limit == 0:
            return replace(state, prices=prices_of_ties(self.median, self.cycle.first))
        prices = first_prices(self.median, self.cycle.first)
        if state.prices is not None:
            prices = replace(state.prices, scales=prices.scales, momentum=prices.momentum)
        return replace(state, prices=replace(prices, values=np.minimum(prices.values, self.cycle.caps)))

    def _ascend(self, block: int, state: State, key: int) -> State:
        """Chooses the core again, and makes a block of steps on it."""
        median, cycle, prices, count = self.median, self.cycle, state.prices, self._plan.steps
        assert prices is not None
        sites, earnings, is_all = cycle.surveyed(prices, block, key)
        if is_all and median.is_exact:
            self._offer_bound(prices.values, earnings)
        prices, steps = (
            cycle.with_new_core(prices, sites, earnings, block, key),
            cycle.steps[block * count :][:count],
        )
        return replace(state, prices=ascended(median, cycle.queries, cycle.unit, prices, cycle.caps, steps))

    def _prove(self, part: int, state: State, key: int) -> State:
        """A pass over all sites proves the bound. A short one is made at once, and one too long never."""
        median, cycle, prices, earnings = self.median, self.cycle, state.prices, state.earnings
        assert prices is not None
        queries = cycle.queries if median.is_exact and median.limit != 0 else median.queries
        radii, skipped = median.radii(prices.values), replace(state, stage=state.stage + PARTS - 1 - part)
        if earnings is None:
            work = cycle.pass_work(queries, radii, key)
            if work > (math.inf if state.is_through else self._plan.proof_work):
                return skipped
            if work < tuning.Passes.LONG or part:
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
        kept, money = prices.shares > tuning.Core.SUPPORT, median.money
        support, shares, bar = prices.core[kept], prices.shares[kept], prices.rate / cycle.unit
        if median.limit is not None:  # what the shares cost, rounded up to whole picks
            money = real_sum(median.team, shares, median.costs[support]) + 0.9 * cycle.unit
        most = tuning.Core.LIKELY * cycle.picks
        likely = shares >= margin_of(median.team, shares, np.ones_like(shares), most).low
        return_freed_memory()  # rank 0 is about to gather the rows
        picks = opened(
            median,
            cycle.queries,
            support[likely],
            prices.values,
            money=money,
            priorities=shares[likely],
            bar=bar,
        )
        found = self._last = median.placed(picks)
        if median.limit is None:
            found = self._last = fitted(median, found, support, key)
        self._offer(found)
        return replace(state, picks=found.picks)

    def _search(self, turn: int, state: State, key: int) -> State:
        """Anneals within a budget. Under a limit, that is the money that should just keep the limit."""
        median, cycle, prices, plan, tuned = self.median, self.cycle, state.prices, self._plan, tuning.Search
        assert prices is not None
        at, rate, money = self._placed(state.picks), prices.rate / cycle.unit, median.money
        support = prices.core[prices.shares > tuning.Core.SUPPORT]
        if median.limit is not None:
            money = at.cost * (1 + 1e-13)
            if turn and rate:
                needed = at.cost + (at.regret - median.limit) / rate + cycle.unit / 2
                money = max(0.0, min(needed, self.best.cost * (1 - 1e-9)))
                at = fitted(replace(median, money=money, limit=None), at, support, key)
        annealing = Annealing(
            money=money,
            rate=rate * tuned.RATE,
            heat=prices.rate * plan.heat * tuned.LESS**turn,
            sweeps=max(2, round(plan.sweeps * tuned.LESS**turn)),
            work=cycle.search_work * tuned.LESS**turn,
            key=key,
        )
        candidates = united(support, some_of(key, prices.core, plan.searched / plan.core))
        furthest = median.regrets(cycle.first.distances[:, -1])
        reach = np.minimum(prices.values + tuned.REACH * prices.scales, furthest)
        picks = annealed(median, cycle.queries, at, candidates, reach, annealing)
        self._offer(
            fitted(median, self._placed(picks, NEAREST if turn + 1 == plan.searches else 2), support, key)
        )
        return replace(state, picks=picks)

"""The items' prices: where they start, how they move on a core of the sites, and what they prove.

A site *earns* the sum over the items of max(0, price - the item's regret at that site), and its *merit* is
its earnings over its cost. Any picks have a regret of at least the sum of the prices less their earnings.
Every rank must call these functions.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.median._lists import Lists, move_prices
from mpi_minsmc.median.margin import margin_of, ramp_of
from mpi_minsmc.median.problem import HUGE, Median, Placement
from mpi_minsmc.median.queries import Queries
from mpi_minsmc.median.tuning import Steps as Tuned
from mpi_minsmc.parallel._halo import IndexSet
from mpi_minsmc.parallel.halo import Halo
from mpi_minsmc.parallel.sums import real_sum, sums_at

VOTES = 2**30  # all items' say in the level of the prices, which they share by their scales
WHOLE = 256  # the share of a site that is wholly open
NARROW = 2e-7  # how far the sum of float32 earnings may fall short of that of the prices
TIED = 2**-10  # the prices of ties are this fraction of the least regret at any other pick
GUARD = 1e-9  # the fraction of the prices' sum that a bound gives up, which covers every rounding


@dataclass(frozen=True, kw_only=True)
class Prices:
    """The first three have a number for each of this rank's items, and the next two for its sites."""

    values: Float32s
    momentum: Float32s
    scales: Float32s  # the size of each item's steps
    core: Int32s  # in ascending order
    shares: Float32s  # a running mean of how far each site of the core is open
    rate: float  # the merit of the last site that is open, with costs in units of a typical pick's


def first_prices(median: Median, at: Placement) -> Prices:
    """Returns prices and their scales from the distances to the nearest few picks."""
    first, second, last = median.regrets(at.distances)[:, [0, 1, -1]].T
    worth, share = _worth(median, at, second - first), _share_of_regret(median, at, first)
    # Between clusters, or with few picks, the other picks are so far that they say nothing of the prices.
    spread = np.minimum(last - first, Tuned.MOST_SPREAD * (first + share))
    scales = np.minimum(worth, np.maximum(Tuned.SCALE * spread, Tuned.LEAST_SCALE * (first + share)))
    return _prices(median, at, first + Tuned.START * np.minimum(second - first, scales / Tuned.SCALE), scales)


def prices_of_ties(median: Median, at: Placement) -> Prices:
    """Returns prices for picks that give each item its nearest site: a pick's items share its cost.

    They are so low that a site earns only from the items to which it is as near as their own pick.
    """
    regrets = median.regrets(at.distances)
    gaps = np.where(regrets > 0, regrets, median.regrets(median.most[median.own])[:, None]).min(axis=1)
    is_priced = (gaps > 0) & (at.places[:, 0] >= 0)
    is_sole, owners = is_priced & (regrets[:, 1] > 0), at.places[:, 0]
    has_sole = median.team.allreduce(np.bincount(owners[is_sole], minlength=len(at.picks)), "SUM") > 0
    is_priced[is_priced] = is_sole[is_priced] | ~has_sole[owners[is_priced]]
    counts = median.team.allreduce(np.bincount(owners[is_priced], minlength=len(at.picks)), "SUM")
    values = np.zeros(len(gaps))
    values[is_priced] = (median.costs[at.picks] / np.maximum(1, counts))[owners[is_priced]]
    ((least, _),) = median.team.min_max((gaps[is_priced] / values[is_priced]).min(initial=HUGE))
    return _prices(median, at, np.minimum(values * least * TIED, HUGE), values * 0)


def _prices(median: Median, at: Placement, values: Floats, scales: Floats) -> Prices:
    core = median.mine(at.picks)
    return Prices(
        values=values.astype(np.float32),
        momentum=np.zeros(len(values), np.float32),
        scales=scales.astype(np.float32),
        core=core,
        shares=np.ones(len(core), np.float32),
        rate=0.0,
    )


def _worth(median: Median, at: Placement, leads: Floats) -> Floats:
    """Returns for each item about what its pick has to earn. A heavy item's price need move no further."""
    is_served, costs = at.places[:, 0] >= 0, median.costs[at.picks]
    merits = sums_at(median.team, len(costs), at.places[is_served, 0], leads[is_served]) / costs
    if not merits.any():
        return np.full(len(leads), at.regret)
    return np.minimum(np.median(merits[merits > 0]) * np.append(costs, costs.mean())[at.places[:, 0]], HUGE)


def _share_of_regret(median: Median, at: Placement, regrets: Floats) -> Floats:
    """Returns each item's share, by weight among its pick's items, of a typical pick's regret."""
    team, groups, weights = median.team, at.places[:, 0] + 1, median.weights[median.own]  # 0 is for no pick
    totals = sums_at(team, len(at.picks) + 1, groups, weights)[groups]
    has_regret = team.allreduce(np.bincount(groups[regrets > 0], minlength=len(at.picks) + 1), "SUM") > 0
    regret = max(at.regret, median.limit or 0)  # picks that leave none may still be too many
    return weights / np.where(totals, totals, 1) * (regret / max(1, int(has_regret.sum())))


def merits_of(earnings: Floats | Float32s, costs: Float32s) -> Float32s:
    with np.errstate(over="ignore"):
        return np.minimum(earnings / costs, np.float32(HUGE)).astype(np.float32, copy=False)


def relative_costs(median: Median, sites: Int32s, unit: float) -> Float32s:
    return np.clip(median.costs[sites] / unit, 1 / HUGE, HUGE).astype(np.float32)


def knapsack(
    median: Median, unit: float, values: Float32s, earnings: Float32s, costs: Float32s
) -> tuple[Float32s, Float32s, float]:
    """Returns the sites' merits and sizes, and the capacity that the best must fill to meet the goal."""
    merits = merits_of(earnings, costs)
    if median.limit is None:
        return merits, costs, median.money / unit
    return merits, earnings, real_sum(median.team, values) * (1 - NARROW) - median.limit


def proved(median: Median, unit: float, values: Float32s, earnings: Floats) -> float:
    """Returns the least regret under a budget, or else the least cost, given all usable sites' earnings."""
    team, costs = median.team, median.costs[median.sites]
    narrow = np.minimum(earnings, HUGE).astype(np.float32)
    sized = knapsack(median, unit, values, narrow, relative_costs(median, median.sites, unit))
    rate = float(margin_of(team, *sized).low) / unit
    if rate == np.inf:
        return 0.0
    # A radius is rounded, which moves a price by a few last digits of the distance.
    lengths = (median.weights[median.own] * median.least[median.own]) * (values > 0)
    earned = real_sum(team, np.maximum(0, earnings * (1 + GUARD) - rate * costs))
    paid = real_sum(team, values) * (1 - GUARD) - real_sum(team, lengths) * 1e-14
    if median.limit is None:
        return max(0.0, paid - earned - rate * median.money)
    return max(0.0, (paid - earned - median.limit) / rate) if rate else 0.0


def ascended(
    median: Median, queries: Queries, unit: float, prices: Prices, caps: Float32s, steps: Floats
) -> Prices:
    """Returns the prices after subgradient steps of these sizes on their core: the mean of the later half.

    The core's rows reach a little beyond the prices, and no price rises further than that, or above its cap.
    """
    team, core = median.team, prices.core
    values, momentum, shares = np.minimum(prices.values, caps), prices.momentum.copy(), prices.shares.copy()
    room = np.float32(min(Tuned.MOST_ROOM, max(Tuned.LEAST_ROOM, Tuned.ROOM * steps[0])))
    reach = np.minimum(values + room * prices.scales, caps)
    parts, halo = _rows(median, queries, core, reach)
    costs, rate = relative_costs(median, core, unit), prices.rate
    earnings, mean = np.zeros(len(core), np.float32), np.zeros(len(values), np.float32)
    never = np.zeros(len(core), np.float32)
    idle, lift, trend = never, 0.0, 0.0
    per_scale = VOTES / (real_sum(team, prices.scales) or 1)
    votes = (prices.scales.astype(np.float64) * per_scale).astype(np.int32)
    for number, step in enumerate(steps.tolist()):
        if number % Tuned.LOOK_EVERY == 0:
            queries.watch()
        ghosts = halo.pull(values)
        for rows, lists in parts:
            lists.earn(ghosts, earnings[rows], (idle if number % Tuned.LOOK_EVERY else never)[rows])
        taken, found = ramp_of(
            team,
            *knapsack(median, unit, values, earnings, costs),
            rate,
            min(Tuned.WIDEST_RAMP, Tuned.RAMP * step),
        )
        rate = found or rate
        if number % Tuned.LOOK_EVERY == 0:
            with np.errstate(over="ignore"):
                idle = costs * np.float32(found * max(0.0, 1 - Tuned.IDLE_STEPS * step - Tuned.IDLE))
        opened = (taken * np.float32(WHOLE) + np.float32(0.5)).astype(np.int32)
        served = np.zeros(halo.size, np.int32)
        for rows, lists in parts:
            lists.serve(ghosts, opened[rows], served)
        served = halo.push(served, "SUM")
        cast = move_prices(
            values, momentum, prices.scales, reach, served, votes, WHOLE, Tuned.MOMENTUM, step, lift
        )
        wish = team.sum(cast) / (VOTES * WHOLE)  # the mean direction of the prices
        trend += Tuned.MOST_PACE * (min(Tuned.MOST_WISH, max(-Tuned.MOST_WISH, wish)) - trend)
        lift = Tuned.LEVEL * math.sqrt(step) * trend
        pace = np.float32(min(Tuned.MOST_PACE, max(Tuned.LEAST_PACE, math.sqrt(step) / 2)))
        shares += pace * (taken - shares)
        if number >= len(steps) // 2:
            mean += values
    mean *= np.float32(1 / (len(steps) - len(steps) // 2))
    is_held = (values >= reach) & (reach < caps)
    scales = np.minimum(
        prices.scales * np.where(is_held, np.float32(Tuned.WIDER), np.float32(1)), np.float32(HUGE)
    )
    return replace(
        prices, values=np.minimum(mean, caps), momentum=momentum, scales=scales, shares=shares, rate=rate
    )


def _rows(
    median: Median, queries: Queries, core: Int32s, reach: Float32s
) -> tuple[list[tuple[slice, Lists]], Halo]:
    """Returns this rank's rows in parts, with the items numbered as the ghosts of the halo."""
    count, parts, first = len(median.weights), [], 0
    found, is_used = [], np.zeros(count, np.bool_)
    for _, pairs in queries.rows(core, median.radii(reach)):
        found.append((pairs.offsets, pairs.items.copy(), median.values(pairs)))
        if median.team.size > 1:
            is_used[pairs.items] = True
    used = IndexSet(np.flatnonzero(is_used).astype(np.int32), count) if median.team.size > 1 else None
    halo = Halo(median.queries.items, used)
    for offsets, items, values in found:
        items = items if used is None else used.places(items, in_place=True)
        parts.append(
            (
                slice(first, first + len(offsets) - 1),
                Lists(offsets[:-1], np.diff(offsets), items, values, halo.size),
            )
        )
        first += len(offsets) - 1
    return parts, halo

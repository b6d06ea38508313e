"""The items' prices: where they start, how they move on a core of the sites, and what they prove.

A site *earns* the sum over the items of max(0, price - the item's regret at that site), and its *merit* is its
earnings over its cost. Any picks have a regret of at least the sum of the prices less their own earnings.
Every rank must call these functions.
"""

from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.median._lists import Lists, move_prices
from mpi_minsmc.median.margin import Margin, margin_of
from mpi_minsmc.median.problem import HUGE, Median, Placement
from mpi_minsmc.median.queries import Queries
from mpi_minsmc.parallel._halo import IndexSet
from mpi_minsmc.parallel.halo import Halo
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.tuning import Median as Tuned

WHOLE = 64  # the share of a site that is wholly open
GUARD = 1e-9  # the fraction of the prices' sum that a bound gives up, which covers every rounding


@dataclass(frozen=True, kw_only=True)
class Prices:
    """The first three have a number for each of this rank's items, and the next two for its sites."""

    values: Float32s
    momentum: Float32s
    scales: Float32s  # the size of each item's steps
    core: Int32s  # in ascending order
    shares: Float32s  # a running mean of how far each site of the core is open
    rate: float  # the merit of the last site that is open, with costs in units of `cost_unit`


def first_prices(median: Median, placement: Placement, unit: float) -> Prices:
    """Returns prices from the distances to the nearest few picks. `unit` is the cost of a typical pick."""
    regrets = median.regrets(placement.distances)
    worth = typical_loss(median, placement)
    spread = regrets[:, -1] - regrets[:, 0]
    spread = np.where(
        placement.places[:, -1] < 0,
        np.maximum(
            regrets[:, -1] * 0,
            np.minimum(spread, 2 * regrets[:, 0] + worth * len(placement.picks) / len(median.weights)),
        ),
        spread,
    )
    scales = np.minimum(Tuned.SCALE * spread, worth)
    scales = np.maximum(scales, Tuned.LEAST_SCALE * np.minimum(regrets[:, 0], worth))
    scales = np.maximum(scales, Tuned.LEAST_SCALE * placement.regret / len(median.weights) * (scales == 0))
    values = regrets[:, 0] * Tuned.KEEP + np.minimum(
        Tuned.START * (regrets[:, 1] - regrets[:, 0]), Tuned.START * scales / Tuned.SCALE
    )
    core = median.mine(placement.picks)
    return Prices(
        values=values.astype(np.float32),
        momentum=np.zeros(len(values), np.float32),
        scales=scales.astype(np.float32),
        core=core,
        shares=np.ones(len(core), np.float32),
        rate=0.0,
    )


def typical_loss(median: Median, placement: Placement) -> float:
    """Returns about what a pick is worth: the mean loss of dropping one, with the outliers capped."""
    regrets, count = median.regrets(placement.distances[:, :2]), max(1, len(placement.picks))
    losses = regrets[:, 1] - regrets[:, 0]
    most = placement.regret / count if count > 1 else placement.regret / len(median.weights)
    return (
        real_sum(
            median.team, np.minimum(losses, 2 * most if count == 1 else max(most, placement.regret / 100))
        )
        / count
        or placement.regret / count
    )


def merits_of(earnings: Floats | Float32s, costs: Float32s) -> Float32s:
    with np.errstate(over="ignore"):
        return np.minimum(earnings / costs, np.float32(HUGE)).astype(np.float32, copy=False)


def relative_costs(median: Median, sites: Int32s, unit: float) -> Float32s:
    return np.clip(median.costs[sites] / unit, 1 / HUGE, HUGE).astype(np.float32)


def margin_at(
    median: Median,
    unit: float,
    values: Float32s,
    earnings: Float32s,
    costs: Float32s,
    guess: float,
    coarse: int,
) -> tuple[Float32s, Margin]:
    """Returns the sites' merits, and the margin at which the best of them meet the goal."""
    merits = merits_of(earnings, costs)
    if median.limit is None:
        return merits, margin_of(median.team, merits, costs, median.money / unit, guess, coarse)
    need = real_sum(median.team, values) * (1 - 1e-6) - median.limit
    return merits, margin_of(median.team, merits, earnings, need, guess, coarse)


def proved(median: Median, unit: float, values: Float32s, earnings: Floats) -> float:
    """Returns the least regret under a budget, or else the least cost, given all usable sites' earnings."""
    team, costs = median.team, median.costs[median.sites]
    narrow = np.minimum(earnings, HUGE).astype(np.float32)
    margin = margin_at(median, unit, values, narrow, relative_costs(median, median.sites, unit), 0, 0)[1]
    rate = float(margin.low) / unit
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
) -> tuple[Prices, float]:
    """Returns the prices after subgradient steps of these sizes on their core, and the work that they took.

    The core's rows reach a little beyond the prices, and no price rises further than that, or above its cap.
    """
    team, core = median.team, prices.core
    values, momentum, shares = np.minimum(prices.values, caps), prices.momentum.copy(), prices.shares.copy()
    room = np.float32(min(Tuned.MOST_ROOM, max(Tuned.LEAST_ROOM, Tuned.ROOM_STEPS * steps[0])))
    reach = np.minimum(values + room * prices.scales, caps)
    parts, halo = _rows(median, queries, core, reach)
    costs, rate = relative_costs(median, core, unit), prices.rate
    earnings, mean = np.zeros(len(core), np.float32), np.zeros(len(values), np.float32)
    never = np.zeros(len(core), np.float32)
    idle = never
    for number, step in enumerate(steps.tolist()):
        queries.watch()
        ghosts = halo.pull(values)
        for rows, lists in parts:
            lists.earn(ghosts, earnings[rows], (idle if number % Tuned.LOOK_EVERY else never)[rows])
        merits, margin = margin_at(median, unit, values, earnings, costs, rate, Tuned.COARSE_BITS)
        if 0 < margin.low < np.inf:
            rate = float(margin.low)
            if number % Tuned.LOOK_EVERY == 0:
                idle = costs * np.float32(
                    min(HUGE, rate * max(0.0, 1 - Tuned.IDLE_STEPS * step - Tuned.IDLE))
                )
        opened = np.where(merits >= margin.high, np.int32(WHOLE), np.int32(0))
        opened[(merits >= margin.low) & (merits < margin.high)] = round(WHOLE * margin.fraction)
        served = np.zeros(halo.size, np.int32)
        for rows, lists in parts:
            lists.serve(ghosts, opened[rows], served)
        move_prices(
            values, momentum, prices.scales, reach, halo.push(served, "SUM"), 1 / WHOLE, Tuned.MOMENTUM, step
        )
        pace = np.float32(min(0.1, max(Tuned.LEAST_PACE, step**0.5 / 2)))
        shares += pace * (opened * np.float32(1 / WHOLE) - shares)
        if number >= len(steps) // 2:
            mean += values
    mean *= np.float32(1 / (len(steps) - len(steps) // 2))
    is_held = (values >= reach) & (reach < caps)
    scales = np.minimum(
        prices.scales * np.where(is_held, np.float32(Tuned.WIDER), np.float32(1)), np.float32(HUGE)
    )
    work = team.sum(sum(lists.entries for _, lists in parts)) * len(steps)
    found = replace(
        prices, values=np.minimum(mean, caps), momentum=momentum, scales=scales, shares=shares, rate=rate
    )
    return found, work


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

"""Exact sums and the fractional knapsack, over all ranks and in plain numpy, for the references."""

from fractions import Fraction

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.instance.limits import LEAST_EXPONENT
from mpi_minsmc.parallel.team import Team

BATCH = 2**16  # numbers added at a time; up to 2^26 halves of a mantissa add up exactly
SAMPLE = 64  # about this many ratios are sampled to choose a pivot


def exact_sum(values: Floats) -> Fraction:
    """Returns the exact sum of finite numbers. Mantissas are added in two halves, exponent by exponent."""
    total = 0
    for start in range(0, len(values), BATCH):
        mantissas, exponents = np.frexp(values[start : start + BATCH])
        scaled, places = mantissas * 2**26, exponents - LEAST_EXPONENT
        high = np.floor(scaled)
        for half, shift in ((high, 27), ((scaled - high) * 2**27, 0)):
            sums = np.bincount(places, half)
            total += sum(int(sums[place]) << (place + shift) for place in np.flatnonzero(sums).tolist())
    return Fraction(total, 2 ** (53 - LEAST_EXPONENT))


def sum_over(team: Team, part: Fraction) -> Fraction:
    """Every rank must call this. Returns the sum of all ranks' parts."""
    return sum(team.allgather_objects(part), Fraction())


def knapsack(team: Team, batches: list[tuple[Floats, Floats]], need: float) -> float:
    """Every rank must call this. Returns the least cost of a fractional set with this profit, or that of all.

    The batches hold this rank's costs and positive profits, and are overwritten. The critical ratio of cost
    to profit is found by quickselect. Sums are exact, so the pivots do not matter.
    """
    spent, left = Fraction(), Fraction(need)
    while count := team.sum(sum(len(costs) for costs, _ in batches)):
        pivot = _pivot(team, batches, count)
        cost, profit = _sums(team, batches, np.less, pivot)
        if profit >= left:
            _keep(batches, np.less, pivot)
            continue
        spent, left = spent + cost, left - profit
        cost, profit = _sums(team, batches, np.equal, pivot)
        if profit >= left:
            return float(spent + cost * left / profit)
        spent, left = spent + cost, left - profit
        _keep(batches, np.greater, pivot)
    return float(spent)


def _pivot(team: Team, batches: list[tuple[Floats, Floats]], count: int) -> float:
    """Returns one of the ratios, near their median."""
    step = max(1, count // SAMPLE)
    sample = [np.empty(0), *(costs[::step] / profits[::step] for costs, profits in batches)]
    ratios = np.sort(team.allgather(np.concatenate(sample))[0])
    return float(ratios[len(ratios) // 2])


def _sums(
    team: Team, batches: list[tuple[Floats, Floats]], compare: np.ufunc, pivot: float
) -> tuple[Fraction, Fraction]:
    """Returns the total cost and profit of the elements for which compare(ratio, pivot) holds."""
    cost = profit = Fraction()
    for costs, profits in batches:
        chosen = np.flatnonzero(compare(costs / profits, pivot))
        cost, profit = cost + exact_sum(costs[chosen]), profit + exact_sum(profits[chosen])
    return sum_over(team, cost), sum_over(team, profit)


def _keep(batches: list[tuple[Floats, Floats]], compare: np.ufunc, pivot: float) -> None:
    for index, (costs, profits) in enumerate(batches):
        chosen = np.flatnonzero(compare(costs / profits, pivot))
        batches[index] = costs[chosen], profits[chosen]
    batches[:] = [batch for batch in batches if len(batch[0])]

"""Sums over all ranks that do not depend on how the numbers are divided."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc._vector import exact_parts, limbs
from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.parallel.team import Team

BATCH = 2**15  # terms computed at a time, to bound the temporary arrays
WIDE_BATCH = 2**19  # counts converted to 64 bits at a time, for the same reason
DIGITS, DIGIT = 3, 2.0**31  # an item's sum is a fixed-point number with DIGITS digits in base DIGIT


def real_sum(team: Team, values: NDArray[Any], factors: NDArray[Any] | None = None) -> float:
    """Every rank must call this. Returns the sum of the values, or of their products with the factors.

    All must be finite and at least 0. Each term is rounded down to a multiple of about 2^-89 times the
    largest possible term.
    """
    most_factor = 1 if factors is None else factors.max(initial=0)
    (_, most_value), (_, most_factor) = team.min_max(values.max(initial=0), most_factor)
    shift = 30 - math.frexp(max(most_value * most_factor, 1e-250))[1]
    sums = [0, 0, 0]
    for start in range(0, len(values), BATCH):
        part = slice(start, start + BATCH)
        terms = np.multiply(values[part], 1 if factors is None else factors[part], dtype=np.float64)
        sums = [total + limb for total, limb in zip(sums, limbs(terms, math.ldexp(1, shift)), strict=True)]
    high, middle, low = map(sum, team.allgather_ints(*sums))
    return math.ldexp((high << 60) + (middle << 30) + low, -shift - 60)


def exact_sum(team: Team, values: NDArray[np.float64]) -> float:
    """Every rank must call this. Returns the sum of the finite values, rounded only once."""
    return math.fsum(team.allgather(exact_parts(np.ascontiguousarray(values, np.float64)))[0].data)


def largest_by_item(team: Team, count: int, entries: Iterable[tuple[Int32s, Floats]]) -> Floats:
    """Every rank must call this, with its items and amounts. Returns the largest amount of each item."""
    largest = np.zeros(count)
    for items, amounts in entries:
        np.maximum.at(largest, items, amounts)
    return team.allreduce(largest, "MAX")


def sums_by_item(team: Team, largest: Floats, entries: Iterable[tuple[Int32s, Floats]]) -> Floats:
    """Every rank must call this, with its items and amounts. Returns the sum of each item's amounts.

    The sums are in fixed point, scaled by each item's `largest` amount, so their order does not matter.
    """
    exponents = np.frexp(largest)[1]
    sums = np.zeros((DIGITS, len(exponents)), np.int64)
    for items, amounts in entries:
        rest = np.ldexp(amounts, -exponents[items])
        for place in sums:
            if rest.any():
                rest *= DIGIT
                digits = rest.astype(np.int64)
                rest -= digits
                np.add.at(place, items, digits)
    team.allreduce(sums.ravel(), "SUM")
    totals = np.zeros(len(exponents))
    for place in sums[::-1]:
        totals = (totals + place) / DIGIT
    with np.errstate(over="ignore"):
        return np.ldexp(totals, exponents)


def sums_at(team: Team, count: int, places: Int32s, terms: Floats) -> Floats:
    """Every rank must call this. Returns the sum of all ranks' terms at each place. None may be negative."""
    return sums_by_item(team, largest_by_item(team, count, [(places, terms)]), [(places, terms)])


def saturated_sum(team: Team, counts: NDArray[Any]) -> NDArray[Any]:
    """Every rank must call this. Adds up all ranks' counts in place, saturating at their type's maximum."""
    if team.size == 1:
        return counts
    most = np.iinfo(counts.dtype).max
    if team.sum(int(counts.max(initial=0))) <= most:
        return team.allreduce(counts, "SUM")
    for start in range(0, len(counts), WIDE_BATCH):
        part = counts[start : start + WIDE_BATCH]
        part[:] = np.minimum(team.allreduce(part.astype(np.int64), "SUM"), most)
    return counts

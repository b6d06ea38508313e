"""Small problems whose numbers span 1e-12 to 1e20 and nearly tie, with f in exact fractions.

Roots and logarithms are worked out to 80 digits.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property

import numpy as np

from mpi_minsmc import Problem

DISTANCES = ("distances", "missing", "points", "neighbours")
KINDS = ("cover", "multicover", "similarities", *DISTANCES, "sqrt", "log", "chance", "function")
STYLES = ("mixed", "mixed", "one huge", "near ties", "whole ties", "whole", "decimals", "plain")


def numbers(random, shape, style=None):
    """Positive ones, in one of the styles."""
    style = style or random.choice(STYLES)
    digits = random.choice([1, 1.5, 2, 3, 1 / 3, np.pi, 9.5], shape)
    if style == "mixed":
        return digits * 10.0 ** random.choice(random.integers(-12, 20, random.integers(2, 6)), shape)
    if style == "one huge":
        huge = random.choice([999_999_999, 9_999_999_999, 1e12, 1e15, 1e20])
        small = digits if random.random() < 0.5 else random.integers(1, 20, shape) / random.choice([1, 2])
        return np.where(random.random(shape) < 0.2, huge, small)
    if style == "near ties":
        nudges = random.integers(-3, 4, shape) * 10.0 ** -random.integers(5, 14)
        return random.choice([1, 1, 2], shape) * (1 + nudges) * 10.0 ** random.integers(-12, 20)
    if style == "whole ties":
        return 10.0 ** random.integers(5, 13) + random.integers(-3, 4, shape)
    if style == "plain":
        return random.uniform(0.1, 10, shape)
    return random.integers(1, 30, shape) / (1 if style == "whole" else 10)


def precisely(function, number):
    with localcontext(prec=80):
        return Fraction(function(Decimal(number.numerator) / Decimal(number.denominator)))


def exact(array):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(array, float))


@dataclass
class Hostile:
    """`scores` gives each item's part of f before its weight or, with `is_distance`, its distance."""

    kind: str
    problem: Problem
    costs: np.ndarray
    weights: np.ndarray
    scores: Callable

    @property
    def is_distance(self):
        return self.kind in DISTANCES

    @cached_property
    def table(self):
        """The scores of every subset. Where all items must be served, the empty set has none."""
        elements = range(len(self.costs))
        subsets = (
            each for size in range(len(self.costs) + 1) for each in itertools.combinations(elements, size)
        )
        return {frozenset(subset): self.scores(list(subset)) for subset in subsets}

    @cached_property
    def sums(self):
        weights = exact(self.weights)
        return {picks: weights @ scores for picks, scores in self.table.items() if scores is not None}

    @property
    def everything(self):
        return frozenset(range(len(self.costs)))

    def cost(self, picks):
        return sum(Fraction(self.costs[pick]) for pick in picks)


def hostile(seed, kind):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    elements, items = int(random.integers(3, 9)), int(random.integers(1, 7))
    items = elements if kind == "neighbours" or (kind == "points" and seed % 2) else items
    costs = np.ones(elements) if random.random() < 0.3 else numbers(random, elements)
    costs *= random.random(elements) > 0.05
    weights = np.ones(items) if random.random() < 0.4 else numbers(random, items)
    weights[1:] *= random.random(items - 1) > 0.1
    given = {"costs": costs, "weights": weights}
    amounts = numbers(random, (items, elements)) * (
        random.random((items, elements)) < random.choice([0.5, 0.8, 1])
    )
    amounts[0, 0] = amounts[0, 0] or 1
    if kind in DISTANCES:
        problem, scores = _distances(random, kind, (items, elements), given)
        return Hostile(kind, problem, costs, weights, scores)
    if kind == "function":
        return _function(random, amounts, costs, weights)
    problem, scores = _scored(random, kind, amounts, given)
    return Hostile(kind, problem, costs, weights, scores)


def _scored(random, kind, amounts, given):
    if kind in ("cover", "multicover"):
        demands = np.ones(len(amounts))
        if kind == "cover":
            amounts = (amounts > 0) * 1.0
        else:  # some demands are what a few elements supply, or nearly so
            demands = (amounts * (random.random(amounts.shape) < 0.5)).sum(axis=1)
            demands = np.where(demands > 0, demands, 1) * random.choice(
                [1, 1, 0.7, 1 + 1e-7, 1 - 1e-9], len(demands)
            )
            demands = np.rint(demands) if (amounts % 1 == 0).all() else demands
        table, caps = exact(amounts), exact(demands)
        problem = Problem.from_matrix(amounts, demands=demands, **given)
        return problem, lambda picks: np.minimum(caps, table[:, picks].sum(axis=1))
    if kind == "chance":
        amounts = np.minimum(1, amounts / random.choice([1, 10, amounts.max()]))
        amounts = np.where((random.random(amounts.shape) < 0.1) & (amounts < 1), 1 - amounts, amounts)
        table = exact(amounts)
        return Problem.from_probabilities(
            amounts, **given
        ), lambda picks: 1 - (1 - table[:, picks]).prod(axis=1)
    table = exact(amounts)
    if kind == "similarities":
        return Problem.from_similarities(amounts, **given), lambda picks: table[:, picks].max(
            axis=1, initial=0
        )
    curve = Decimal.sqrt if kind == "sqrt" else lambda x: (1 + x).ln()
    problem = Problem.from_features(amounts.T, concave=kind, **given)
    return problem, lambda picks: np.array(
        [precisely(curve, Fraction(x)) for x in table[:, picks].sum(axis=1)]
    )


def _distances(random, kind, shape, given):
    (items, elements), distances, missing = shape, numbers(random, shape) * (random.random(shape) > 0.1), None
    if kind == "points":
        points, sites = numbers(random, (2, max(shape), 2))
        points, sites = points[:items], None if items == elements else sites[:elements]
        metric = random.choice(["euclidean", "sqeuclidean"])
        problem = Problem.from_points(points, sites=sites, metric=metric, **given)
        table = ((exact(points)[:, None] - exact(points if sites is None else sites)) ** 2).sum(axis=2)
        if metric == "euclidean":
            table = np.vectorize(lambda square: precisely(Decimal.sqrt, square), otypes=[object])(table)
    elif kind == "neighbours":
        others = (np.arange(items)[:, None] + [1, 2]) % items
        near = np.sort(distances[:, :2], axis=1)
        missing = np.full(items, random.choice([2 * near.max() or 1, 1e12, 1e20]))
        problem = Problem.from_neighbours(others, near, missing_distance=missing[0], **given)
        distances = missing[0] * (1 - np.eye(items))
        distances[others, np.arange(items)[:, None]] = near
        table = exact(distances)
    elif kind == "missing":
        missing = (
            np.full(items, random.choice([1e9, 1e15, 1e20]))
            if random.random() < 0.5
            else numbers(random, items)
        )
        is_missing = random.random(shape) < 0.3
        problem = Problem.from_distances(
            np.where(is_missing, np.nan, distances), missing_distance=missing, **given
        )
        table = exact(np.where(is_missing, missing[:, None], distances))
    else:
        problem, table = Problem.from_distances(distances, **given), exact(distances)
    if missing is None:
        return problem, lambda picks: table[:, picks].min(axis=1) if picks else None
    table = np.column_stack([table, exact(missing)])
    return problem, lambda picks: table[:, [*picks, -1]].min(axis=1)


def _function(random, amounts, costs, weights):
    """Facility location as a user would write it. It may be whole, or lie below 0."""
    table, is_whole = exact(amounts) * exact(weights)[:, None], (amounts * weights[:, None]).max() < 1e15
    is_whole = is_whole and random.random() < 0.3
    table = table // 1 if is_whole else table
    offset = -random.choice([0, 0, 0, 1, 2]) * table.max(axis=1).sum()

    def f(picks):
        return (int if is_whole else float)(offset + table[:, sorted(picks)].max(axis=1, initial=0).sum())

    problem = Problem.from_function(f, len(costs), costs=costs)
    return Hostile("function", problem, costs, np.ones(1), lambda picks: np.array([Fraction(f(picks))]))


def random_request(seed, case):
    """Targets and budgets are mostly those of some subset, or a hair's breadth away."""
    random = np.random.default_rng(seed)
    subsets = [picks for picks in case.sums if picks]
    picks, nudge = (
        subsets[random.integers(len(subsets))],
        random.choice([1, 1, 1 + 1e-7, 1 - 1e-7, 1 + 1e-11, 1.2]),
    )
    goal = random.choice(["budget", "budget", "target", "target", "fraction", "all"])
    request = {"include": [0], "exclude": [1]} if random.random() < 0.2 else {}
    if goal == "budget":
        return request | {"budget": float(case.cost(sorted(picks)[:3])) * nudge}
    if goal == "target" and case.is_distance:
        return request | {"mean_distance": float(case.sums[picks] / exact(case.weights).sum()) * nudge}
    if goal == "target":
        return request | {"k": float(case.sums[picks]) * nudge}
    if goal == "fraction" and case.sums[case.everything] >= 0:
        return request | {"fraction": random.choice([math.pi * 1e-9, 0.5, 0.9, 0.999999])}
    return request

"""Awkward sets of points, and brute force on their true distances.

`python -m tests.support.points 5000` holds so many solves to it.
"""

import itertools
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from mpi_minsmc import Problem, UnreachableError, solve, verify
from mpi_minsmc.median import tuning

METRICS = ("euclidean", "sqeuclidean", "cosine", "great-circle")
SHAPES = ("plain", "duplicates", "outliers", "ties", "clusters")
# How the pairs are found: as for so few, with no matrix, from lists, in a long proof, and from near cells.
WAYS = ("matrix", "points", "listed", "long", "cells")
CLOSE = 1e-11


def distances(points, sites, metric):
    """Returns a row of distances for each site, by the textbook formulas."""
    points, sites = (np.asarray(each, np.float64) for each in (points, sites))
    if metric == "great-circle":
        (a, b), (c, d) = np.radians(sites).T[:, :, None], np.radians(points).T[:, None, :]
        half = np.sin((a - c) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((b - d) / 2) ** 2
        return 2 * 6371.0088 * np.arcsin(np.sqrt(np.minimum(1, half * (half > 1e-29))))
    if metric == "cosine":
        points, sites = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (points, sites))
    squares = np.array([np.square(points - site).sum(axis=1) for site in sites])
    if metric == "cosine":
        return squares * (squares > 1e-28) / 2
    return np.sqrt(squares) if metric == "euclidean" else squares


def awkward(rng, count, columns, shape, metric):
    points = rng.normal(size=(count, columns))
    if shape == "ties":
        points = rng.integers(0, 3, (count, columns)) * 1.0
    elif shape == "duplicates":
        points = points[rng.integers(0, max(1, count // 2), count)]
    elif shape == "clusters":
        points = points * 1e-4 + 10 * rng.normal(size=(3, columns))[rng.integers(0, 3, count)]
    if columns > 8 and shape != "clusters":
        points *= np.random.default_rng(count).random(columns) < 0.8  # some columns are empty
    if metric == "great-circle":
        return np.clip(points * (30 if shape in ("ties", "outliers") else 1), -90, 90)
    if shape == "outliers":
        points[: rng.integers(1, 3)] *= 10.0 ** rng.integers(3, 13)
    if metric == "cosine":
        points[~points.any(axis=1), 0] = 1
    return points


@dataclass
class Case:
    problem: Problem
    table: np.ndarray  # a row of distances for each site
    weights: np.ndarray
    costs: np.ndarray
    diameter: float

    def total(self, picks):
        return math.fsum(self.weights * self.table[list(picks)].min(axis=0)) if len(picks) else math.inf

    def cost(self, picks, owned=()):
        return math.fsum(self.costs[[pick for pick in picks if pick not in owned]])


def case_of(seed, count=None, metric=None, columns=None, shape=None):
    rng = np.random.default_rng(seed)
    metric, shape = metric or METRICS[rng.integers(4)], shape or SHAPES[rng.integers(5)]
    columns = 2 if metric == "great-circle" else columns or int(rng.choice([1, 2, 3, 12, 40]))
    site_count, has_sites = count or int(rng.integers(1, 11)), rng.random() < 0.4
    both = awkward(rng, site_count + has_sites * int(rng.integers(1, count or 40)), columns, shape, metric)
    if columns > 32 and rng.random() < 0.5:
        both = both.astype(np.float32)
    both = both[rng.permutation(len(both))]
    sites, points = both[:site_count], both[site_count:] if has_sites else both
    weights = [np.ones, lambda n: rng.integers(0, 4, n) * 1.0, lambda n: 10 ** rng.uniform(-4, 6, n)]
    costs = [np.ones, lambda n: rng.integers(0, 5, n) * 1.0, lambda n: 10 ** rng.uniform(-1, 1, n)]
    weights, costs = weights[rng.integers(3)](len(points)), costs[rng.integers(3)](site_count)
    weights[0] = weights[0] or 1
    form = csr_array if columns > 8 and shape != "clusters" and rng.random() < 0.4 else np.asarray
    given = {"sites": form(sites)} if has_sites else {}
    problem = Problem.from_points(form(points), metric=metric, weights=weights, costs=costs, **given)
    diameter = distances(both, both, metric).max() or 1.0
    return Case(problem, distances(points, sites, metric), weights, costs, diameter)


def request_of(seed, case):
    rng, count = np.random.default_rng([seed, 1]), len(case.costs)
    order = rng.permutation(count).tolist()
    request = {"include": order[: rng.integers(2)], "exclude": order[1 : 1 + rng.integers(3)]}
    if rng.random() < 0.3:
        request["start"] = rng.choice(count, rng.integers(count + 1), replace=False).tolist()
    some = rng.choice(count, rng.integers(1, min(count, max(10, count // 5)) + 1), replace=False)
    mean = case.total(some) / case.weights.sum()
    goals = [
        {"budget": case.cost(some)},
        {"budget": case.cost(some) * rng.random()},
        {"mean_distance": mean * (1 + 1e-9)},
        {"mean_distance": mean * rng.uniform(0, 2)},
        {"fraction": float(rng.choice([0, 0.5, 0.9, 0.99, 1]))},
    ]
    return request | goals[rng.integers(len(goals))]


def find_pairs(monkeypatch, way):
    """Makes a small instance take the way of a large one."""
    if way != "matrix":
        monkeypatch.setattr("mpi_minsmc.solver.loading.FEW_PAIRS", 0)
    if way in ("listed", "cells"):
        monkeypatch.setattr(tuning.Passes, "SLOW_SITE", -1)
    if way == "long":
        monkeypatch.setattr(tuning.Passes, "LONG", 0)
        monkeypatch.setattr(tuning.Search, "REGION_ITEMS", 1)
        monkeypatch.setattr(tuning.Search, "REGION_PICKS", 2)
    if way == "cells":
        monkeypatch.setattr(tuning.Passes, "EXACT", 0)
        monkeypatch.setattr("mpi_minsmc.geometry.cells.CELLS", 4)
        monkeypatch.setattr("mpi_minsmc.geometry.cells.PROBES", 2)


def replan(monkeypatch, **changes):
    """Changes the effort of every cycle."""
    monkeypatch.setattr(tuning, "PLANS", [replace(plan, **changes) for plan in tuning.PLANS])
    monkeypatch.setattr(tuning, "FROM_SCRATCH", replace(tuning.FROM_SCRATCH, **changes))


def assert_true_tables(case, result):
    """Every item has a nearest pick, and every pick its count and weight."""
    picks, nearest = result.indices, result.assignment
    least = case.table[picks].min(axis=0)
    assert np.allclose(case.table[picks[nearest], np.arange(len(least))], least, rtol=1e-7, atol=0)
    assert np.allclose(result.item_table["distance"], least, rtol=1e-7, atol=0)
    assert np.array_equal(result.pick_table["serves"], np.bincount(nearest, minlength=len(picks)))
    assert np.allclose(result.pick_table["served_weight"], np.bincount(nearest, case.weights, len(picks)))


def check(seed, way, comm=None):
    """Raises AssertionError if a claim is false. Returns whether the picks are the optimum, and proved so."""
    case = case_of(seed)
    request, count = request_of(seed, case), len(case.costs)
    owned, others = request["include"], set(range(count)) - {*request["include"], *request["exclude"]}
    subsets = [
        (*owned, *more) for size in range(len(others) + 1) for more in itertools.combinations(others, size)
    ]
    figures = np.array([(case.cost(each, owned), case.total(each)) for each in subsets])
    ceiling, limit = case.diameter * case.weights.sum(), None
    if "mean_distance" in request:
        limit = request["mean_distance"] * case.weights.sum()
    elif "fraction" in request:
        best = case.total(range(count))
        limit = best + (1 - request["fraction"]) * (ceiling - best) if request["fraction"] else math.inf
    with pytest.MonkeyPatch.context() as monkeypatch:
        find_pairs(monkeypatch, way)
        try:
            result = solve(case.problem, **request, seed=seed, comm=comm)
        except UnreachableError:
            assert not np.any(figures[:, 1] < limit * (1 - CLOSE)), "it is in reach"
            return "out of reach"
        verdict = verify(case.problem, result, comm=comm)
    assert verdict, verdict["problems"]
    assert ("sampled_sites" in result.summary) == (way != "matrix")
    picks = result.indices.tolist()
    assert set(owned) <= set(picks) <= {*owned, *others} and len(set(picks)) == len(picks), "the picks"
    assert math.isclose(result.cost, case.cost(picks, owned), rel_tol=1e-14), "cost"
    if picks:
        assert math.isclose(result.total_distance, case.total(picks), rel_tol=1e-9), "total distance"
        assert_true_tables(case, result)
    if limit is None:
        assert result.cost <= request["budget"] * (1 + CLOSE), "the budget"
        optimum = figures[figures[:, 0] <= request["budget"], 1].min()
        found, bound = case.total(picks), result.summary.get("total_distance_bound", 0)
        assert way == "matrix" or bound <= verdict.get("total_distance_bound", bound) * (1 + 1e-9), (
            "unchecked"
        )
    else:
        blur = 1e-13 * ceiling * (0 < request.get("fraction", 0) < 1)
        assert case.total(picks) <= limit * (1 + CLOSE) + blur, "the target"
        optimum = figures[figures[:, 1] <= limit * (1 - CLOSE) - blur, 0].min(initial=result.cost)
        found, bound = result.cost, result.lower_bound
    assert bound <= optimum * (1 + CLOSE), "the bound"
    is_best = found <= optimum * (1 + 1.001e-6)
    assert is_best or not result.optimal, "optimal"
    return "proved" if result.optimal else "best" if is_best else "worse"


def _outcome(seed):
    way = WAYS[1 + seed % 4] if seed % 9 else "matrix"
    try:
        return check(seed, way)
    except Exception as error:
        print(f"check({seed}, {way!r}): {type(error).__name__}: {error}", flush=True)
        return "FAILED"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        outcomes = Counter(pool.map(_outcome, range(int(sys.argv[1])), chunksize=8))
    print(dict(outcomes))
    sys.exit("FAILED" in outcomes)

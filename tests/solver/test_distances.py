"""What a run says of distances, against brute force in the user's own numbers."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mpi_minsmc import InputError, Problem, UnreachableError
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.records import as_dict, from_dict
from mpi_minsmc.storage.summary import Summary
from tests.support import improving
from tests.support.cases import run
from tests.support.real import verified

SITES, ITEMS = 7, 9
SUBSETS = np.array(list(product([False, True], repeat=SITES)))
KINDS = ("whole", "decimal", "real", "gaps", "real gaps", "sites", "points", "coarse points")


class Case:
    def __init__(self, kind, seed, monkeypatch):
        random = np.random.default_rng([seed, KINDS.index(kind)])
        items = SITES if kind.endswith("points") else ITEMS
        self.costs = random.integers(1, 4, SITES).astype(float)
        self.weights = [np.ones(items), random.integers(1, 900, items), random.random(items)][seed % 3]
        self.distances, self.missing = random.uniform(0, 20, (items, SITES)), np.full(items, np.inf)
        given = {"costs": self.costs, "weights": self.weights}
        if "real" not in kind:
            self.distances = self.distances.round(0 if kind == "whole" else 2)
        if "gaps" in kind:
            self.distances[random.random(self.distances.shape) < 0.5] = np.nan
            self.missing = given["missing_distance"] = random.integers(10, 40, items)
        if kind == "coarse points":
            monkeypatch.setattr("mpi_minsmc.objectives.facility.real.SMALL", 0)
        if kind in ("sites", "points", "coarse points"):
            points, sites = random.random((items, 2)), random.random((SITES, 2)) if kind == "sites" else None
            self.distances = cdist(points, points if sites is None else sites)
            self.problem = Problem.from_points(points, sites=sites, **given)
        else:
            self.problem = Problem.from_distances(self.distances, **given)
        self.means = np.array([np.average(self.nearest(each), weights=self.weights) for each in SUBSETS])
        self.prices = SUBSETS @ self.costs

    def nearest(self, picks):
        return np.fmin(self.missing, np.fmin.reduce(self.distances[:, picks], axis=1, initial=np.inf))

    def check(self, record):
        summary, nearest = record.summary, self.nearest(record.elements)
        assert summary.mean_distance == pytest.approx(np.average(nearest, weights=self.weights), rel=1e-12)
        assert summary.distances.total_distance == pytest.approx(nearest @ self.weights, rel=1e-12)
        assert summary.distances.largest_distance == pytest.approx(nearest.max(), rel=1e-12)
        found = verified(Team(), self.problem, record)
        assert found["verified"] and found["mean_distance"] == summary.mean_distance, found


@pytest.mark.parametrize("kind", KINDS)
def test_a_budget(kind, monkeypatch):
    improving.brief(monkeypatch)
    for seed in range(3):
        case, budget = Case(kind, seed, monkeypatch), 3 + seed
        record = run(case.problem, budget=budget, improve=None if seed == len(kind) % 3 else 0)
        case.check(record)
        summary, least = record.summary, case.means[case.prices <= budget].min()
        assert summary.distances.mean_distance_bound <= least * (1 + 1e-12) and summary.cost <= budget
        assert not summary.optimal or summary.mean_distance <= least * (1 + 1e-6)
        if summary.gap:
            assert summary.gap == pytest.approx(
                summary.mean_distance / summary.distances.mean_distance_bound - 1
            )


@pytest.mark.parametrize("kind", KINDS)
def test_a_mean_distance_on_either_side_of_one_that_a_set_has(kind, monkeypatch):
    improving.brief(monkeypatch)
    for seed, factor in product(range(3), (1 + 1e-12, 1 - 1e-11)):
        case = Case(kind, seed, monkeypatch)
        target = case.means[case.prices <= 3].min() * factor
        if target < case.means.min():
            continue
        record = run(case.problem, mean_distance=target, improve=None if seed == len(kind) % 3 else 0)
        case.check(record)
        assert record.summary.mean_distance <= target
        assert record.summary.lower_bound <= case.prices[case.means <= target].min() <= record.summary.cost


def test_a_loose_target_still_takes_a_pick_and_it_may_be_the_farthest(monkeypatch):
    problem = Problem.from_distances([[1, 9]], costs=[5, 1])
    assert run(problem, mean_distance=100).elements.tolist() == [1]
    assert run(problem, budget=0).summary.mean_distance is None
    capped = run(Problem.from_distances([[1, 9]], missing_distance=50), mean_distance=100).summary
    assert (capped.size, capped.mean_distance, capped.distances.unserved) == (0, 50, 1)
    # In the coarse steps of a large instance the farthest site is worth nothing.
    monkeypatch.setattr("mpi_minsmc.objectives.facility.real.SMALL", 0)
    points = Problem.from_points([[0.0]], sites=[[1 / 3], [np.pi]], costs=[5, 1])
    assert run(points, mean_distance=100).summary.size == 1
    assert not verified(Team(), points, [], mean_distance=100)["verified"]


def test_points_closer_than_a_step_are_told_apart():
    problem = Problem.from_points([[0], [1e-9], [5]])
    assert run(problem).summary.size == 3
    assert run(problem, budget=2).summary.distances.largest_distance == pytest.approx(1e-9, rel=1e-5)
    assert run(problem, mean_distance=0).summary.size == 3


def test_targets_that_cannot_be():
    with pytest.raises(UnreachableError, match=r"distance 1 is out of reach: the least .* is 1\.5$"):
        run(Problem.from_distances([[1, 9], [4, 2]]), mean_distance=1)
    with pytest.raises(InputError, match="a mean distance is a target for points, or for distances"):
        run(Problem.from_distances([[1, 9]], radius=2), mean_distance=1)


@pytest.mark.parametrize(
    "claim", ["mean_distance", "largest_distance", "total_distance_bound", "mean_distance_bound", "optimal"]
)
def test_false_claims_are_found(claim, monkeypatch):
    case = Case("real", 1, monkeypatch)
    record = run(case.problem, budget=3)
    assert not record.summary.optimal
    claims = as_dict(record.summary)
    false = replace(record, summary=from_dict(Summary, claims | {claim: claims[claim] * 1.001 or True}, ""))
    assert claim.replace("_", " ") in " ".join(verified(Team(), case.problem, false)["problems"])


def test_a_list_that_misses_the_mean_distance_fails():
    found = verified(Team(), Problem.from_distances([[1, 9], [4, 2]]), [0], mean_distance=2)
    assert found["problems"] == ["the mean distance 2.5 is above the target 2"]

"""What is claimed of points and tables, against brute force, HiGHS and published answers."""

from collections import Counter

import numpy as np
import pytest
from scipy import optimize, sparse

from mpi_minsmc import Problem, solve, verify
from tests.support import points

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*so wide a range")


@pytest.mark.parametrize("way", points.WAYS)
def test_no_claim_is_false_among_duplicates_outliers_and_ties(way):
    outcomes = Counter(points.check(seed, way) for seed in range(25 if way == "matrix" else 80))
    assert outcomes["proved"] > outcomes.total() / 2 and outcomes["worse"] <= 3


def least_total(table, weights, costs, budget):
    """HiGHS's optimum of the textbook program."""
    sites, items = table.shape
    served = sparse.hstack(
        [sparse.csr_array((items, sites)), sparse.kron(np.ones((1, sites)), sparse.eye(items))]
    )
    is_open = sparse.hstack([-sparse.kron(sparse.eye(sites), np.ones((items, 1))), sparse.eye(sites * items)])
    found = optimize.milp(
        np.append(np.zeros(sites), table * weights),
        integrality=np.arange(sites + table.size) < sites,
        bounds=(0, 1),
        constraints=[(served, 1, 1), (is_open, -np.inf, 0), (np.append(costs, 0 * table), 0, budget)],
        options={"mip_rel_gap": 1e-7},
    )
    return found.fun


@pytest.mark.parametrize("form", ["points", "wide", "distances", "similarities"])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_lies_in_a_narrow_gap(form, seed, monkeypatch):
    random = np.random.default_rng(seed)
    cloud = random.normal(size=(90, 2)) @ random.normal(size=(2, 12 if form == "wide" else 2))
    table, weights, costs = points.distances(cloud, cloud, "euclidean"), random.uniform(1, 9, 90), np.ones(90)
    costs += random.integers(0, 2, 90) * (seed == 0)
    points.find_pairs(monkeypatch, "points")
    monkeypatch.setattr("mpi_minsmc.tuning.Median.LARGE", 0)  # so that no other phase helps
    makers = {
        "distances": (Problem.from_distances, table),
        "similarities": (Problem.from_similarities, 99 - table),
    }
    make, given = makers.get(form, (Problem.from_points, cloud))
    problem, optimum = make(given, weights=weights, costs=costs), least_total(table, weights, costs, 7)
    result = solve(problem, budget=7)
    bound = result.summary.get("total_distance_bound", 99 * weights.sum() - result.upper_bound)
    assert 0.99 * optimum < bound <= optimum * (1 + 1e-9)
    assert table[result.indices].min(axis=0) @ weights < 1.003 * optimum
    assert result.summary["bound_by"] == "mpi_minsmc" and verify(problem, result)["unchecked_bound"] is None
    if form != "similarities":
        fewest = solve(problem, mean_distance=1.003 * optimum / weights.sum())
        assert fewest.cost == fewest.lower_bound == 7 and verify(problem, fewest)


@pytest.mark.parametrize("picks", [20, 21])
def test_clusters_far_apart_get_a_pick_each_and_a_proof(picks):
    random = np.random.default_rng(0)
    cloud = random.normal(size=(3000, 2)) + 1e6 * random.normal(size=(20, 2))[np.arange(3000) % 20]
    result = solve(Problem.from_points(cloud), budget=picks)
    assert len(set(result.indices % 20)) == 20 and result.summary["gap"] < 0.002


def test_new_zealands_five_sites(benchmark_data):
    path = benchmark_data / "location/new_zealand.csv"
    result = solve(Problem.from_file(path, metric="great-circle", weight_column="population"), budget=5)
    assert 40.495 < result.mean_distance_bound <= result.mean_distance < 40.4975


def test_a_published_optimum(benchmark_data):
    text = (benchmark_data / "tsplib/rl5934.tsp").read_text().split("NODE_COORD_SECTION")[1]
    cloud = np.array(text.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
    result = solve(Problem.from_points(cloud), budget=20)
    assert 6_716_215 <= np.floor(result.item_table["distance"]).sum() < 6_716_215 * 1.0015
    assert result.summary["gap"] < 0.004


def test_what_each_pick_adds_and_alone_gives(monkeypatch):
    points.find_pairs(monkeypatch, "points")
    for seed, columns in enumerate([2, 12, 3, 40]):
        case = points.case_of(seed, 150, "euclidean", columns, "plain")
        result = solve(case.problem, budget=25, include=[7], improve=0)
        table, rows = (
            result.pick_table,
            np.vstack([np.full(len(case.weights), case.diameter), case.table[result.indices]]),
        )
        order = np.argsort(table["rank"])
        totals = np.minimum.accumulate(rows[[0, *order + 1]]) @ case.weights
        assert order[0] == 0 and table["value_so_far"].max() == pytest.approx(result.value)
        np.testing.assert_allclose(table["adds"][order], -np.diff(totals), atol=1e-9 * totals[0])
        losses = np.array(
            [np.delete(rows, row, 0).min(axis=0) - rows.min(axis=0) for row in range(1, len(rows))]
        )
        np.testing.assert_allclose(table["only_value"], losses @ case.weights, atol=1e-9 * totals[0])
        assert np.array_equal(table["only_items"], (losses * case.weights > 0).sum(axis=1))


def test_a_bound_that_takes_too_long_is_left_to_a_time_limit(monkeypatch):
    points.find_pairs(monkeypatch, "cells")
    points.replan(monkeypatch, proof_work=0)
    problem = Problem.from_points(np.random.default_rng(0).normal(size=(300, 12)))
    quick, timed = (solve(problem, budget=10, improve=seconds) for seconds in (None, 1.5))
    assert quick.mean_distance_bound == 0 and quick.summary["gap"] is None and not quick.optimal
    assert 0 < timed.mean_distance_bound <= timed.mean_distance <= quick.mean_distance
    assert verify(problem, quick) and verify(problem, timed)


def test_a_sparse_outlier_leaves_the_other_distances_their_digits():
    cloud = np.random.default_rng(0).normal(size=(20, 12))
    cloud[0] = -1e8
    result = solve(Problem.from_points(sparse.csr_array(cloud)), budget=4)
    expected = points.distances(cloud, cloud[result.indices], "euclidean").min(axis=0)
    np.testing.assert_allclose(result.item_table["distance"], expected, rtol=1e-12)


@pytest.mark.parametrize("shape", ["plain", "duplicates", "ties"])
@pytest.mark.parametrize(("columns", "form"), [(2, np.asarray), (40, np.float32), (40, sparse.csr_array)])
@pytest.mark.parametrize("narrower", ["neighbours", "radius"])
def test_neighbours_and_a_radius_give_every_item_its_nearest_pick(
    narrower, columns, form, shape, monkeypatch
):
    monkeypatch.setattr("mpi_minsmc.solver.answer.LISTED", 10)
    monkeypatch.setattr("mpi_minsmc.inputs.builders.points._FEW", 10)
    monkeypatch.setattr("mpi_minsmc.solver.assignment.PRODUCT_BATCH", 70)
    random = np.random.default_rng(0)
    cloud, weights = (
        points.awkward(random, 200, columns, shape, "euclidean").astype(np.float32),
        random.random(200),
    )
    table = points.distances(cloud, cloud, "euclidean")
    given = {"neighbours": 3} if narrower == "neighbours" else {"radius": np.quantile(table, 0.05) + 1e-3}
    problem = Problem.from_points(form(cloud), weights=weights, **given)
    result = solve(problem, budget=6, improve=0)
    points.assert_true_tables(points.Case(problem, table, weights, None, None), result)
    assert verify(problem, result)
    if narrower == "radius":
        assert result.summary["entries"] == (table <= given["radius"]).sum()
        return
    assert result.true_mean_distance == pytest.approx(
        np.average(table[result.indices].min(axis=0), weights=weights)
    )
    assert result.true_mean_distance < result.mean_distance
    result.summary["true_total_distance"] *= 0.999
    assert "true total distance" in verify(problem, result)["problems"][0]


def test_few_items_among_many_sites(monkeypatch):
    points.find_pairs(monkeypatch, "points")
    corners, sites = np.array([[0, 0], [1, 0], [0.5, 0.8]]), np.random.default_rng(0).random((3000, 2))
    result = solve(Problem.from_points(corners, sites=sites), mean_distance=0.2)
    assert result.cost == result.lower_bound == 3


def test_a_budget_that_buys_nothing_is_optimal(monkeypatch):
    points.find_pairs(monkeypatch, "points")
    result = solve(problem := Problem.from_points(np.eye(3)), budget=0.5)
    assert result.optimal and result.picks == [] and result.upper_bound == 0 and verify(problem, result)


@pytest.mark.parametrize(("budget", "has_swaps"), [(60, False), (300, True)])
def test_short_rows_that_leave_many_unserved_go_to_the_other_phases(budget, has_swaps, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.tuning.Median.SMALL", 0)
    result = solve(
        Problem.from_points(np.random.default_rng(0).random((1500, 2)), neighbours=9), budget=budget
    )
    assert (b"swaps" in result._record.improvement["step"]) == has_swaps

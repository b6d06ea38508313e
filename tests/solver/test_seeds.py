"""Seeds against forward simulation, under both models."""

import numpy as np
import pytest

from mpi_minsmc import InputError, Problem, solve, verify
from mpi_minsmc.report.summary import describe_run
from tests.support.spread import simulated_reach

RANDOM = np.random.default_rng(0)
EDGES = np.unique(RANDOM.integers(150, size=(500, 2)), axis=0)
EDGES = EDGES[EDGES[:, 0] != EDGES[:, 1]]
WEIGHTS = RANDOM.uniform(0.5, 1, len(EDGES)) / np.bincount(EDGES[:, 1])[EDGES[:, 1]]


def problem(**options):
    return Problem.influence(EDGES, probability=WEIGHTS, directed=True, **options)


@pytest.mark.parametrize("model", ["cascade", "threshold"])
def test_the_estimate_is_that_of_forward_simulation(model):
    result = solve(problem(model=model), budget=6, improve=0)
    reach = result.summary["reach"]
    mean, error = simulated_reach(*EDGES.T, WEIGHTS, result.picks, model, runs=1500)
    assert reach["low"] - 3 * error < mean < reach["high"] + 3 * error
    assert reach["samples"] * result.value / 150 > 40_000 and verify(problem(model=model), result)


def test_weights_add_up_where_chances_do_not():
    edges, options = [("a", "c"), ("b", "c")], {"directed": True, "samples": 20_000}
    for model, reach in (("cascade", 2.75), ("threshold", 3)):
        result = solve(Problem.influence(edges, model=model, **options), budget=2, exclude=["c"])
        assert result.summary["reach"]["estimate"] == pytest.approx(reach, abs=0.02)
    with pytest.raises(InputError, match=r"the edges into c weigh 1\.2 together"):
        solve(Problem.influence(edges, probability=0.6, model="threshold", **options))
    with pytest.raises(InputError, match="'linear' is not one of cascade, threshold"):
        solve(Problem.influence(edges, model="linear"))


@pytest.mark.parametrize(("k", "samples"), [(60, 150), (140, 30)])
def test_seeds_that_fit_only_the_sample_are_topped_up(k, samples):
    result = solve(problem(samples=samples), k=k)
    reach = result.summary["reach"]
    mean, error = simulated_reach(*EDGES.T, WEIGHTS, result.picks, "cascade", runs=500)
    assert reach["added"] > 0 and reach["meets_target"] and reach["estimate"] >= k
    assert k * 0.99 - 3 * error < mean < k * 1.1 and not result.optimal
    assert verify(problem(samples=samples), result)
    assert "(on the sample" in "".join(describe_run(result._record))


def test_a_target_that_only_the_sample_allows_is_not_called_met():
    lone = Problem.influence([(0, 1)], probability=0.9, directed=True, samples=2)
    result = solve(lone, k=2, exclude=[1])
    assert not result.summary["reach"]["meets_target"] and not result.optimal
    assert "short of the target" in "".join(describe_run(result._record))


def test_topping_up_aims_at_the_target_as_it_was_given():
    """Half of the one sampled set would be rounded up to all vertices."""
    result = solve(problem(samples=1), k=75)
    assert 75 <= result.summary["reach"]["estimate"] < 90

"""Reverse-reachable sets against forward simulation of the cascade."""

import numpy as np
import pytest

from mpi_minsmc import InputError, Problem, solve

VERTICES = 60


@pytest.fixture(scope="module")
def edges():
    pairs = np.random.default_rng(0).integers(VERTICES, size=(200, 2))
    ring = np.column_stack([np.arange(VERTICES), np.roll(np.arange(VERTICES), 1)])
    return np.unique(np.concatenate([pairs[pairs[:, 0] != pairs[:, 1]], ring]), axis=0)


def simulated(edges, chances, seeds, trials=20_000):
    live = np.random.default_rng(1).random((trials, len(edges))) < chances
    active = np.zeros((trials, VERTICES), dtype=bool)
    active[:, seeds] = True
    heads = np.eye(VERTICES, dtype=np.float32)[edges[:, 1]]
    while (grown := active | ((active[:, edges[:, 0]] & live) @ heads > 0)).sum() > active.sum():
        active = grown
    return active.sum(axis=1).mean(), active.sum(axis=1).std() / trials**0.5


@pytest.mark.parametrize("model", ["constant", "weighted", "column", "undirected"])
def test_the_reach_agrees_with_forward_simulation(edges, model):
    own = np.random.default_rng(2).uniform(0, 0.4, len(edges))
    probability = {"weighted": "weighted", "column": own}.get(model, 0.12)
    problem = Problem.influence(edges, probability=probability, directed=model != "undirected")
    result = solve(problem, k=30, improve=0)
    if model == "undirected":
        edges = np.unique(np.concatenate([edges, edges[:, ::-1]]), axis=0)
    chances = 1 / np.bincount(edges[:, 1])[edges[:, 1]] if model == "weighted" else probability
    truth, error = simulated(edges, chances, result.picks)
    reach = result.summary["reach"]
    assert abs(reach["estimate"] - truth) <= (reach["high"] - reach["low"]) + 4 * error < 1.2
    assert reach["agrees"]
    assert truth >= 0.97 * 30


def test_a_sample_that_flatters_is_grown_or_owned_up_to():
    edges = np.random.default_rng(0).integers(3000, size=(6000, 2))
    grown = solve(Problem.influence(edges, probability=0.1), k=900, improve=0).summary["reach"]
    assert grown["agrees"]
    assert grown["samples"] > 2**14
    assert grown["estimate"] >= 0.98 * 900
    fixed = solve(Problem.influence(edges, probability=0.1, samples=2000), k=900, improve=0).summary["reach"]
    assert not fixed["agrees"]
    assert fixed["high"] < 0.8 * fixed["training"]


@pytest.mark.parametrize("probability", [1.5, -0.1, "often"])
def test_a_bad_probability_is_refused(edges, probability):
    with pytest.raises(InputError, match="probability"):
        solve(Problem.influence(edges, probability=probability))

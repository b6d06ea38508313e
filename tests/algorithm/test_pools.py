"""Pools stay within their memory, and the rounds on divided ones do not grow with the instance."""

import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc import Problem, solve
from tests.support.cases import run

ELEMENTS, LENGTH = 16_000, 200


@pytest.fixture(scope="module")
def matrix():
    items = (np.arange(ELEMENTS, dtype=np.int32)[:, None] + np.arange(LENGTH, dtype=np.int32)).ravel()
    return sparse.csc_array((np.ones(len(items), np.int8), items, np.arange(0, len(items) + 1, LENGTH)))


@pytest.mark.parametrize(
    ("make", "options", "method"),
    [
        (Problem.from_matrix, {}, "sample"),
        (Problem.from_matrix, {}, "greedy"),
        (Problem.from_matrix, {"demands": 2, "weights": 2}, "sweep"),
        (Problem.from_similarities, {}, "sweep"),
    ],
    ids=["set cover", "greedy", "multicover", "facility"],
)
def test_a_target_that_caps_every_gain_does_not_pool_the_whole_instance(matrix, make, options, method):
    result = solve(make(matrix, **options), k=5, method=method, improve=0)
    pooled = ~np.isin(result.rounds["kind"], ["singles", "refresh"])
    assert result.cost == 1
    assert 0 < result.rounds["bucket_size"][pooled].max() * LENGTH < 1.1 * 2**20


def copies_of_disjoint_sets(sets, copies):
    items = np.arange(sets * copies, dtype=np.int32) % sets
    return Problem.from_matrix(
        sparse.csc_array((np.ones(len(items), np.int8), items, np.arange(len(items) + 1)))
    )


def test_rounds_do_not_grow_with_the_entries():
    def rounds(sets, divide_above):
        problem = copies_of_disjoint_sets(sets, 2)
        record = run(problem, method="sweep", pool_entries=200, divide_above=divide_above)
        assert record.summary.cost == sets
        return record.summary.adaptive_rounds

    assert rounds(4000, None) > 8 * rounds(400, None)
    assert rounds(4000, 50) < 1.5 * rounds(400, 50) < 100


def test_a_divided_draw_ends_where_mean_has_fallen_to_a_half():
    """A member outlives t others if none of them is its copy: with chance about exp(-t / sets)."""
    sets, ends = 2000, []
    for seed in range(5):
        rounds = run(copies_of_disjoint_sets(sets, 50), seed=seed).rounds
        first = np.flatnonzero(rounds["kind"] == b"check")[0]
        t_p = rounds["t_p"][first]
        assert rounds["samples"][first] == 50 * sets
        assert rounds["mean"][first] == pytest.approx(np.exp(-0.85 * t_p / sets), abs=0.07)
        assert rounds["picks"][first] == pytest.approx(sets * (1 - np.exp(-t_p / sets)), rel=0.04)
        ends.append(t_p / sets)
    assert np.log(2) < min(ends) <= max(ends) < 2 * np.log(2)

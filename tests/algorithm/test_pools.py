"""No pool holds much more than 2^20 entries, since every rank has a copy of it."""

import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc import Problem, solve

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

"""The dense layout against the same similarities held sparsely."""

import numpy as np
import pytest

from mpi_minsmc import Problem, tuning
from mpi_minsmc.inputs.builders.facility import facility_from_points
from tests.support.cases import objective_of, run


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", ["sample", "greedy"])
def test_dense_and_sparse_give_the_same_cover_and_bound(method, weighted, monkeypatch):
    monkeypatch.setattr(tuning.Effort, "LEAST_WORK", 3 * 10**7)
    random = np.random.default_rng(0)
    points = random.normal(size=(101, 3))
    given = {"costs": random.uniform(1, 2, 101), "weights": random.integers(1, 9, 101) if weighted else None}
    matrix = facility_from_points(points).block(np.arange(101, dtype=np.int32)).amounts.reshape(101, 101).T
    runs = []
    for limit in (2**16 - 1, 0):
        monkeypatch.setattr("mpi_minsmc.inputs.builders.sources.MAX_DENSE_AMOUNT", limit)
        problem = Problem.from_similarities(matrix.astype(int), **given)
        assert objective_of(problem).header.dense == bool(limit)
        runs.append(run(problem, fraction=0.93, method=method, improve=None))
    dense, sparse = runs
    assert dense.rounds["picks"].tolist() == sparse.rounds["picks"].tolist()
    assert dense.summary.cost_after_pruning == sparse.summary.cost_after_pruning
    assert dense.summary.lower_bound == pytest.approx(sparse.summary.lower_bound, rel=0.02)

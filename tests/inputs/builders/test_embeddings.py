"""Neighbours from matrix products and from an index, and those that the user gives."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mpi_minsmc import InputError, Problem, solve, verify
from mpi_minsmc.inputs.builders import points as builder
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request
from tests.support.cases import objective_of
from tests.support.embeddings import KINDS, clustered, embeddings, in_small_pieces, rows_of


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("kind", KINDS)
def test_products_give_the_instance_that_plain_distances_do(kind, metric, monkeypatch, tmp_path):
    np.save(tmp_path / "points.npy", given := embeddings(kind))
    problems = [
        Problem.from_points(given, metric=metric, neighbours=5),
        Problem.from_points(given, metric=metric, neighbours=40, standardise=kind != "copies"),
        Problem.from_file(tmp_path / "points.npy", format="points", metric=metric, neighbours=5),
    ]
    plain = [objective_of(problem).checksum for problem in problems]
    in_small_pieces(monkeypatch)
    monkeypatch.delattr(builder, "PointFacility")
    assert [objective_of(problem).checksum for problem in problems] == plain


def test_the_rows_are_the_true_neighbours():
    points = np.random.default_rng(0).normal(size=(2100, 40)).astype(np.float32)
    problem = Problem.from_points(points, neighbours=7)
    distances = cdist(points, points)
    near = np.sort(np.argsort(distances)[:, :8])
    assert rows_of(objective_of(problem, budget=1)) == list(map(set, near.tolist()))
    given = np.concatenate([block.amounts for block in objective_of(problem, budget=1).scaling.batches()])
    assert given == pytest.approx(np.take_along_axis(distances, near, 1).ravel(), rel=1e-14)


def test_a_fault_in_a_late_row_is_placed(tmp_path):
    points = np.ones((9000, 40), np.float32)
    for value, cause in ((np.nan, "the coordinate nan"), (0, "the point is all zeros")):
        points[8999] = value
        np.save(tmp_path / "points.npy", points)
        with pytest.raises(InputError, match=f"row 8999: {cause}"):
            solve(Problem.from_file(tmp_path / "points.npy", metric="cosine", neighbours=3))


def test_progress_is_told():
    seen = []

    class Watcher(Progress):
        def update(self, stage, done, text):
            seen.append((stage, done, text()))

    problem = Problem.from_points(clustered(3000, 48), neighbours=5)
    run_job(Team(), problem._spec, Request(budget=1, improve=0), CheckpointOptions(), Watcher())
    assert seen[0][0] == "neighbours" and 0 < seen[0][1] < 1 and ("neighbours", 1, "of 3,000 points") in seen


def test_a_run_on_a_mapped_file_verifies(program):
    np.save(program.folder / "points.npy", clustered(3000, 48))
    program.run("points.npy", "--neighbours", 5, "--budget", 20, "--improve", 0, "--out", "r.h5", ranks=2)
    assert "verified" in program.run("verify", "r.h5").stdout
    program.run("convert", "points.npy", "--neighbours", 5, "points.h5", "--shards", 3, ranks=2)
    assert "verified" in program.run("verify", "points.h5", "r.h5").stdout


@pytest.mark.parametrize("spread", [0.3, 10])
def test_the_index_has_the_recall_that_it_states(spread):
    points = clustered(3000, 36, spread)
    exact, rough = (
        objective_of(Problem.from_points(points, neighbours=10, approximate=each), budget=1)
        for each in (0, 1)
    )
    recall = np.mean([len(a & b) - 1 for a, b in zip(rows_of(exact), rows_of(rough), strict=True)]) / 10
    stated = float(rough.header.description.split("found ")[1].split("%")[0]) / 100
    assert recall > 0.93 and stated == pytest.approx(recall, abs=0.015)


def test_the_index_takes_a_handful_of_points():
    problem = Problem.from_points([[0, 1], [0, 2], [9, 9]], neighbours=5, approximate=True)
    assert solve(problem, budget=2).picks[0] in (0, 1, 2) and rows_of(objective_of(problem, budget=1))[0] == {
        0,
        1,
        2,
    }
    with pytest.raises(InputError, match="needs a number of neighbours"):
        solve(Problem.from_points(np.eye(3), approximate=True))


INDICES = np.array([[0, 1, 2], [0, 2, -1], [3, 1, 4], [2, 0, 1]])
DISTANCES = np.array([[-1e-7, 1, 4], [1, 3, 3.4e38], [2, 3, np.inf], [2, 5, 5]], np.float32)


def test_given_neighbours(tmp_path):
    """A row may list its own point or not, and is padded as faiss or scipy does it."""
    np.savez(tmp_path / "near.npz", indices=INDICES, distances=DISTANCES)
    for problem in (Problem.from_neighbours(INDICES, DISTANCES), Problem.from_file(tmp_path / "near.npz")):
        assert rows_of(objective_of(problem, budget=1)) == [{0, 1, 2}, {0, 1, 2}, {1, 2, 3}, {0, 1, 2, 3}]
        result = solve(problem, budget=1)
        assert result.picks == [3] and result.total_distance == 12
        assert verify(problem, result)
    result = solve(Problem.from_neighbours(INDICES, DISTANCES, missing_distance=4, names="abcd"), budget=1)
    assert result.picks in (["b"], ["a"]) and result.total_distance == 8


@pytest.mark.parametrize(
    ("indices", "distances", "message"),
    [
        (DISTANCES, INDICES, "are the two swapped"),
        (INDICES, DISTANCES[:, :2], "must have one shape"),
        ([[1], [2]], [[1], [1]], "row 1: the index 2 is not that of one of 2 rows"),
        ([[1], [0]], [[1], [np.nan]], "row 1: the distance nan"),
        ([[1], [0]], [[1], [-1]], "row 1: the distance -1 is negative"),
        ([[0, 1], [0, 0]], [[0, 1], [1, 1]], "row 1: lists a neighbour twice"),
        ([[0, 1], [1, 0]], [[1, 0.5], [1, 0.5]], "as similarities do"),
    ],
)
def test_bad_neighbours(indices, distances, message):
    with pytest.raises(InputError, match=message):
        solve(Problem.from_neighbours(indices, distances))


def test_a_huge_missing_distance_does_not_blur_the_others():
    result = solve(Problem.from_neighbours(INDICES, DISTANCES, missing_distance=1e15), budget=2)
    assert result.total_distance == 3 and result.optimal

"""Concave coverage, embeddings, linear threshold and functions are the same on any number of ranks."""

import numpy as np
import pytest
from scipy import io, sparse

from mpi_minsmc import Problem, solve, verify
from mpi_minsmc.inputs.source import Divided
from mpi_minsmc.instance.partition import join, take
from tests.support import improving
from tests.support.cases import assert_same_run, objective_of, run
from tests.support.concave import CURVES, concave_case
from tests.support.embeddings import KINDS, clustered, embeddings, in_small_pieces, rows_of

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.mark.parametrize("goal", [{"fraction": 0.7}, {"budget": 80}], ids=str)
@pytest.mark.parametrize("curve", CURVES)
def test_concave_coverage(team, curve, goal, monkeypatch):
    improving.brief(monkeypatch)
    improving.many_regions(monkeypatch)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.function.SMALL", 0)
    for seed, method in enumerate(("sample", "sweep", "greedy")):
        problem = concave_case(seed, curve, elements=400, items=300, density=0.015).problem()
        settings = goal | {"method": method, "improve": None, "divide_above": 100}
        together, alone = run(problem, team, **settings), run(problem, **settings)
        assert_same_run(together, alone)
        if team.is_root:
            for name in ("picks", "items"):
                np.testing.assert_equal(getattr(together.answer, name), getattr(alone.answer, name))


def test_concave_coverage_is_verified(comm):
    problem = concave_case(2, "chance", elements=400, items=50, density=0.05).problem()
    result = solve(problem, budget=9, improve=0.3, comm=comm)
    assert verify(problem, result, comm=comm)["upper_bound"] == pytest.approx(result.upper_bound)


@pytest.mark.parametrize("kind", KINDS)
def test_embeddings(team, kind, monkeypatch):
    problem = Problem.from_points(embeddings(kind), metric="cosine", neighbours=5)
    plain = objective_of(problem).checksum
    in_small_pieces(monkeypatch)
    assert objective_of(problem, team).checksum == plain


def test_the_approximate_index(team):
    points = clustered(3000, 36)
    exact = rows_of(objective_of(Problem.from_points(points, neighbours=10), budget=1))
    rough = objective_of(Problem.from_points(points, neighbours=10, approximate=True), team, budget=1)
    block = join(team.allgather_objects(rough.block), rough.header)
    rough.block = take(block, np.argsort(block.ids))
    assert np.mean([len(a & b) - 1 for a, b in zip(exact, rows_of(rough), strict=True)]) > 9.3


def test_fewer_points_than_ranks(comm):
    assert solve(Problem.from_points([[1.0, 2.0]], neighbours=1, approximate=True), comm=comm).picks == [0]


def test_given_neighbours(team):
    random = np.random.default_rng(0)
    indices = (np.arange(300)[:, None] + [1, 7, 40]) % 300
    problem = Problem.from_neighbours(indices, np.sort(random.random((300, 3))))
    assert_same_run(run(problem, team, budget=20), run(problem, budget=20))


@pytest.mark.parametrize("fraction", [0.5, 0.95])
def test_threshold_seeds_are_topped_up_alike(team, fraction):
    edges = np.random.default_rng(0).integers(200, size=(400, 2))
    problem = Problem.influence(edges, model="threshold", samples=100)
    together, alone = run(problem, team, fraction=fraction), run(problem, fraction=fraction)
    assert_same_run(together, alone)
    assert together.summary.reach == alone.summary.reach and alone.summary.reach.added > 0


def test_the_ranks_share_a_functions_queries(team):
    case, calls = concave_case(0, "sqrt", elements=200, items=10), []

    def value(chosen):
        calls.append(1)
        return case.value(chosen)

    problem = Problem.from_function(value, 200, costs=case.costs)
    together = run(problem, team, fraction=0.5)
    shared = len(calls)
    assert_same_run(together, run(problem, fraction=0.5))
    assert shared < 0.75 * (len(calls) - shared)


@pytest.mark.parametrize("weight", [0.37, 1e9])
def test_weighted_features_that_the_ranks_read_together(team, shared_folder, weight, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.inputs.readers.division.SMALL_INPUT", 100)
    monkeypatch.setattr("mpi_minsmc.inputs.readers.container.PIECE", 509)
    table = concave_case(0, "sqrt", elements=300, items=6).amounts.T / np.square([weight, 1, 1, 1, 1, 1])
    if team.is_root:
        io.mmwrite(shared_folder / "table.mtx", sparse.coo_array(table))
        (shared_folder / "weights.csv").write_text(f"item,weight\n1,{weight}\n")
    team.barrier()
    problem = Problem.from_file(
        shared_folder / "table.mtx", objective="features", weights=shared_folder / "weights.csv"
    )
    assert isinstance(problem._spec.open_on(team), Divided)
    assert_same_run(run(problem, team, budget=9), run(problem, budget=9))

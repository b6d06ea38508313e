"""Points and tables give one answer on any ranks, and it is true."""

import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc import Problem, solve, verify
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from tests.support import answers, points
from tests.support.cases import assert_same_run, run

pytestmark = [pytest.mark.mpi(min_size=2), pytest.mark.filterwarnings("ignore:.*so wide a range")]


def assert_one_answer(comm, problem, **request):
    together, alone = (solve(problem, **request, comm=each) for each in (comm, None))
    assert_same_run(together._record, alone._record)
    assert together.summary.get("gap") == alone.summary.get("gap")
    answers.assert_same_tables(together, alone)
    assert verify(problem, together, comm=comm)


@pytest.mark.parametrize("way", points.WAYS)
def test_no_claim_is_false(comm, way):
    assert "proved" in [points.check(seed, way, comm) for seed in range(100, 108)]


@pytest.mark.parametrize("way", points.WAYS[1:])
@pytest.mark.parametrize("seed", range(5))
def test_points(comm, way, seed, monkeypatch):
    points.find_pairs(monkeypatch, way)
    points.replan(monkeypatch, blocks=3, steps=8, sweeps=6)
    monkeypatch.setattr("mpi_minsmc.median.queries.PAIRS", 500)
    case = points.case_of(
        seed, 300, columns=2 if way in ("points", "long") else 40, shape=points.SHAPES[seed]
    )
    some = np.arange(5, 300, 15)
    goal = (
        {"budget": case.cost(some)} if seed % 2 else {"mean_distance": case.total(some) / case.weights.sum()}
    )
    assert_one_answer(comm, case.problem, **goal, include=[1], exclude=[2], start=[3, 4], seed=seed)


@pytest.mark.parametrize("form", ["distances", "similarities", "neighbours"])
def test_tables(comm, form, monkeypatch):
    points.replan(monkeypatch, blocks=3, steps=8, sweeps=6)
    monkeypatch.setattr("mpi_minsmc.tuning.Median.LARGE", 0)
    cloud = np.random.default_rng(0).integers(0, 30, (1100 if form == "distances" else 400, 2))
    table = points.distances(cloud, cloud, "sqeuclidean")
    problem = {
        "distances": lambda: Problem.from_distances(table),
        "similarities": lambda: Problem.from_similarities(1 / (1 + table), costs=np.arange(400) % 7),
        "neighbours": lambda: Problem.from_points(cloud, neighbours=200),
    }[form]()
    assert_one_answer(comm, problem, budget=20, include=[9])


@pytest.mark.parametrize(("columns", "form"), [(2, np.asarray), (30, np.asarray), (30, sparse.csr_array)])
def test_a_radius(comm, columns, form, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.solver.assignment.TREE_BATCH", 50)
    monkeypatch.setattr("mpi_minsmc.solver.assignment.PRODUCT_BATCH", 50)
    cloud = np.random.default_rng(0).integers(0, 20 if columns == 2 else 2, (400, columns))
    assert_one_answer(comm, Problem.from_points(form(cloud), radius=3), budget=9, improve=0)


def test_jobs_on_other_ranks_go_on_from_each_other(comm, shared_folder, monkeypatch):
    points.find_pairs(monkeypatch, "long")
    points.replan(monkeypatch, blocks=2, steps=4, sweeps=3)
    problem = Problem.from_points(np.random.default_rng(0).random((200, 2)))
    checkpoints, jobs = CheckpointOptions(out=str(shared_folder / "run.h5"), resume=True, deadline=0), 0
    while (record := run(problem, Team(comm), checkpoints, budget=9, improve=None)).state != "finished":
        if comm.rank == 0:
            run(problem, None, checkpoints, budget=9, improve=None)
        comm.barrier()
        jobs += 2
    assert jobs > 30
    assert_same_run(record, run(problem, budget=9, improve=None))

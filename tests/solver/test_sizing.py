"""A job is sized by the stages that it will run, and the user has the last word."""

import pytest

from mpi_minsmc import InputError, Problem, solve
from mpi_minsmc.inputs.builders.generators import generated
from mpi_minsmc.inputs.store import store
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.storage.run_file import read_run
from tests.support import improving
from tests.support.cases import run

ROOM_FOR_THE_ROUNDS = 1_300_000  # bytes


@pytest.fixture
def instance(tmp_path, monkeypatch):
    improving.brief(monkeypatch)
    store(Team(), generated("rail", elements=1000, items=300, degree=5, seed=0), str(tmp_path / "r.h5"), 1)
    return tmp_path / "r.h5"


def test_a_job_that_seems_too_large_runs_if_it_is_told_to(program, instance):
    options = {"ranks": 2, "env": {"SLURM_MEM_PER_NODE": "1"}}
    assert "--no-memory-check" in program.error(instance, **options)
    summary = program.json(instance, "--no-memory-check", "--improve", 0.2, **options)
    assert summary["feasible"] and summary["seconds"]["improve"] > 0


def test_improving_is_left_out_if_it_alone_does_not_fit(instance, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.solver.sizing.room_per_rank", lambda team: ROOM_FOR_THE_ROUNDS)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.memory.REGION_BYTES_AN_ENTRY", 1000)
    problem = Problem.from_file(instance)
    assert solve(problem).cost == solve(problem, improve=0).cost > solve(problem, check_memory=False).cost


def test_a_checkpoint_of_improving_outlives_a_job_with_too_little_memory(instance, monkeypatch):
    problem, out = Problem.from_file(instance), str(instance.with_name("run.h5"))
    hurried = CheckpointOptions(out=out, resume=True, deadline=0)
    while not run(problem, checkpoints=hurried, improve=None).improving:
        pass
    monkeypatch.setattr("mpi_minsmc.solver.stages.no_room_to_improve", lambda *_: "no room")
    with pytest.raises(InputError, match="cannot resume improving: no room"):
        run(problem, checkpoints=hurried, improve=None)
    assert read_run(out).improving

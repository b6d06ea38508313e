"""`verify` finds the same on any number of ranks, in any windows and batches."""

from dataclasses import replace

import h5py
import numpy as np
import pytest

from mpi_minsmc import InputError, Problem
from mpi_minsmc.inputs.store import store
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import NameList, Request
from mpi_minsmc.solver.verification import verify
from tests.support.cases import KINDS, random_case

pytestmark = pytest.mark.mpi(min_size=2)

REQUEST = Request(fraction=0.9, improve=0, include=NameList([3, 70]), exclude=NameList([5, 140]))
RANDOM = np.random.default_rng(0)
PROBLEMS = {
    **{kind: random_case(1, kind, elements=200, items=30, density=0.03).problem() for kind in KINDS[:4]},
    "dense": Problem.from_points(RANDOM.random((150, 2))),
    "influence": Problem.influence(RANDOM.integers(200, size=(400, 2)), samples=100),
}


def verified(team, problem, solution):
    return verify(team, problem._spec, Request(), solution if team.is_root else None, "solution")


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_run_with_multipliers(team, name, monkeypatch):
    problem = PROBLEMS[name]
    record = run_job(Team(), problem._spec, REQUEST, CheckpointOptions(), Progress())
    scale = 6e4 if name == "dense" else 1.5
    prices = np.random.default_rng(1).uniform(0.5 * scale, scale, record.summary.items)
    record.multipliers = prices.astype(np.float32)
    record.summary = replace(record.summary, lower_bound=0.0, optimal=False)
    alone = verified(Team(), problem, record)
    assert (alone["cost"], alone["verified"]) == (record.summary.cost, True)
    assert 0 < alone["lower_bound"] <= alone["cost"]
    assert verified(team, problem, record) == alone

    monkeypatch.setattr("mpi_minsmc.objectives.sparse.reference.WINDOW_BYTES", 48)
    monkeypatch.setattr("mpi_minsmc.instance.partition.BLOCK_ENTRIES", 5000 if name == "dense" else 70)
    in_pieces = verified(team, problem, record)
    assert in_pieces == alone | {"lower_bound": pytest.approx(alone["lower_bound"], rel=1e-14)}
    monkeypatch.setattr("mpi_minsmc.inputs.share.room_per_rank", lambda _: 0)  # so that rank 0 streams
    assert verified(team, problem, record) == in_pieces


@pytest.mark.parametrize("shards", [1, 4])
def test_an_instance_file_is_read_in_parts(team, shared_folder, shards, monkeypatch):
    problem, path = PROBLEMS["multicover"], str(shared_folder / "instance.h5")
    store(team, problem._spec.open_on(team), path, shards)
    picks = NameList(range(0, 200, 9))
    monkeypatch.setattr("mpi_minsmc.inputs.share.PART_BYTES", 2000)
    assert verified(team, Problem.from_file(path), picks) == verified(Team(), problem, picks)


def test_a_bad_list_fails_on_every_rank(team):
    problem = PROBLEMS["set cover"]
    assert verified(team, problem, NameList([7, 7]))["problems"][1] == "7 is listed twice"


@pytest.mark.parametrize("damage", ["cost", "item", "offset", "elements", "items"])
def test_a_damaged_instance_is_one_error(team, shared_folder, damage):
    path = str(shared_folder / "instance.h5")
    with team.propagate_errors():
        if team.is_root:
            store(Team(), PROBLEMS["set cover"]._spec.open(), path, 1)
            with h5py.File(path, "r+") as file:
                if damage in ("elements", "items"):
                    file[damage].attrs["count"] = 2**31 - 2
                else:
                    file["shard"][f"{damage}s"][100] += 50
    with pytest.raises(InputError, match=r"instance\.h5: damaged"), team.propagate_errors():
        verified(team, Problem.from_file(path), NameList([1]))

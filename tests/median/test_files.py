"""Instance files of points, checkpoints, and what `verify` makes of a run."""

import itertools
from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc import InputError, Problem, solve, verify
from mpi_minsmc.inputs.store import store
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.storage.run_file import read_run, write_run
from tests.support import points
from tests.support.cases import assert_goes_on_from, assert_same_run, run
from tests.support.several import several
from tests.support.stops import SignalAt


def stored(problem, path):
    store(Team(), problem._spec.open(), str(path), 1)
    return path


@pytest.mark.parametrize("way", ["matrix", "points"])
@pytest.mark.parametrize("seed", range(12))
def test_an_instance_file_gives_the_answer_of_its_points(seed, way, tmp_path, monkeypatch):
    points.find_pairs(monkeypatch, way)
    case = points.case_of(seed, 30, columns=(2, 12, 40)[seed % 3], shape="plain")
    again = Problem.from_file(stored(case.problem, tmp_path / "points.h5"))
    result = solve(case.problem, budget=4, improve=0)
    assert_same_run(run(again, budget=4), result._record)
    assert verify(again, result)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("points/points", 0.5, "checksum"),
        ("points/points", np.nan, "not a finite number"),
        ("points/points_columns", 99, "damaged"),
        ("points/points_offsets", 7, "damaged"),
        ("elements/costs", -1, "no cost"),
        ("items/real_weights", 9, "checksum"),
    ],
)
def test_a_damaged_file_of_points_is_refused(name, value, words, tmp_path):
    rows = sparse.csr_array(np.random.default_rng(0).random((9, 12)))
    path = stored(Problem.from_points(rows, costs=np.arange(9), weights=np.arange(9)), tmp_path / "points.h5")
    with h5py.File(path, "r+") as file:
        file[name][0] = value
    with pytest.raises(InputError, match=rf"points\.h5.*{words}"):
        solve(Problem.from_file(path), budget=2)


@pytest.mark.parametrize("goal", [{"budget": 12}, {"fraction": 0.9}])
def test_verify_works_out_the_distances_and_the_bound_again(goal, tmp_path):
    cloud, out = np.random.default_rng(0).random((2100, 2)), str(tmp_path / "run.h5")
    result = solve(problem := Problem.from_points(cloud), **goal, out=out)
    found, record = verify(problem, out), read_run(out)
    assert found and found["unchecked_bound"] is None and "sampled_sites" in result.summary

    def problems(**changes):
        write_run(out, replace(record, names=record.names, **changes))
        return " ".join(verify(problem, out)["problems"])

    assert "multipliers prove" in problems(multipliers=record.multipliers * np.float32(0.7))
    assert "mean distance" in problems(elements=np.append(record.elements[1:], np.int32(2099)))
    cloud[5] += 1e-9
    with pytest.raises(InputError, match="another instance"):
        verify(Problem.from_points(cloud), out)


@pytest.mark.parametrize(
    ("way", "columns", "goal"),
    [("long", 2, {"budget": 9}), ("points", 2, {"fraction": 0.9}), ("listed", 12, {"budget": 9})],
)
def test_a_stop_anywhere_changes_nothing(way, columns, goal, tmp_path, monkeypatch):
    points.find_pairs(monkeypatch, way)
    points.replan(monkeypatch, blocks=2, steps=4, sweeps=3)
    problem, out = (
        Problem.from_points(np.random.default_rng(0).random((200, columns))),
        str(tmp_path / "run.h5"),
    )
    unbroken, seen = run(problem, **goal, improve=None), set()
    for looks in itertools.count(1, 61):
        checkpoints = CheckpointOptions(out=out, overwrite=True)
        stopped = run(problem, checkpoints=checkpoints, signals=SignalAt(looks), **goal, improve=None)
        if stopped.state == "finished":
            break
        seen |= {stopped.state, *stopped.improving_arrays}
        resumed = run(problem, checkpoints=CheckpointOptions(out=out, resume=True), **goal, improve=None)
        assert_same_run(resumed, unbroken)
        assert_goes_on_from(resumed, stopped)
    assert seen >= {"rounds", "improving", "item_median_values"} and ("site_earnings" in seen) == (
        way == "long"
    )


def test_every_job_gets_further_however_short_its_walltime(tmp_path, monkeypatch):
    points.find_pairs(monkeypatch, "long")
    points.replan(monkeypatch, blocks=2, steps=4, sweeps=3)
    problem = Problem.from_points(np.random.default_rng(0).random((200, 2)))
    checkpoints, places = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0), []
    while (record := run(problem, checkpoints=checkpoints, budget=9, improve=None)).state != "finished":
        places.append(
            (record.summary.adaptive_rounds, record.state == "improving", record.improving.get("phases", 0))
        )
        assert places == sorted(set(places))
    assert places[-1][2] > 30  # each part of a long proof is a point to go on from
    assert_same_run(record, run(problem, budget=9, improve=None))


def test_the_command_line_from_a_file_to_the_tables(program):
    cloud = np.random.default_rng(0).random((12_000, 2))
    np.save(program.folder / "cloud.npy", cloud)
    _, solved, verified, described, _, quick, near = several(
        program,
        "convert cloud.npy cloud.h5 --shards 4",
        "cloud.h5 --budget 600 --out run.h5 --json",
        "verify run.h5",
        "info cloud.h5",
        "report run.h5 --picks picks.csv --items items.csv --out page.html",
        "cloud.h5 --fraction 0.9 --improve 0",
        "cloud.npy --neighbours 5 --budget 50 --improve 0",
    )
    assert (program.folder / "cloud.h5").stat().st_size < 3 * cloud.nbytes and not list(
        program.folder.glob("cloud.0*")
    )
    assert "the mean distance is at least" in verified.stdout and "12,000 points" in described.stdout
    picks = np.genfromtxt(program.folder / "picks.csv", delimiter=",", names=True)
    assert picks["serves"].sum() == 12_000 and '"sampled_sites"' in solved.stdout
    assert len((program.folder / "items.csv").read_text().splitlines()) == 12_001
    assert "none has been proved" in quick.stdout and "above optimal" not in quick.stdout
    assert near.stdout.count("in the neighbour problem") == 2 and "(of the neighbour problem)" in near.stdout


def test_the_rows_of_a_sparse_file_are_points(tmp_path):
    rows = sparse.random_array((60, 30), density=0.3, rng=np.random.default_rng(0), format="csr")
    sparse.save_npz(path := tmp_path / "rows.npz", rows)
    for options in ({}, {"radius": 0.5}, {"neighbours": 3}):
        given = (
            Problem.from_file(path, metric="cosine", **options),
            Problem.from_points(rows, metric="cosine", **options),
        )
        assert_same_run(*(run(problem, budget=5) for problem in given))
    with pytest.raises(InputError, match=r"rows\.npz: --transpose does not apply"):
        solve(Problem.from_file(path, metric="cosine", transpose=True))

"""Wherever a job is, a real signal ends it within seconds with status 75."""

import contextlib
import os
import signal
import subprocess

import numpy as np
import psutil
import pytest

from mpi_minsmc.storage.run_file import read_run
from tests.support.cases import assert_same_run
from tests.support.kills import ranks_of, saved, wait_until
from tests.support.launch import DATA, Program
from tests.support.several import several

PATIENCE = 15  # seconds; it takes well under one
MODEL = """
import contextlib, os, subprocess

class Outsourced:
    elements, costs, calls = 12, range(1, 13), 0

    def value(self, chosen):
        self.calls += 1
        if self.calls == 30:
            with contextlib.suppress(FileExistsError):  # only the first rank to get here, and only once
                os.mkdir("slept")
                subprocess.run("touch slept/$$ && exec sleep 60", shell=True, check=True)
        return len({item for v in chosen for item in (v, v + 1, 2 * v % 13)})
"""

SLOW = """
import os, time
from mpi_minsmc.improve.phases.refill import RefillPhase

def run(self, key, plain=RefillPhase.run):
    Improving.pause = 0.02
    plain(self, key)

RefillPhase.run = run

class Improving:
    elements, costs, pause = 3000, [1 + v % 7 for v in range(3000)], 0

    def value(self, chosen):
        if self.pause:
            print(end=".", file=open("slow", "a"))
            time.sleep(self.pause)
        return len({item for v in chosen for item in (v % 31, v * v % 37, v**3 % 41)})

class Rounds(Improving):
    calls = 0

    def value(self, chosen):
        self.calls += 1
        self.pause = 0.02 * (self.calls > 20)
        return super().value(chosen)
"""
DEAF = """
import runpy, time
from mpi_minsmc.improve.phases import lp

def relaxed(*_):
    open("slow", "w").close()
    time.sleep(600)

lp.relaxed = relaxed
runpy.run_module("mpi_minsmc", run_name="__main__")
"""


@contextlib.contextmanager
def started(program, /, *arguments, **options):
    process = program.start(*arguments, **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for_line(process, words):
    assert any(words in line for line in process.stderr), f"the job never said {words!r}"


def wait_for_work(process, seconds):
    """Until the first rank has computed for so much longer."""
    rank = ranks_of(process)[0]
    until = rank.cpu_times().user + seconds
    wait_until(process, lambda: rank.cpu_times().user > until)


def stop(process, number, others=()):
    """Signal the job as Slurm does, and return what it printed."""
    for member in [*others, *ranks_of(process)]:
        member.send_signal(number)
    try:
        stdout, stderr = process.communicate(timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        pytest.fail("the job ignored the signal")
    assert process.returncode == 75, stderr
    return stdout + stderr


@pytest.fixture(scope="module")
def stopped_while_improving(tmp_path_factory):
    """The instance, and the bytes of a run file whose cover improving has made cheaper."""
    program = Program(tmp_path_factory.mktemp("improving"))
    instance, path = program.folder / "rail.h5", program.folder / "r.h5"
    several(program, "generate rail rail.h5 --elements 3000 --items 800 --unit-costs")
    with started(program, instance, "--out", path, "--checkpoint-every", 0.02) as process:
        wait_until(process, lambda: saved(path, "cost_after_pruning") > saved(path, "cost") > 0)
        stop(process, signal.SIGUSR1)
    return instance, path.read_bytes()


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGTERM, 1), (None, 1)])
def test_a_job_resumed_in_default_improving_stops_again(program, stopped_while_improving, number, ranks):
    instance, checkpoint = stopped_while_improving
    (path := program.folder / "r.h5").write_bytes(checkpoint)
    before = read_run(str(path))
    assert before.state == "improving"
    if number is None:
        program.run(instance, "--out", path, "--resume", "--walltime", 0, status=75)
    else:
        with started(program, instance, "--out", path, "--resume", ranks=ranks) as process:
            wait_for_line(process, "resuming")
            stop(process, number)
    after = read_run(str(path))
    assert (after.state, after.summary.feasible) == ("improving", True)
    assert after.summary.cost <= before.summary.cost


def test_a_signal_ends_the_neighbour_search(program):
    """In ten dimensions a k-d tree takes a minute over these."""
    np.save(program.folder / "points.npy", np.random.default_rng(0).normal(size=(400_000, 10)))
    with started(program, "points.npy", "--neighbours", 10) as process:
        wait_for_line(process, "each rank needs")
        wait_for_work(process, 1.5)
        assert "stopped by SIGTERM; no file was changed" in stop(process, signal.SIGTERM)
    assert [path.name for path in program.folder.iterdir()] == ["points.npy"]


def test_a_signal_ends_the_check_of_influence_on_fresh_samples(program):
    """On this ring a set has a thousand vertices and a seed meets few sets, so the check takes minutes."""
    vertices = np.arange(100_000)
    np.save(program.folder / "ring.npy", np.column_stack([vertices, np.roll(vertices, 1)]))
    job = "ring.npy", "--objective", "influence", "--probability", 0.998, "--samples", 100, "--k", 1
    with started(program, *job, "--method", "sweep", "--out", "r.h5") as process:
        wait_for_line(process, "each rank needs")
        wait_for_work(process, 0.7)
        assert "holds a checkpoint" in stop(process, signal.SIGUSR1)
    assert saved(program.folder / "r.h5", "size") == 1


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGTERM, 1), (signal.SIGUSR1, 2)])
def test_a_signal_that_kills_an_oracles_subprocess_still_leaves_a_checkpoint(program, number, ranks):
    (program.folder / "model.py").write_text(MODEL)
    job = "--oracle model:Outsourced --method sweep --improve 0 --resume"

    def sleepers():
        return [psutil.Process(int(path.name)) for path in program.folder.glob("slept/*")]

    with started(program, *job.split(), "--out", "r.h5", ranks=ranks) as process:
        wait_until(process, lambda: any(each.name() == "sleep" for each in sleepers()))
        stop(process, number, sleepers())
    assert read_run(str(program.folder / "r.h5")).state == "rounds"
    assert saved(program.folder / "r.h5", "adaptive_rounds") > 0
    several(program, f"{job} --out r.h5", f"{job} --out whole.h5")
    assert_same_run(*(read_run(str(program.folder / name)) for name in ("r.h5", "whole.h5")))


@pytest.mark.parametrize(("model", "state"), [("Rounds", "rounds"), ("Improving", "improving")])
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_signal_ends_a_round_of_a_slow_function(program, model, state, ranks):
    (program.folder / "slow.py").write_text(SLOW)
    with started(program, "--oracle", f"slow:{model}", "--out", "r.h5", ranks=ranks) as process:
        wait_until(process, (program.folder / "slow").exists)
        assert "holds a checkpoint" in stop(process, signal.SIGUSR1)
    assert read_run(str(program.folder / "r.h5")).state == state


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_time_limit_ends_a_round_of_a_slow_function(program, ranks):
    (program.folder / "slow.py").write_text(SLOW)
    found = program.json("--oracle", "slow:Improving", "--improve", 0.3, "--out", "r.h5", ranks=ranks)
    assert found["state"] == "finished" and found["value"] == found["total"]
    assert 0 < len((program.folder / "slow").read_text()) < 150  # one round of refilling has 200 calls


def test_the_walltime_ends_a_round_and_the_loading(program):
    (program.folder / "slow.py").write_text(SLOW)
    program.run("--oracle", "slow:Rounds", "--walltime", 2, "--out", "r.h5", ranks=2, status=75)
    np.save(program.folder / "points.npy", np.random.default_rng(0).normal(size=(400_000, 10)))
    told = program.run("points.npy", "--neighbours", 10, "--walltime", 1, ranks=2, status=75).stderr
    assert told.count("stopped by --walltime; no file was changed") == 1


def test_nothing_waits_for_a_highs_that_does_not_look_up(program):
    job, deaf = (DATA / "crews.rail", "--out", "r.h5"), ("-c", DEAF)
    with started(program, *job, program=deaf, ranks=2) as process:
        wait_until(process, (program.folder / "slow").exists)
        assert "holds a checkpoint" in stop(process, signal.SIGTERM)
    (program.folder / "slow").unlink()
    program.run(*job, "--overwrite", "--improve", 1, program=deaf, ranks=2)
    assert (program.folder / "slow").exists() and read_run(str(program.folder / "r.h5")).state == "finished"

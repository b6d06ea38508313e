"""Each job script, with only its site lines changed."""

import os
import re
import signal

import pytest

from mpi_minsmc.storage.run_file import read_run
from tests.cluster import slow_oracle
from tests.cluster.waiting import wait_for
from tests.support.launch import ROOT

DONE = "COMPLETED", 0, 0
TWO_NODES = "--nodes=2", "--ntasks=2"
SLOW = f"--oracle={slow_oracle.__file__}:Cover", "--improve=0", "--checkpoint-every=0.2"
INSTANCE = "crew $(list) 'a'.h5"
SCRIPTS = sorted(path.name for path in (ROOT / "jobscripts").glob("*.sbatch"))


def log(folder):
    return "".join(path.read_text() for path in folder.glob("slurm-*.out"))


def same_run(first, second):
    one, other = read_run(str(first)), read_run(str(second))
    rounds = [record.rounds["value"].tolist() for record in (one, other)]
    return one.state == other.state == "finished" and one.names == other.names and rounds[0] == rounds[1]


def held(slurm, folder, **site):
    """A job of solve.sbatch that has written a checkpoint, and is far from its end."""
    (folder / slow_oracle.HOLD).touch()
    job = slurm.submit("solve.sbatch", *SLOW, "--out", "my run.h5", cwd=folder, options=TWO_NODES, **site)
    wait_for((folder / "my run.h5").exists, "the first checkpoint")
    return job


def with_module_load(name, folder, before):
    """Copy a script, adding a `module load` before the first line that holds this text."""
    lines = (ROOT / "jobscripts" / name).read_text().splitlines(keepends=True)
    place = next(number for number, line in enumerate(lines) if before in line)
    lines.insert(place, "module load mpich\n")
    (folder / name).write_text("".join(lines))
    return "".join(lines)


@pytest.mark.parametrize("name", SCRIPTS)
def test_module_load_at_its_marked_place_keeps_the_slurm_options(slurm, folder, name):
    script = with_module_load(name, folder, before="module load")
    job = slurm.output("sbatch", "--parsable", "--hold", name, cwd=folder)
    facts = slurm.output("scontrol", "show", "job", job).split()
    assert "NumTasks=" + re.search("--ntasks=(.*)\n#SBATCH", script)[1] in facts
    assert "TimeLimit=" + re.search("--time=(.*)", script)[1].zfill(8) in facts


@pytest.mark.parametrize("name", SCRIPTS)
def test_module_load_above_a_slurm_option_is_refused(slurm, folder, name):
    with_module_load(name, folder, before="#SBATCH --time")
    job = slurm.output("sbatch", "--parsable", "--ntasks=1", "--array=0", name, cwd=folder)
    assert slurm.ended(job) == ("FAILED", 2, 0), log(folder)
    assert "#SBATCH --time" in log(folder)
    assert "error: Slurm ignored these lines" in log(folder)


def test_generate_and_convert_into_shards(slurm, program, folder):
    job = slurm.submit("shard.sbatch", "generate", "rail", folder / INSTANCE, cwd=folder, shards=4)
    assert slurm.ended(job) == DONE, log(folder)
    arguments = "convert", folder / INSTANCE, "a copy.h5"
    job = slurm.submit("shard.sbatch", *arguments, cwd=folder, options=["--ntasks=1"])
    assert slurm.ended(job) == DONE, log(folder)
    made, copy = program.json("info", INSTANCE), program.json("info", "a copy.h5")
    assert (made["shards"], copy["shards"], copy["shards_missing"]) == (4, 64, 0)
    assert made["checksum"] == copy["checksum"]


def test_job_near_its_time_limit_requeues_itself_and_ends_as_if_unbroken(slurm, program, folder):
    program.run(*SLOW, "--out", "unbroken.h5")
    job = held(slurm, folder)
    slurm.output("scontrol", "update", f"job={job}", "TimeLimit=5")  # now the script's --signal is due
    wait_for(lambda: "holds a checkpoint" in log(folder), "the stop")
    slurm.output("scontrol", "update", f"job={job}", "TimeLimit=60")
    (folder / slow_oracle.HOLD).unlink()
    assert slurm.ended(job) == ("COMPLETED", 0, 1), log(folder)
    assert "holds a checkpoint" in log(folder).partition("resuming after")[0]
    assert "resuming after" in log(folder)
    assert same_run(folder / "my run.h5", folder / "unbroken.h5")


def test_requeueing_ends_at_max_restarts(slurm, folder):
    job = held(slurm, folder, max_restarts=0)
    slurm.output("scancel", "--signal=USR1", job)
    assert slurm.ended(job) == ("FAILED", 75, 0), log(folder)


def test_cancelled_job_stays_cancelled(slurm, folder):
    job = held(slurm, folder)
    slurm.output("scancel", job)
    state, _, restarts = slurm.ended(job)
    assert (state, restarts) == ("CANCELLED", 0)
    assert read_run(str(folder / "my run.h5")).state == "rounds"


def test_killed_rank_ends_the_job(slurm, folder):
    job = held(slurm, folder, grace=1)
    os.kill(slurm.process_of_rank(job, 1), signal.SIGKILL)
    state, _, restarts = slurm.ended(job)
    assert (state, restarts) == ("FAILED", 0)


def test_array_runs_each_epsilon_and_seed(slurm, program, folder):
    program.run("generate", "rail", INSTANCE, "--elements", 500)
    arguments = folder / INSTANCE, folder / "the sweep", "--improve", "0"
    options = "--array=0-3", "--ntasks=1"
    job = slurm.submit("array.sbatch", *arguments, cwd=folder, options=options, epsilons="(0.05 0.15)")
    assert slurm.ended(job) == DONE, log(folder)
    runs = {path.name: read_run(str(path)).summary for path in (folder / "the sweep").iterdir()}
    assert {name: (run.epsilon, run.seed, run.state) for name, run in runs.items()} == {
        f"eps{epsilon}-seed{seed}.h5": (epsilon, seed, "finished")
        for epsilon in (0.05, 0.15)
        for seed in (0, 1)
    }


def test_array_task_requeues_only_itself(slurm, folder):
    (folder / slow_oracle.HOLD).touch()
    options = "--array=0-1", "--ntasks=1"
    job = slurm.submit("array.sbatch", SLOW[0], "runs", *SLOW[1:], cwd=folder, options=options)
    wait_for(lambda: len(list(folder.glob("runs/eps*.h5"))) == 2, "both checkpoints")
    slurm.output("scancel", "--signal=USR1", f"{job}_1")  # the last task, which has the array's own id
    wait_for(lambda: "holds a checkpoint" in log(folder), "the stop")
    wait_for(lambda: "Restarts=1" in slurm.output("scontrol", "show", "job", f"{job}_1"), "the requeue")
    assert "Restarts=0" in slurm.output("scontrol", "show", "job", f"{job}_0")


def test_staged_nodes_hold_only_their_own_shards(slurm, program, folder):
    program.run("generate", "rail", "crew list.h5", "--elements", 2000, "--shards", 4)
    program.run("crew list.h5", "--improve", 0, "--out", "unstaged.h5")
    # The site's Python notes what is on its node's disk as each rank starts.
    python = folder.parent / "python"
    python.write_text(
        f'#!/bin/sh\n[ -z "$PMI_RANK" ] || ls "{slurm.local_disk}"/* > "seen by $SLURMD_NODENAME"\n'
        'exec python "$@"\n'
    )
    python.chmod(0o755)
    arguments = folder / "crew list.h5", "--improve", "0"
    site = {"python": python, "local_disk": f'"{slurm.local_disk}"'}
    job = slurm.submit("staged.sbatch", *arguments, cwd=folder, options=TWO_NODES, **site)
    assert slurm.ended(job) == DONE, log(folder)
    assert [(folder / f"seen by {node}").read_text().splitlines() for node in ("n0", "n1")] == [
        ["crew list.0000.h5", "crew list.0002.h5", "crew list.h5"],
        ["crew list.0001.h5", "crew list.0003.h5"],
    ]
    assert same_run(folder / "crew list.run.h5", folder / "unstaged.h5")
    assert not [path for disk in slurm.disks for path in disk.iterdir()]


@pytest.mark.parametrize(
    ("shards", "missing", "message"),
    [(3, "", "a multiple of the 2 ranks"), (4, "x.0003.h5", "x.0003.h5")],
)
def test_staging_refuses_shards_that_do_not_fit(slurm, program, folder, shards, missing, message):
    program.run("generate", "rail", "x.h5", "--elements", 500, "--shards", shards)
    if missing:
        (folder / missing).unlink()
    job = slurm.submit("staged.sbatch", "x.h5", cwd=folder, local_disk=f'"{slurm.local_disk}"')
    assert slurm.ended(job) == ("FAILED", 2, 0), log(folder)
    assert message in log(folder)
    assert not [path for disk in slurm.disks for path in disk.iterdir()]

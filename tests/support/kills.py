"""Killing a random rank at a random moment. `python -m tests.support.kills N` runs N trials."""

import random
import sys
import tempfile
import time
from pathlib import Path

import psutil

from mpi_minsmc.storage.run_file import read_run
from tests.support.cases import assert_same_run
from tests.support.launch import DATA, TIMEOUT, Program, finish

JOB = (DATA / "crews.rail", "--method", "paper", "--out", "r.h5")  # slow, and so easy to interrupt


def unbroken_run(program):
    program.run(*JOB, ranks=2)
    return read_run(str(program.folder / "r.h5"))


def wait_until(process, condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert process.poll() is None, f"the job has ended: {process.stderr.read()}"
        assert time.monotonic() < deadline, "the job never got there"
        time.sleep(0.01)


def saved(path, key):
    """A number in the run file's summary, or 0 before the first checkpoint."""
    return (getattr(read_run(str(path)).summary, key) or 0) if path.exists() else 0


def ranks_of(process):
    """The Python processes among this one, which the caller started, and its descendants."""
    family = [top := psutil.Process(process.pid), *top.children(recursive=True)]
    return [member for member in family if member.cmdline()[:1] == [sys.executable]]


def kill_and_resume(program, unbroken, chance):
    """Returns how many rounds the kill left in the run file."""
    path, rounds = program.folder / "r.h5", unbroken.summary.adaptive_rounds
    least = chance.randint(1, rounds // 2)
    process = program.start(*JOB, "--checkpoint-every", 0, ranks=2)
    wait_until(process, lambda: saved(path, "adaptive_rounds") >= least)
    chance.choice(ranks_of(process)).kill()
    assert finish(process).returncode not in (0, 75), "the job ended by itself"
    left = read_run(str(path))
    kept = left.summary.adaptive_rounds
    assert left.state == "rounds"
    assert least <= kept < rounds
    program.run(*JOB, "--resume", ranks=chance.choice([1, 2]))
    resumed = read_run(str(path))
    assert_same_run(resumed, unbroken)
    # A job that had started afresh would have the same picks, but not the same times.
    assert resumed.rounds["seconds"][:kept].tolist() == left.rounds["seconds"].tolist()
    return kept


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        here, rounds_kept = Program(Path(folder)), []
        reference = unbroken_run(here)
        for trial in range(int(sys.argv[1])):
            (here.folder / "r.h5").unlink()
            rounds_kept.append(kill_and_resume(here, reference, random.Random(trial)))
        print(
            f"every trial resumed to the unbroken run, after {min(rounds_kept)} to {max(rounds_kept)} rounds"
        )

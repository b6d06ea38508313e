"""Killing a random rank at a random moment. `python -m tests.support.kills N` runs N trials."""

import contextlib
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from mpi_minsmc.storage.run_file import read_run
from tests.support.cases import assert_same_run
from tests.support.launch import DATA, TIMEOUT, Program, finish

JOB = (DATA / "crews.rail", "--method", "paper", "--out", "r.h5")  # slow, and so easy to interrupt


def unbroken_run(program):
    """Its record, and the seconds it takes on 2 ranks."""
    start = time.monotonic()
    program.run(*JOB, ranks=2)
    return read_run(str(program.folder / "r.h5")), time.monotonic() - start


def wait_for(path):
    deadline = time.monotonic() + TIMEOUT
    while not path.exists():
        assert time.monotonic() < deadline, f"{path} never came"
        time.sleep(0.01)


def ranks_of(process):
    """The Python processes among this one, which the caller started, and its descendants."""
    family = [top := psutil.Process(process.pid), *top.children(recursive=True)]
    return [member for member in family if member.cmdline()[:1] == [sys.executable]]


def kill_and_resume(program, unbroken, seconds, chance):
    """Returns the state in which the kill left the run file."""
    process = program.start(*JOB, "--checkpoint-every", 0, ranks=2)
    time.sleep(chance.uniform(0.1, 1) * seconds)
    with contextlib.suppress(psutil.NoSuchProcess, IndexError):  # it may be over already
        chance.choice(ranks_of(process)).kill()
    finish(process)
    path = program.folder / "r.h5"
    state = read_run(str(path)).state if path.exists() else "absent"
    program.run(*JOB, "--resume", ranks=chance.choice([1, 2]))
    assert_same_run(read_run(str(path)), unbroken)
    return state


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        here, states = Program(Path(folder)), Counter()
        reference = unbroken_run(here)
        for trial in range(int(sys.argv[1])):
            (here.folder / "r.h5").unlink()
            states[kill_and_resume(here, *reference, random.Random(trial))] += 1
        print(f"every trial resumed to the unbroken run; the kills left the file: {dict(states)}")

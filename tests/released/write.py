"""Writes files/*.h5 and answers.json. README.md says how to run it, which only 0.1.0 may do."""

import json
import shutil
import signal
import tempfile
import time
from pathlib import Path

import h5py

from mpi_minsmc import __version__
from tests.released import cases
from tests.support.launch import DATA, TIMEOUT, Program, finish

# The command line, except that it records the paths of its inputs as they are given.
RELATIVE = [
    "-c",
    """
import os, runpy, sys
plain = os.path.abspath
def as_given(path):
    return path if sys._getframe(1).f_globals["__name__"].startswith("mpi_minsmc.") else plain(path)
os.path.abspath = as_given
runpy.run_module("mpi_minsmc", run_name="__main__", alter_sys=True)
""",
]


def solved(program, *arguments):
    summary = program.json(*arguments, "--out", "unbroken.h5")
    path = program.folder / "unbroken.h5"
    return {
        "picks": cases.stored(path, "solution/elements"),
        "names": cases.names_in(path, "solution"),
        "summary": {key: summary[key] for key in ("cost", "value", "target", "total", "unit", "checksum")},
    }


def stop_in_rounds(program, name, arguments):
    """Each job gets one bucket or slice further. The last is the first to leave picks behind."""
    path = program.folder / name
    while not path.exists() or not cases.stored(path, "solution/elements"):
        program.run(*arguments, "--out", name, "--resume", "--walltime", 0, status=75, program=RELATIVE)


def stop_while_improving(program, name, arguments):
    """As soon as there are multipliers, and a cheaper cover than the rounds gave."""
    process = program.start(*arguments, "--out", name, "--checkpoint-every", 0, program=RELATIVE)
    path, deadline = program.folder / name, time.monotonic() + TIMEOUT
    while not (path.exists() and has_improved(path)):
        assert process.poll() is None and time.monotonic() < deadline, name
        time.sleep(0.01)
    process.send_signal(signal.SIGUSR1)
    assert finish(process).returncode == 75, name


def has_improved(path):
    with h5py.File(path, "r", locking=False) as file:
        summary = file["summary"].attrs
        return "bound" in file and summary["cost"] < summary["cost_after_pruning"]


def write(program):
    answers = {}
    for name, (command, goal) in cases.INSTANCES.items():
        program.run(*command.split())
        answers[name] = {
            "info": program.json("info", name),
            "solved": solved(program, name, *goal.split(), "--improve", 0),
        }
    for name, command in cases.RUNS.items():
        arguments, answers[name] = command.split(), {}
        if name in cases.FINISHED:
            program.run(*arguments, "--out", name, program=RELATIVE, ranks=2)
        elif name in cases.IMPROVING:
            stop_while_improving(program, name, arguments)
        else:
            stop_in_rounds(program, name, arguments)
            answers[name]["solved"] = solved(program, *arguments)
        answers[name]["info"] = program.json("info", name)
        status = int(name in cases.IN_ROUNDS)
        answers[name]["verify"] = program.json("verify", name, *cases.oracle_of(name), status=status)
    (program.folder / "unbroken.h5").unlink()
    return answers


def as_text(answers):
    """JSON with one answer a line."""
    parts = (
        f'  "{name}": {{\n'
        + ",\n".join(f'    "{key}": {json.dumps(value)}' for key, value in answer.items())
        + "\n  }"
        for name, answer in answers.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    assert __version__ == "0.1.0"
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        shutil.copytree(cases.FILES, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.h5"))
        (folder / "data").symlink_to(DATA)
        cases.write_blocks(folder)
        (cases.HERE / "answers.json").write_text(as_text(write(Program(folder))))
        for written in folder.glob("*.h5"):
            shutil.copy(written, cases.FILES)

"""Writes what a release's files/*.h5 and answers.json lack. Only that release may run it: see README.md."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py

from tests.released.checks import ITEM_FACTS, PROBLEM, only, table_of
from tests.released.recipes import files_in, run_recipe
from tests.released.releases import RELEASES, names_in, oracle_in
from tests.support.launch import ROOT, Program, finish

KEPT = (*PROBLEM, "unit", "cost", "value", "mean_distance", "optimal")  # of the summary of a solve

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


def solved(program, command):
    summary = program.json(*command.split(), "--out", "unbroken.h5")
    return {"names": names_in(program.folder / "unbroken.h5", "solution"), "summary": only(KEPT, summary)}


def tables_of(program, name):
    """Those that the release can export."""
    usage, tables = program.run("report", "--help").stdout, {}
    for table in ("picks", "items", "uncovered"):
        path = program.folder / f"{table}.csv"
        if f"--{table}" in usage:
            program.run("report", name, f"--{table}", path.name)
            tables[table] = table_of(path)
    return tables


def has(path, place):
    """Whether the file has something in this dataset, or this attribute above 0."""
    group, _, name = place.rpartition("/")
    with h5py.File(path, "r") as file:
        if place in file:
            return len(file[place]) > 0
        value = file[group].attrs.get(name, 0) if group in file else 0
        return not isinstance(value, h5py.Empty) and value > 0


def write_run(release, program, name):
    """A checkpoint is written by jobs that each get one bucket, slice or phase further."""
    arguments, path = [*release.runs[name].split(), "--out", name], program.folder / name
    if name in release.cases.FINISHED:
        program.run(*arguments, program=RELATIVE, ranks=2)
        return
    while not (path.exists() and has(path, release.cases.STOPS.get(name, "solution/elements"))):
        program.run(*arguments, "--resume", "--walltime", 0, status=75, program=RELATIVE)


def instance_answers(release, program, name):
    command, goal = release.cases.INSTANCES[name]
    if not (program.folder / name).exists():
        program.run(*command.split())
    answers = {"info": program.json("info", name), "improved": solved(program, f"{name} {goal}")}
    if items := tables_of(program, "unbroken.h5").get("items"):
        answers["items"] = only(("rows", *ITEM_FACTS), items)
    return answers


def run_answers(release, program, name):
    command, cases = release.runs[name], release.cases
    if not (program.folder / name).exists():
        write_run(release, program, name)
    answers = {"info": program.json("info", name), "tables": tables_of(program, name)}
    verify = ["verify", name, *oracle_in(command).split()]
    program.run(*verify, status=release.verify_status(name))
    # Under --json, f4b0524 fails on a run whose upper bound rests on HiGHS. That leaves no verdict to pin.
    if verdict := finish(program.start(*verify, "--json")).stdout:
        answers["verify"] = json.loads(verdict)
    return answers if name in cases.FINISHED else answers | {"solved": solved(program, command)}


def recipe_answers(release, name):
    with tempfile.TemporaryDirectory() as temporary:
        program = Program(Path(temporary))
        run_recipe(release, name, program.folder)
        files = files_in(program.folder)
        runs = {run: only(KEPT, program.json("info", run)) for run in files if run.endswith(".run.h5")}
    return {"files": files, "runs": runs}


def write(release, program):
    answers = {}
    for name in release.cases.INSTANCES:
        answers[name] = instance_answers(release, program, name)
    for name in release.runs:
        if name in release.cases.MADE:
            release.cases.MADE[name](program.folder)
        answers[name] = run_answers(release, program, name)
    (program.folder / "unbroken.h5").unlink()
    for path in program.folder.glob("*.h5"):
        shutil.copy(path, release.files)
    for name in release.blocks("sh"):
        answers[name] = recipe_answers(release, name)
    return {name: _added(release.answers.get(name, {}), answer) for name, answer in answers.items()}


def _added(kept, new):
    return kept | {key: value for key, value in new.items() if key not in kept}


def as_text(answers):
    """JSON with one answer a line."""
    parts = (
        f'  "{name}": {{\n'
        + ",\n".join(f'    "{key}": {json.dumps(value)}' for key, value in answer.items())
        + "\n  }"
        for name, answer in answers.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}\n"


def main(commit):
    (release,) = (release for release in RELEASES if release.commit == commit)
    if subprocess.run(["git", "diff", "--quiet", commit, "--", "mpi_minsmc"], cwd=ROOT).returncode:
        sys.exit(f"mpi_minsmc is not that of {commit} here")
    with tempfile.TemporaryDirectory() as temporary:
        release.lay_out(temporary)
        (release.folder / "answers.json").write_text(as_text(write(release, Program(Path(temporary)))))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Find a cheapest set of elements whose value reaches a target."""

import argparse
import contextlib
import json
import math
import os
import re
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.cli.advice import naming_out, note_default_target, note_out
from mpi_minsmc.cli.solutions import STANDARD, add_solution_format, read_solution, write_solution
from mpi_minsmc.cli.sources import add_goal_options, add_source_options, goal_of, name_list, spec_of
from mpi_minsmc.errors import InputError, Stopped
from mpi_minsmc.goals.registry import GOAL_KEYS
from mpi_minsmc.inputs.readers.marxan.files import files_read
from mpi_minsmc.inputs.readers.options import SIDE_FILES
from mpi_minsmc.inputs.readers.pipes import standard_input
from mpi_minsmc.parallel.memory import reuse_freed_memory
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.records import as_dict
from mpi_minsmc.report.summary import describe_run
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.display import showing_progress
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.request import NameList, Request
from mpi_minsmc.storage.hdf5 import is_hdf5
from mpi_minsmc.storage.output import check_distinct, check_text_output
from mpi_minsmc.storage.run_file import Record, read_run
from mpi_minsmc.terminal import show, table

PICKS_SHOWN = 8

USAGE = "[INPUT ...]"
EXAMPLES = {
    "cover every item, from rows of element and item": "{} pairs.csv --costs costs.csv --solution picks.txt",
    "cover 90% of them, and print only the picks": "{} pairs.csv --fraction 0.9 --solution -",
    "the ten that cover most": "{} pairs.csv --budget 10",
    "a vertex cover of a graph": "{} edges.txt --objective vertex-cover",
    "a few points that stand for all": "{} points.csv --standardise --fraction 0.9",
    "on four ranks, with a minute to lower the cost": "mpirun -n 4 {} large.h5 --improve 60",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input",
        nargs="*",
        metavar="INPUT",
        help="a file, or its parts: a folder or several files (a built-in example)",
    )
    add_goal_options(parser)
    add = parser.add_argument_group("method").add_argument
    add("--method", choices=METHODS, default=Settings.method, help="what picks from a bucket (%(default)s)")
    add(
        "--epsilon",
        type=float,
        default=Settings.epsilon,
        help="the width of a bucket, below 0.2 (%(default)s)",
    )
    add(
        "--improve",
        type=float,
        metavar="SECONDS",
        help="time to lower the cost and raise the bound (an effort that grows with the instance)",
    )
    add("--start", metavar="FILE", help="a known solution to improve on: one name a line, or a run file")
    add("--no-memory-check", action="store_true", help="go on even if the memory seems too small")
    group = parser.add_argument_group("output")
    add = group.add_argument
    add(
        "--out", metavar="RUN.h5", help="the run file and checkpoint (INPUT's name + .run.h5, in this folder)"
    )
    add("--solution", metavar="FILE", help="write the picks here, one name a line; - prints them alone")
    add_solution_format(group, "--solution and --start")
    add("--json", action="store_true", help="print the summary as one JSON object")
    group = parser.add_argument_group("checkpoints")
    add = group.add_mutually_exclusive_group().add_argument
    add("--resume", action="store_true", help="go on from the run file, if there is one")
    add("--overwrite", action="store_true", help="start afresh even if the run file is unfinished")
    add = group.add_argument
    add(
        "--walltime",
        type=duration,
        metavar="TIME",
        help="stop before so many seconds, or [D-]H:MM:SS (Slurm's)",
    )
    add(
        "--checkpoint-every",
        type=duration,
        default=300,
        metavar="SECONDS",
        help="time between them (%(default)s)",
    )
    add_source_options(parser)


def duration(text: str) -> float:
    """Parse seconds, or MM:SS, H:MM:SS or D-H:MM:SS as Slurm prints them. Returns seconds."""
    if clock := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):(\d\d)", text):
        return sum(
            int(part or 0) * size for part, size in zip(clock.groups(), (86400, 3600, 60, 1), strict=True)
        )
    if not float(text) >= 0:
        raise ValueError(text)
    return float(text)


def run(args: argparse.Namespace, team: Team) -> int:
    request = Request(
        settings=Settings(method=args.method, epsilon=args.epsilon, seed=args.seed),
        **goal_of(args),
        improve=args.improve,
        check_memory=not args.no_memory_check,
    )
    spec = spec_of(args)
    paths = [os.path.abspath(path) for path in (args.include, args.exclude, args.start) if path]
    spec = replace(spec, facts=spec.facts | {"lists": paths})  # so that `report` never overwrites them
    out = _default_out(spec.name) if args.out is None else args.out
    if team.is_root:
        note_out(out)
        _check_outputs(args, out)
        request = replace(
            request,
            include=name_list(args.include, args.encoding),
            exclude=name_list(args.exclude, args.encoding),
            start=_start(args),
        )
    checkpoints = CheckpointOptions(
        out=out,
        resume=args.resume,
        overwrite=args.overwrite,
        every=args.checkpoint_every,
        deadline=_deadline(args.walltime),
    )
    reuse_freed_memory()
    with (
        naming_out(out),
        team.signals.alarm(checkpoints.deadline if args.walltime else math.inf, "--walltime"),
        _stdout_to_stderr(args.oracle is not None),
        showing_progress(team.is_root) as progress,
    ):
        record = run_job(team, spec, request, checkpoints, progress)
    if team.is_root:
        _write_results(args, out, record)
    if record.state != "finished":
        raise Stopped(f"stopped early; {out} holds a checkpoint for --resume")
    return 0


def _start(args: argparse.Namespace) -> NameList | None:
    if args.start is None:
        return None
    if not is_hdf5(args.start):
        return read_solution(args.start, args.encoding, args.solution_format)[0]
    return NameList(read_run(args.start).names, args.start)


def _write_results(args: argparse.Namespace, out: str, record: Record) -> None:
    if args.solution is not None and record.summary.feasible:
        write_solution(args.solution, record.names, args.solution_format)
    as_json = as_dict(record.summary) | {"run_file": out}
    lines = [json.dumps(as_json, allow_nan=False)] if args.json else _described(args, out, record)
    show(lines, sys.stderr if args.solution == STANDARD else None)
    if all(getattr(args, name) is None for name in GOAL_KEYS):
        note_default_target(record.summary)


def _described(args: argparse.Namespace, out: str, record: Record) -> list[str]:
    if args.solution is not None and record.summary.feasible:
        picks = ("solution", "on standard output" if args.solution == STANDARD else args.solution)
    else:
        more = ", ... (--solution FILE lists all)" if len(record.names) > PICKS_SHOWN else ""
        picks = ("picks", ", ".join(map(str, record.names[:PICKS_SHOWN])) + more or "none")
    lines = describe_run(record) + table([picks, ("run file", out)])
    if not args.input and args.oracle is None:
        lines.append("This was the built-in example. For your own: python -m mpi_minsmc FILE (see --help)")
    return lines


def _check_outputs(args: argparse.Namespace, out: str) -> None:
    sides = (getattr(args, name) for name in SIDE_FILES)
    inputs = (*files_read(args.input), args.include, args.exclude, args.start, *sides)
    with naming_out(out):
        check_distinct([out], inputs)
    if args.solution not in (None, STANDARD):
        check_distinct([args.solution], (*inputs, out))
        check_text_output(args.solution)
    if args.solution_format and args.solution is None and args.start is None:
        raise InputError("--solution-format says how --solution or --start is written; give one of them")


def _default_out(name: str) -> str:
    if name == standard_input() or name.startswith("/dev/fd/"):
        return "pipe.run.h5"
    stem = re.sub(r"(\.tar)?\.(gz|bz2|xz|zst|zip)$", "", os.path.basename(os.path.abspath(name)))
    return f"{Path(stem.replace('.py:', '-').replace(':', '-')).stem}.run.h5"


def _deadline(walltime: float | None) -> float:
    """Returns the deadline in time.monotonic. The walltime counts from the start of the process."""
    if walltime is not None:
        import psutil  # slow to import

        return time.monotonic() + walltime - max(0, time.time() - psutil.Process().create_time())
    end = os.environ.get("SLURM_JOB_END_TIME", "")
    return time.monotonic() + int(end) - time.time() if end.isdigit() and int(end) else math.inf


@contextlib.contextmanager
def _stdout_to_stderr(needed: bool) -> Iterator[None]:
    """Send what the user's code prints to standard error, so that standard output holds only the result."""
    if not needed:
        yield
        return
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)

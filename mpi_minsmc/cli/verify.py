"""Recompute a solution's value and cost, and a run's lower bound, without the solver's kernels."""

import argparse
import json
import os
from typing import Any

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.cli.input_options import input_options
from mpi_minsmc.cli.sources import (
    add_goal_options,
    add_source_options,
    name_list,
    refuse_input_flags,
    spec_from,
    spec_of,
)
from mpi_minsmc.cli.summary import table
from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.verification import verify
from mpi_minsmc.storage.hdf5 import is_hdf5, kind_of
from mpi_minsmc.storage.run_file import Record, read_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="?", metavar="INPUT", help="the instance (the one that the run file names)")
    add("last", nargs="?", metavar="SOLUTION", help="a run file, or a list with one name a line")
    add("--solution", metavar="FILE", help="another way to give SOLUTION")
    add("--json", action="store_true", help="print one JSON object")
    add_goal_options(parser)
    add_source_options(parser)


def run(args: argparse.Namespace, team: Team) -> int:
    given = [path for path in (args.input, args.last, args.solution) if path is not None]
    if len(given) not in (1, 2):
        raise InputError("verify takes one SOLUTION, after at most one INPUT")
    args.input = given[0] if len(given) == 2 else None
    args.solution = given[-1]
    with team.signals.interruptible():
        record = _record(args) if team.is_root else None
        facts = team.bcast_object(_input_facts(args, record) if team.is_root else None)
        spec = spec_of(args) if facts is None else spec_from(facts)
        request = Request(
            settings=Settings(seed=args.seed),
            k=args.k,
            fraction=args.fraction,
            include=name_list(args.include if team.is_root else None, args.encoding),
            exclude=name_list(args.exclude if team.is_root else None, args.encoding),
        )
        solution = (record or name_list(args.solution, args.encoding or "utf-8")) if team.is_root else None
        found = verify(team, spec, request, solution, args.solution)
    if team.is_root:
        print(json.dumps(found) if args.json else _described(args.solution, found))
    return 0 if found["verified"] else 1


def _record(args: argparse.Namespace) -> Record | None:
    """None if the solution is a list."""
    if not os.path.exists(args.solution):
        raise InputError(f"{args.solution}: no such file")
    record = read_run(args.solution) if is_hdf5(args.solution) else None
    if record and (args.include or args.exclude):
        raise InputError(f"{args.solution}: a run file has its own --include and --exclude lists")
    return record


def _input_facts(args: argparse.Namespace, record: Record | None) -> dict[str, Any] | None:
    """How a run file says that its input was read. None if the flags say otherwise."""
    facts = record.settings["input"] if record else {}
    if args.input is None and args.oracle is None:
        if "oracle" in facts:  # a file must not choose what code is run
            raise InputError(f"{args.solution}: the run was of an oracle: give --oracle {facts['oracle']}")
        if not facts:
            raise InputError(f"{args.solution}: does not say which instance it is for: give INPUT before it")
        refuse_input_flags(args)
        return facts
    if args.input and "path" in facts and not input_options(args).given() and kind_of(args.input) is None:
        return facts | {"path": args.input, "parts": []}
    return None


def _described(path: str, found: dict[str, Any]) -> str:
    rows = [
        ("cost", shown(found["cost"])),
        ("value", f"{shown(found['value'])} of target {shown(found['target'])}"),
        ("size", counted(found["size"], "element")),
    ]
    bounds = []
    if found["unchecked_bound"] is not None:
        bounds.append(f"{shown(found['unchecked_bound'])}, as the run claims: not checked")
    if found["lower_bound"] is not None:
        bounds.append(f"{shown(found['lower_bound'])}, from the run's multipliers")
    if bounds:
        rows.append(("lower bound", "; ".join(bounds)))
    if not found["verified"]:
        verdict = "FAILED: " + "; ".join(found["problems"])
    elif found["unchecked_bound"] is not None:
        verdict = "cover verified; lower bound not checked"
    else:
        verdict = "verified"
    return f"{path}: {verdict}\n{table(rows)}"

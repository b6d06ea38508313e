"""Recompute a solution's value and cost, and a run's lower bound, without the solver's kernels."""

import argparse
import json
import os
from typing import Any

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.cli.input_options import input_options
from mpi_minsmc.cli.solutions import STANDARD, add_solution_format, read_solution
from mpi_minsmc.cli.sources import (
    add_goal_options,
    add_source_options,
    goal_of,
    name_list,
    refuse_input_flags,
    spec_from,
    spec_of,
)
from mpi_minsmc.errors import InputError
from mpi_minsmc.goals.question import Question
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.request import NameList, Request
from mpi_minsmc.solver.verification import asked_of, verify
from mpi_minsmc.storage.hdf5 import is_hdf5, kind_of
from mpi_minsmc.storage.run_file import Record, read_run
from mpi_minsmc.terminal import show, table

USAGE = "[INPUT] SOLUTION"
EXAMPLES = {
    "a run, which knows its input": "{} verify stations.run.h5",
    "a list, with the flags of the solve": "{} verify stations.csv picks.txt --costs costs.csv",
    "another solver's answer": "solver < graph.gr | {} verify graph.gr - --solution-format pace",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="?", metavar="INPUT", help="the instance (the one that the run file names)")
    add(
        "last",
        nargs="?",
        metavar="SOLUTION",
        help="a run file, or a list with one name a line; - is standard input",
    )
    add("--solution", metavar="FILE", help="another way to give SOLUTION")
    add_solution_format(parser, "SOLUTION")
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
            **goal_of(args),
            include=name_list(args.include if team.is_root else None, args.encoding),
            exclude=name_list(args.exclude if team.is_root else None, args.encoding),
        )
        solution: Record | NameList | None = record
        as_pace = None
        if team.is_root and record is None:
            solution, as_pace = read_solution(args.solution, args.encoding, args.solution_format)
        found = verify(team, spec, request, solution, args.solution)
        if team.sum(as_pace is not None):
            found["as_pace"] = verify(team, spec, request, as_pace, args.solution)
    if team.is_root:
        show(
            [json.dumps(found)]
            if args.json
            else _described(args.solution, asked_of(request, record.settings if record else None), found)
        )
    return 0 if found["verified"] else 1


def _record(args: argparse.Namespace) -> Record | None:
    """Returns the run that the solution file holds, or None if the solution is a list."""
    if args.solution != STANDARD and not os.path.exists(args.solution):
        raise InputError(f"{args.solution}: no such file")
    record = read_run(args.solution) if is_hdf5(args.solution) else None
    if record and (args.include or args.exclude):
        raise InputError(f"{args.solution}: a run file has its own --include and --exclude lists")
    return record


def _input_facts(args: argparse.Namespace, record: Record | None) -> dict[str, Any] | None:
    """Returns the run file's record of how its input was read, or None if the flags are to be used."""
    facts = record.settings["input"] if record else {}
    if args.input is None and args.oracle is None:
        if "oracle" in facts:  # a file must not choose what code is run
            raise InputError(f"{args.solution}: the run was of an oracle: give --oracle {facts['oracle']}")
        if not facts:
            raise InputError(f"{args.solution}: does not say which instance it is for: give INPUT before it")
        refuse_input_flags(args)
        _refuse_pipes(args.solution, facts.get("pipes", []))
        return facts
    if args.input and "path" in facts and not input_options(args).given() and kind_of(args.input) is None:
        _refuse_pipes(args.solution, [name for name in facts.get("pipes", []) if name != "INPUT"])
        return facts | {"path": args.input, "parts": []}
    return None


def _refuse_pipes(path: str, names: list[str]) -> None:
    if names:
        raise InputError(
            f"{path}: the run read {' and '.join(names)} from a pipe: give INPUT before it, with its flags"
        )


def _described(path: str, question: Question, found: dict[str, Any]) -> list[str]:
    limits = question.limits(found)
    proved = found[question.history[1]]
    bound = question.history[1].replace("_", " ")
    rows = [(name, shown(found[name]) + limits.get(name, "")) for name in ("cost", "value")]
    for label, start in (
        ("distance", "true_"),
        ("neighbours" if found.get("among_neighbours") else "distance", ""),
    ):
        if found.get(f"{start}mean_distance") is not None:
            names = ("mean", "total", "largest")
            rows.append(
                (label, ", ".join(f"{name} {shown(found[f'{start}{name}_distance'])}" for name in names))
            )
    rows.append(("size", counted(found["size"], "element")))
    bounds, source = [], "as HiGHS proved in the run" if found.get("by_highs") else "as the run claims"
    if found["unchecked_bound"] is not None:
        bounds.append(f"{shown(found['unchecked_bound'])}, {source}: not checked")
    if proved is not None:
        bounds.append(f"{shown(proved)}, from the run's multipliers")
    if (least := found.get("mean_distance_bound")) is not None:
        where = " in the neighbour problem" if found.get("among_neighbours") else ""
        bounds[-1] += f", so the mean distance{where} is at least {shown(least)}"
    if bounds:
        rows.append((bound, "; ".join(bounds)))
    if other := found.get("as_pace"):
        outcome = _outcome(other, f"passes, at a cost of {shown(other['cost'])}")
        verdict = f"as a plain list, {_outcome(found, 'passes')}; as a PACE solution, {outcome}"
    elif found["unchecked_bound"] is not None:
        whose = "HiGHS's " if found.get("by_highs") else ""
        verdict = _outcome(found, f"{question.solution_noun} verified; {whose}{bound} not checked")
    else:
        verdict = _outcome(found, "verified")
    return [f"{path}: {verdict}", *table(rows)]


def _outcome(found: dict[str, Any], success: str) -> str:
    return success if found["verified"] else "FAILED: " + "; ".join(found["problems"])

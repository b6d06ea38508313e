"""Recompute a solution's value and cost, and a run's lower bound, without the solver's kernels."""

import argparse
import json
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.cli.input_options import input_options
from mpi_minsmc.cli.sources import (
    add_goal_options,
    add_source_options,
    listed,
    recipe_from,
    recipe_of,
    refuse_input_flags,
)
from mpi_minsmc.cli.summary import table
from mpi_minsmc.errors import InputError
from mpi_minsmc.formats.options import ReadOptions
from mpi_minsmc.instance.cost_step import cost_step, rounded_up
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.units import counted, shown, to_user
from mpi_minsmc.objectives.oracle_calls import OracleCalls
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.origins import Recipe, as_source, file_recipe
from mpi_minsmc.solver.request import Request, find_all
from mpi_minsmc.solver.verification import rebound, recount, recount_oracle
from mpi_minsmc.storage.hdf5 import is_hdf5, kind_of
from mpi_minsmc.storage.run_file import Record, read_run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="?", metavar="INPUT", help="the instance (the one that the run file names)"
    )
    parser.add_argument(
        "last", nargs="?", metavar="SOLUTION", help="a run file, or a list with one name a line"
    )
    parser.add_argument("--solution", metavar="FILE", help="another way to give SOLUTION")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_goal_options(parser)
    add_source_options(parser)


def run(args: argparse.Namespace, team: Team, signals: Signals) -> int:
    given = [path for path in (args.input, args.last, args.solution) if path is not None]
    if len(given) not in (1, 2):
        raise InputError("verify takes one SOLUTION, after at most one INPUT")
    args.input, args.solution = [None, *given][-2:]
    if not team.is_root:
        return 0
    if not os.path.exists(args.solution):
        raise InputError(f"{args.solution}: no such file")
    with signals.at_once():
        found = _verify(args, read_run(args.solution) if is_hdf5(args.solution) else None)
    print(json.dumps(found) if args.json else _described(args.solution, found))
    return 0 if found["verified"] else 1


def _recipe(args: argparse.Namespace, record: Record | None) -> Recipe:
    """A run file says how its input was read, unless the flags say otherwise."""
    facts = record.settings["input"] if record else {}
    if args.input is None and args.oracle is None:
        if "oracle" in facts:  # a file must not choose what code is run
            raise InputError(f"{args.solution}: the run was of an oracle: give --oracle {facts['oracle']}")
        if not facts:
            raise InputError(f"{args.solution}: does not say which instance it is for: give INPUT before it")
        refuse_input_flags(args)
        return recipe_from(facts)
    if (
        args.input
        and "path" in facts
        and input_options(args) == ReadOptions()
        and kind_of(args.input) is None
    ):
        return file_recipe(args.input, ReadOptions(**facts["options"]), facts["samples"])
    return recipe_of(args)


def _verify(args: argparse.Namespace, record: Record | None) -> dict[str, Any]:
    recipe = _recipe(args, record)
    seed = record.settings["seed"] if record else Settings(seed=args.seed).seed
    samples = record.settings["samples"] if record else None
    lists = (listed(path, args.encoding) for path in (args.include, args.exclude))
    request = Request(Settings(), args.k, args.fraction, None, *lists)

    origin = recipe.open()
    source = origin if isinstance(origin, OracleCalls) else as_source(origin, seed, samples)
    names, unit = (
        (source.names, source.unit)
        if isinstance(source, OracleCalls)
        else (source.header.elements, source.header.unit)
    )
    picks, included, excluded = _sets(args, record, request, names)
    everything = np.union1d(picks, included)
    got = (
        recount_oracle(source, everything)
        if isinstance(source, OracleCalls)
        else recount(source, everything, excluded)
    )
    if record and got.checksum != record.checksum:
        raise _foreign(args)

    own_target = record is None or args.k is not None or args.fraction is not None
    full = source.full if isinstance(source, OracleCalls) else None
    target = record.settings["target"] if record and not own_target else request.target(got.total, unit, full)
    found: dict[str, Any] = {
        "cost": math.fsum(got.costs[np.setdiff1d(picks, included)]),
        "value": to_user(got.value, unit),
        "target": to_user(target, unit),
        "size": len(everything),
        "feasible": got.value >= target,
        "lower_bound": None,
    }
    if record and record.multipliers is not None and not own_target:
        again = as_source(recipe.open(), seed, samples)
        bound = rebound(again, got, record.multipliers, target, included, excluded)
        step = cost_step(np.delete(got.costs, np.union1d(included, excluded)))
        found["lower_bound"] = rounded_up(bound * (1 - 1e-10), step)
    problems = list(_problems(found, record, picks, excluded, names))
    return found | {"problems": problems, "verified": not problems}


def _sets(
    args: argparse.Namespace, record: Record | None, request: Request, names: Names
) -> tuple[Int32s, ...]:
    """The picks, the included and the excluded."""
    if record is None:
        return find_all(names, listed(args.solution, args.encoding or "utf-8")), *request.constraints(names)
    if args.include or args.exclude:
        raise InputError(f"{args.solution}: a run file has its own --include and --exclude lists")
    sets = record.elements, record.included, record.excluded
    if any(np.any((ids < 0) | (ids >= names.count)) for ids in sets):
        raise _foreign(args)
    return sets


def _foreign(args: argparse.Namespace) -> InputError:
    return InputError(f"{args.solution}: is a run on another instance, or on this one read with other flags")


def _problems(
    found: dict[str, Any], record: Record | None, picks: Int32s, excluded: Int32s, names: Names
) -> Iterator[str]:
    if not found["feasible"]:
        yield f"the value {shown(found['value'])} is below the target {shown(found['target'])}"
    ids, counts = np.unique(picks, return_counts=True)
    for fault, culprits in (("listed twice", ids[counts > 1]), ("excluded", np.intersect1d(picks, excluded))):
        if len(culprits):
            yield f"{names.of(culprits[:1])[0]} is {fault}"
    if record is None:
        return
    for name in ("cost", "value"):
        if not math.isclose(found[name], record.summary[name], rel_tol=1e-12):
            yield f"the run claims a {name} of {shown(record.summary[name])}"
    yield from _false_bounds(found, record)


def _false_bounds(found: dict[str, Any], record: Record) -> Iterator[str]:
    claimed, most = record.summary["lower_bound"], found["cost"] if record.summary["feasible"] else math.inf
    if found["lower_bound"] is not None:
        if found["lower_bound"] < record.bound["value"] * (1 - 1e-9):
            yield f"the run claims that its multipliers prove {shown(record.bound['value'])}"
        free = record.improvement["lower_bound"][:1].max(initial=0)  # only the rounds themselves prove it
        most = min(most, max(free, found["lower_bound"]))
    if claimed > most * (1 + 1e-9):
        yield f"the run claims a lower bound of {shown(claimed)}"
    if record.summary["optimal"] and found["cost"] > claimed * (1 + 2e-8):
        yield "the run claims to be optimal"


def _described(path: str, found: dict[str, Any]) -> str:
    rows = [
        ("cost", shown(found["cost"])),
        ("value", f"{shown(found['value'])} of target {shown(found['target'])}"),
        ("size", counted(found["size"], "element")),
    ]
    if found["lower_bound"] is not None:
        rows.append(("lower bound", f"{shown(found['lower_bound'])}, from the run's multipliers"))
    verdict = "verified" if found["verified"] else "FAILED: " + "; ".join(found["problems"])
    return f"{path}: {verdict}\n{table(rows)}"

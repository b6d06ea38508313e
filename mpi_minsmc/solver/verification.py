"""Checking a solution, and a run's claims, against the objective's plain reference."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.instance.cost_step import cost_step, proves_optimal, rounded_up
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.units import shown, to_user
from mpi_minsmc.objectives.registry import family_of, making
from mpi_minsmc.solver.request import NameList, Request
from mpi_minsmc.storage.run_file import Record

ROUNDING = 1e-10  # the share by which the reference's bound may be off


def verify(spec: InputSpec, request: Request, solution: NameList | Record, origin: str) -> dict[str, Any]:
    """What `verify --json` prints. `origin` is the solution's file. A run has its own seed and goal."""
    record = solution if isinstance(solution, Record) else None
    sampling = (
        (record.settings["seed"], record.settings["samples"]) if record else (request.settings.seed, None)
    )
    source = spec.open().sampled(*sampling)
    header = source.header
    picks, included, excluded = _sets(solution, request, header.elements, origin)
    everything = np.union1d(picks, included)
    with making(spec.name):
        reference = family_of(header.objective, spec.name).reference(source, everything, excluded)
    if record and reference.checksum != record.checksum:
        raise _foreign(origin)

    target = request.target(reference.total, header.unit, reference.unrounded_total)
    if record and request.k is None and request.fraction is None:
        target = record.settings["target"]
    found: dict[str, Any] = {
        "cost": math.fsum(reference.costs[np.setdiff1d(picks, included)]),
        "value": to_user(reference.value, header.unit),
        "target": to_user(target, header.unit),
        "size": len(everything),
        "feasible": reference.value >= target,
        "lower_bound": None,  # what the multipliers prove
        "unchecked_bound": None,  # what the run claims, if that is more
    }
    problems = list(_faults(found, picks, excluded, header.elements))
    if record:
        step = cost_step(np.delete(reference.costs, np.union1d(included, excluded)))
        if record.multipliers is not None and target == record.settings["target"]:
            bound = reference.bound(spec.open().sampled(*sampling), record.multipliers, target, included)
            found["lower_bound"] = rounded_up(bound * (1 - ROUNDING), step)
        if record.summary["lower_bound"] > (found["lower_bound"] or 0):
            found["unchecked_bound"] = record.summary["lower_bound"]
        problems += _false_claims(found, record, step)
    return found | {"problems": problems, "verified": not problems}


def _sets(solution: NameList | Record, request: Request, names: Names, origin: str) -> tuple[Int32s, ...]:
    """The picks, the included and the excluded."""
    if isinstance(solution, NameList):
        return solution.ids(names), *request.constraints(names)
    sets = solution.elements, solution.included, solution.excluded
    if any(np.any((ids < 0) | (ids >= names.count)) for ids in sets):
        raise _foreign(origin)
    return sets


def _foreign(origin: str) -> InputError:
    return InputError(f"{origin}: is a run on another instance, or on this one read with other flags")


def _faults(found: dict[str, Any], picks: Int32s, excluded: Int32s, names: Names) -> Iterator[str]:
    if not found["feasible"]:
        yield f"the value {shown(found['value'])} is below the target {shown(found['target'])}"
    ids, counts = np.unique(picks, return_counts=True)
    for fault, culprits in (("listed twice", ids[counts > 1]), ("excluded", np.intersect1d(picks, excluded))):
        if len(culprits):
            yield f"{names.of(culprits[:1])[0]} is {fault}"


def _false_claims(found: dict[str, Any], record: Record, step: int) -> Iterator[str]:
    for name in ("cost", "value"):
        if not math.isclose(found[name], record.summary[name], rel_tol=1e-15):
            yield f"the run claims a {name} of {shown(record.summary[name])}"
    claimed, most = record.summary["lower_bound"], found["cost"] if record.summary["feasible"] else math.inf
    if found["lower_bound"] is not None:
        if found["lower_bound"] < record.bound["value"] * (1 - 10 * ROUNDING):
            yield f"the run claims that its multipliers prove {shown(record.bound['value'])}"
        of_the_rounds = record.improvement["lower_bound"][:1].max(initial=0)
        most = min(most, max(of_the_rounds, found["lower_bound"]))
    if claimed > most:
        yield f"the run claims a lower bound of {shown(claimed)}"
    if record.summary["optimal"] and not proves_optimal(claimed, found["cost"], step):
        yield "the run claims to be optimal"

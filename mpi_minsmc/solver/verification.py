"""Checking a solution, and a run's claims, against the objective's plain reference."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.share import Share
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.instance.cost_step import proves_optimal, rounded_up
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.units import counted, shown, to_user
from mpi_minsmc.objectives.family import Selection
from mpi_minsmc.objectives.registry import family_of, making
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.request import NameList, Request
from mpi_minsmc.storage.run_file import Record

ROUNDING = 1e-10  # the share by which the reference's bound may be off
NONE = np.empty(0, dtype=np.int32)


def verify(
    team: Team, spec: InputSpec, request: Request, solution: NameList | Record | None, origin: str
) -> dict[str, Any]:
    """Collective. What `verify --json` prints. Only rank 0 has the solution, and `origin` is its file.

    A run has its own seed and goal.
    """
    try:
        return _verify(team, spec, request, solution, origin)
    except MemoryError:
        raise InputError(
            f"{spec.name}: too large to verify in the memory of {counted(team.size, 'rank')}"
        ) from None


def _verify(
    team: Team, spec: InputSpec, request: Request, solution: NameList | Record | None, origin: str
) -> dict[str, Any]:
    record = solution if isinstance(solution, Record) else None
    settings = team.bcast_object(None if record is None else record.settings)
    sampling = (settings["seed"], settings["samples"]) if settings else (request.settings.seed, None)
    source = spec.open_on(team).sampled(*sampling)
    source.prepare(team)
    header = source.header
    picks, included, excluded = (
        (NONE,) * 3 if solution is None else _sets(solution, request, header.elements, origin)
    )
    selection = Selection(
        picks=team.bcast(_distinct(np.concatenate([picks, included])), np.int32),
        included=team.bcast(_distinct(included), np.int32),
        excluded=team.bcast(_distinct(excluded), np.int32),
    )
    share = Share(team, source, lambda: spec.open().sampled(*sampling))
    with making(spec.name):
        reference = family_of(header.objective, spec.name).reference(share, selection)
    if record and reference.checksum != record.checksum:
        raise _foreign(origin)

    target = request.target(reference.total, header.unit, reference.unrounded_total)
    if settings and request.k is None and request.fraction is None:
        target = settings["target"]
    multipliers = record.multipliers if record and target == record.settings["target"] else None
    bound = None
    if team.sum(multipliers is not None):
        bound = rounded_up(reference.bound(multipliers, target) * (1 - ROUNDING), reference.cost_step)
    found: dict[str, Any] = {
        "cost": reference.cost,
        "value": to_user(reference.value, header.unit),
        "target": to_user(target, header.unit),
        "size": len(selection.picks),
        "feasible": reference.value >= target,
        "lower_bound": bound,  # what the multipliers prove
        "unchecked_bound": None,  # what the run claims, if that is more
    }
    problems = list(_faults(found, picks, excluded, header.elements))
    if record:
        if record.summary["lower_bound"] > (bound or 0):
            found["unchecked_bound"] = record.summary["lower_bound"]
        problems += _false_claims(found, record, reference.cost_step)
    return team.bcast_object(found | {"problems": problems, "verified": not problems})


def _sets(solution: NameList | Record, request: Request, names: Names, origin: str) -> tuple[Int32s, ...]:
    """The picks, the included and the excluded."""
    if isinstance(solution, NameList):
        return solution.ids(names), *request.constraints(names)
    sets = solution.elements, solution.included, solution.excluded
    if any(np.any((ids < 0) | (ids >= names.count)) for ids in sets):
        raise _foreign(origin)
    return sets


def _distinct(ids: Int32s) -> Int32s:
    """Rising. On millions of ids, sorting is far quicker than the hashing of np.unique."""
    ids = np.sort(ids)
    return ids[np.diff(ids, prepend=-1) > 0]


def _foreign(origin: str) -> InputError:
    return InputError(f"{origin}: is a run on another instance, or on this one read with other flags")


def _faults(found: dict[str, Any], picks: Int32s, excluded: Int32s, names: Names) -> Iterator[str]:
    if not found["feasible"]:
        yield f"the value {shown(found['value'])} is below the target {shown(found['target'])}"
    ids, counts = np.unique(picks, return_counts=True)
    for fault, culprits in (
        ("listed twice", ids[counts > 1]),
        ("excluded", ids[np.isin(ids, excluded, kind="table")]),
    ):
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

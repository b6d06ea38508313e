"""Checks a solution, and a run's claims, against the objective's plain reference."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpi_minsmc.arrays import NONE, Int32s, united
from mpi_minsmc.errors import InputError
from mpi_minsmc.goals.question import Found, Question
from mpi_minsmc.goals.registry import question_of
from mpi_minsmc.inputs.builders.point_facility import Unpaired
from mpi_minsmc.inputs.share import RoundedShare, Share
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.objectives.distances import Ruler
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.points.reference import PlainMeasure, PointReference
from mpi_minsmc.objectives.points.scaling import PointScaling
from mpi_minsmc.objectives.registry import family_of, making, scaling_for
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.records import as_dict
from mpi_minsmc.solver.assignment import true_distances
from mpi_minsmc.solver.loading import without_rows
from mpi_minsmc.solver.released import OLD_ERROR, fits, is_of_rounded_numbers
from mpi_minsmc.solver.request import NameList, Request
from mpi_minsmc.storage.instance_reader import checksum_mismatch
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Summary

DISTANCES = ("mean_distance", "total_distance", "largest_distance", "true_mean_distance")


def verify(
    team: Team, spec: InputSpec, request: Request, solution: NameList | Record | None, origin: str
) -> Found:
    """Every rank must call this. Returns what `verify --json` prints.

    Only rank 0 has the solution, and `origin` is its file. A run has its own seed, and its own goal unless
    the request has another.
    """
    try:
        return _verify(team, spec, request, solution, origin)
    except MemoryError:
        raise InputError(
            f"{spec.name}: too large to verify in the memory of {counted(team.size, 'rank')}"
        ) from None


def asked_of(request: Request, settings: dict[str, Any] | None) -> Question:
    """Returns the question that a solution is checked against. `settings` are those of its run, if any."""
    return question_of(settings) if settings and not request.has_goal else request.question


def _verify(
    team: Team, spec: InputSpec, request: Request, solution: NameList | Record | None, origin: str
) -> Found:
    record = solution if isinstance(solution, Record) else None
    settings = team.bcast_object(None if record is None else record.settings)
    sampling = (settings["seed"], settings["samples"]) if settings else (request.settings.seed, None)
    source = spec.open_on(team).sampled(*sampling)
    points = without_rows(source, settings or request.facts(), is_of_a_run=bool(settings))
    if points is None:
        source.prepare(team)
    header = source.header if points is None else points.header(team)
    listed, included, excluded = (NONE,) * 3 if solution is None else _sets(solution, request, header, origin)
    question = asked_of(request, settings)
    scope = question.scope(team.bcast(united(included), np.int32), team.bcast(united(excluded), np.int32))
    if settings and question == question_of(settings):
        scope = scope.scaled_as(settings)
    picks = team.bcast(united(listed[~np.isin(listed, included, kind="table")]), np.int32)
    if points is None:
        scaling, reference = _on_rows(
            Share(team, source, lambda: spec.open().sampled(*sampling)), scope, picks, spec.name
        )
    else:
        scaling, reference = _on_points(team, points, scope, picks, spec.name)
    checksums = {
        scaling.checksum or reference.checksum,
        source.unpaired and source.unpaired.point_set.checksum,
    }
    value, total = scaling.user_value(picks, reference.value), scaling.user_total(reference.total)
    if record and record.checksum not in checksums:
        totals, values = [total, scaling.to_user(reference.total)], [value, scaling.to_user(reference.value)]
        if not fits(record, scaling, totals, values):
            raise _wrong_instance(origin)

    found: Found = {
        "cost": reference.cost,
        "value": value,
        "target": 0,
        "size": len(picks) + len(scope.included),
        "feasible": True,
        "lower_bound": None,  # the bound that the multipliers prove
        "unchecked_bound": None,  # the bound that the run claims, if that is tighter
    }
    if (distances := scaling.distances(picks)) is not None:
        found |= as_dict(distances) | _true_distances(team, header, scope, picks)
    found |= question.checked(scaling, reference, found, record)
    problems = [] if found["feasible"] else [question.infeasibility(found)]
    problems += _faults(listed, excluded, header.elements)
    if record:
        of_run = question_of(record.settings)
        found["unchecked_bound"] = of_run.unchecked_bound(found, record)
        found["by_highs"] = found["unchecked_bound"] is not None and of_run.rests_on_highs(record)
        # A bound that an earlier release proved on rounded numbers cannot be worked out again.
        if is_of_rounded_numbers(record, scaling):
            problems += _false_figures(found, record.summary, OLD_ERROR)
            problems += _refuted_bounds(found, record.summary)
        else:
            problems += _false_figures(found, record.summary, 0)
            problems += of_run.false_claims(scaling, reference, found, record)
    return team.bcast_object(found | {"problems": problems, "verified": not problems})


def _on_rows(share: Share, scope: Scope, picks: Int32s, name: str) -> tuple[Scaling, Reference]:
    source = share.source
    with making(name):
        scaling = scaling_for(share.team, source, share.batches, scope, name)
        if scaling.checksum is not None and source.checksum not in (None, scaling.checksum):
            raise checksum_mismatch(name)
        whole = RoundedShare(share, scaling.whole_source, scaling.whole_rows)
        return scaling, family_of(source.header.objective, name).reference(whole, scope, picks)


def _on_points(
    team: Team, points: Unpaired, scope: Scope, picks: Int32s, name: str
) -> tuple[Scaling, Reference]:
    measure = PlainMeasure(team, points.header(team), points.point_set, scope)
    scaling = PointScaling(measure)
    scaling.check(name)
    return scaling, PointReference(scaling, measure, picks)


def _true_distances(team: Team, header: Header, scope: Scope, picks: Int32s) -> dict[str, float]:
    """Returns the picks' true distances if the instance has only the neighbours of its points."""
    coordinates, ids = team.bcast_object(header.points), scope.with_included(picks)
    if coordinates is None or len(ids) == 0:
        return {}
    measure = PlainMeasure(team, header, PointSet(coordinates=coordinates, costs=None, weights=None), scope)
    items, distances = team.allgather(measure.items, measure.distances(ids))
    return true_distances(Ruler(header).weights[items], distances)


def _false_figures(found: Found, summary: Summary, allowed: float) -> Iterator[str]:
    """Yields the run's false claims about the solution. `allowed` is the relative error that is tolerated."""
    errors = {"value": 2 * (summary.tolerance or 0) or 1e-15} | dict.fromkeys(
        (*DISTANCES, "true_total_distance", "true_largest_distance"), 1e-9
    )
    errors = {"cost": 1e-15} | {name: max(error, allowed) for name, error in errors.items()}
    # A run in its rounds, or of an earlier release, records an oracle's value only in whole units.
    if summary.objective == "oracle" and (summary.state == "rounds" or allowed):
        errors["value"] += summary.unit / max(summary.unit, abs(found["value"]))
    claims = as_dict(summary)
    # A value is a ceiling less the total distance, and has only the digits of those.
    lost = 2 * (summary.tolerance or 0) * (found.get("total_distance") or 0)
    for name, error in errors.items():
        claimed, true = claims.get(name), found.get(name)
        if claimed is not None and (
            true is None or not math.isclose(claimed, true, rel_tol=error, abs_tol=lost * (name == "value"))
        ):
            yield f"the run claims a {name.replace('_', ' ')} of {shown(claimed)}"


def _refuted_bounds(found: Found, summary: Summary) -> Iterator[str]:
    """Yields the bounds of a run on rounded numbers that its own picks show to be false."""
    if summary.feasible and summary.lower_bound > found["cost"]:
        yield f"the run claims a lower bound of {shown(summary.lower_bound)}"
    least = found["value"] - OLD_ERROR * abs(found["value"])
    if summary.upper_bound is not None and summary.upper_bound < least:
        yield f"the run claims an upper bound of {shown(summary.upper_bound)}"


def _sets(solution: NameList | Record, request: Request, header: Header, origin: str) -> tuple[Int32s, ...]:
    """Returns the ids of the picks, of the included elements and of the excluded ones."""
    names = header.elements
    if isinstance(solution, NameList):
        return solution.ids(names), *request.constraints(header)
    sets = solution.elements, solution.included, np.append(solution.excluded, header.locked_out)
    if any(np.any((ids < 0) | (ids >= names.count)) for ids in sets):
        raise _wrong_instance(origin)
    return sets


def _wrong_instance(origin: str) -> InputError:
    return InputError(f"{origin}: is a run on another instance, or on this one read with other flags")


def _faults(picks: Int32s, excluded: Int32s, names: Names) -> Iterator[str]:
    ids, counts = np.unique(picks, return_counts=True)
    for fault, culprits in (
        ("listed twice", ids[counts > 1]),
        ("excluded", ids[np.isin(ids, excluded, kind="table")]),
    ):
        if len(culprits):
            yield f"{names.of(culprits[:1])[0]} is {fault}"

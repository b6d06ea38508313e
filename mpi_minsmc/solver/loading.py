"""Loads a source, and prepares a solve for its first stage. Every rank must call these functions."""

from collections.abc import Mapping
from typing import Any

from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.wording import unmet_text
from mpi_minsmc.inputs.builders.point_facility import Unpaired
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.partition import batches_of
from mpi_minsmc.objectives.protocol import Objective, SetFunction
from mpi_minsmc.objectives.registry import family_of, making, scaling_for, whole_objective
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.solver.released import still_true
from mpi_minsmc.solver.resume import check_same_instance
from mpi_minsmc.solver.sizing import check_fit
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.instance_reader import checksum_mismatch
from mpi_minsmc.storage.run_file import Record

FEW_PAIRS = 2**22  # up to this many pairs of a site and a point, their matrix is made


def load(job: Job, source: Source, earlier: Record | None, regret: float | None = None) -> SolveState:
    """Returns the initial state. A signal ends it at once. A resumed run uses the `regret` in its file."""
    team, request = job.team, job.request
    with job.stopwatch.timing("load"), team.signals.interruptible():
        fresh = {"regret": regret, "as_released": False, "has_rows": True}
        objective = load_objective(job, source, fresh if earlier is None else earlier.settings)
        goal, start = aim_at(job, objective)
        if regret is None:
            _note_unmet(job, objective)
    state = SolveState(
        job=job,
        family=family_of(objective.header.objective, job.spec.name),
        objective=objective,
        start=start,
        goal=goal,
        run=Run(objective, goal.aim, request.settings, goal.allowance),
        members=goal.allowed,
        earlier=earlier,
    )
    if earlier is not None:
        check_same_instance(state, earlier)
        state.carried = earlier.carried
        state.earlier = (
            earlier
            if earlier.state == "finished"
            else still_true(earlier, objective.header.unit, goal.target)
        )
    return state


def without_rows(source: Source, settings: Mapping[str, Any], is_of_a_run: bool) -> Unpaired | None:
    """Returns the source's points if they are solved with no matrix, under a request's or a run's settings.

    Few points keep their matrix, since HiGHS can then prove more. So do the methods whose purpose is to be
    exact greedy or the paper's algorithm on the whole instance.
    """
    if (points := source.unpaired) is None:
        return None
    if is_of_a_run:
        return None if settings.get("has_rows", True) else points
    method = METHODS[settings["method"]]
    needs_all = method.as_published or method.one_at_a_time
    return None if needs_all or points.point_set.pairs <= FEW_PAIRS else points


def scope_of(job: Job, header: Header) -> Scope:
    team, request = job.team, job.request
    return request.question.scope(*team.bcast_object(request.constraints(header) if team.is_root else None))


def aim_at(job: Job, function: SetFunction) -> tuple[Goal, Int32s | None]:
    """Returns the request's goal on this function, and the ids of its start."""
    team, request = job.team, job.request
    start = team.bcast_object(request.start_ids(function.header.elements) if team.is_root else None)
    goal = request.question.goal(function)
    if goal.allowance.binds and not team.sum(len(goal.allowed)):
        job.progress.say("note: the budget buys nothing: every element on offer costs more")
    return goal, start


def load_objective(
    job: Job, source: Source, settings: Mapping[str, Any], scope: Scope | None = None
) -> Objective:
    """Returns the objective in whole numbers, scaled as these settings of a run say.

    The scope is by default that of the job's request.
    """
    team, name, request = job.team, job.spec.name, job.request
    if not job.loaded.has_rows(source) and (size := source.size()) is not None:
        job.progress.say(
            f"{name}: {check_fit(team, name, size, request.check_memory, source.unpaired is not None)}"
        )
    source.watch = job.progress.update
    try:
        block = job.loaded.rows(team, source)
    finally:
        del source.watch  # the source may be kept for longer than the job
    scope = scope or scope_of(job, source.header)
    with making(name):
        objective = whole_objective(
            scaling_for(team, source, lambda: batches_of(block), scope.scaled_as(settings), name), block
        )
    if source.checksum not in (None, objective.checksum):
        raise checksum_mismatch(name)
    if source.unpaired is not None and "has_rows" in settings:  # earlier releases hashed the rows
        objective.checksum = source.unpaired.point_set.checksum
    return objective


def _note_unmet(job: Job, objective: Objective) -> None:
    scope = objective.scaling.scope
    asks_for_all = scope.target is not None and scope.target.is_full
    if (asks_for_all or len(scope.excluded) == 0) and (unmet := objective.unmet_items())[0]:
        text = unmet_text(objective.header, *unmet)
        if asks_for_all:
            job.progress.left_out(text)
        else:
            job.progress.say(f"note: {text}")

"""From a source to a solve that is ready for its first stage."""

import numpy as np

from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.errors import UnreachableError
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.cost_step import common_step, cost_step
from mpi_minsmc.instance.units import counted, shown, to_user
from mpi_minsmc.objectives.goal import Goal
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.registry import family_of, making
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.resume import check_same_instance
from mpi_minsmc.solver.sizing import check_fit
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.instance_reader import checksum_mismatch
from mpi_minsmc.storage.run_file import Record


def load(job: Job, source: Source, earlier: Record | None) -> SolveState:
    """Collective. A signal ends it at once, since there is nothing to save yet."""
    team, request = job.team, job.request
    with job.stopwatch.timing("load"), team.signals.interruptible():
        objective = load_objective(job, source)
        names = objective.header.elements
        included, excluded = team.bcast_object(request.constraints(names) if team.is_root else None)
        start = team.bcast_object(request.start_ids(names) if team.is_root else None)
        goal = _goal(objective, request, included, excluded)
        if len(excluded) == 0 and (unmet := objective.unmet_items())[0]:
            job.progress.say(f"note: {_unmet(objective, *unmet)}")
    state = SolveState(
        job=job,
        family=family_of(objective.header.objective, job.spec.name),
        objective=objective,
        included=included,
        excluded=excluded,
        start=start,
        goal=goal,
        run=Run(objective, goal.target, request.settings),
        earlier=earlier,
    )
    if earlier is not None:
        check_same_instance(state, earlier)
    return state


def load_objective(job: Job, source: Source) -> Objective:
    """Collective."""
    team, name = job.team, job.spec.name
    if (size := source.size()) is not None:
        job.progress.say(f"{name}: {check_fit(team, name, size, job.request.check_memory)}")
    block = source.load(team)
    with making(name):
        objective = family_of(source.header.objective, name).function(team, source, block)
    if source.checksum not in (None, objective.checksum):
        raise checksum_mismatch(name)
    return objective


def _goal(objective: Objective, request: Request, included: Int32s, excluded: Int32s) -> Goal:
    """Collective. Raises UnreachableError if no cover exists."""
    unit, allowed = objective.header.unit, np.ones(len(objective.ids), dtype=np.bool_)
    allowed[objective.local(excluded)] = False
    usable = np.flatnonzero(allowed).astype(np.int32)
    reachable = objective.value_of(usable) if len(excluded) else objective.total
    target = request.target(objective.total, unit, objective.unrounded_total)
    if target > reachable:
        without = " without the excluded elements" if len(excluded) else ""
        unmet = objective.unmet_items(usable)
        raise UnreachableError(
            f"the target {shown(to_user(target, unit))} is out of reach: the most that can be reached"
            f"{without} is {to_user(reachable, unit)}"
            + (f"; {_unmet(objective, *unmet)}" if unmet[0] else "")
        )
    local_included = objective.local(included)
    allowed[local_included] = False
    steps = objective.team.allgather_objects(cost_step(objective.costs[allowed]))
    return Goal(
        target=target,
        reachable=reachable,
        included=local_included,
        allowed=np.flatnonzero(allowed).astype(np.int32) if len(local_included) else usable,
        cost_step=common_step(steps),
        bound_error=objective.bound_error,
    )


def _unmet(objective: Objective, count: int, first: Int64s) -> str:
    header = objective.header
    listed = ", ".join(map(str, header.items.of(first))) + (", ..." if count > len(first) else "")
    verb = "covers" if header.demands is None else "meets the whole demand of"
    return f"nothing {verb} {counted(count, 'item')}: {listed}"

"""Solves facility location on points with no matrix of their pairs. Every rank makes the same calls."""

from contextlib import suppress
from functools import partial

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import NONE
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Bound, Incumbent, Proof
from mpi_minsmc.improve.effort import Effort, OutOfTime
from mpi_minsmc.improve.memory import Memory
from mpi_minsmc.inputs.builders.point_facility import Unpaired
from mpi_minsmc.median.fitting import fitted
from mpi_minsmc.median.problem import Median
from mpi_minsmc.median.saving import arrays_of, facts_of, restored
from mpi_minsmc.median.solver import MedianSolver
from mpi_minsmc.objectives.points.function import PointFunction
from mpi_minsmc.objectives.points.sample import sample_of
from mpi_minsmc.objectives.points.scaling import TOP
from mpi_minsmc.objectives.registry import FAMILIES
from mpi_minsmc.parallel.memory import return_freed_memory
from mpi_minsmc.solver.checkpointer import Checkpointer
from mpi_minsmc.solver.loading import aim_at, scope_of
from mpi_minsmc.solver.resume import check_same_instance, finished_already, restore_improving
from mpi_minsmc.solver.sizing import check_points_fit
from mpi_minsmc.solver.stages import Stage, effort_of, note_start, point_in_rounds, rounds, run_stages
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.run_file import Record


def solve_points(job: Job, points: Unpaired, earlier: Record | None, checkpointer: Checkpointer) -> Record:
    team, request = job.team, job.request
    with job.stopwatch.timing("load"), team.signals.interruptible():
        needs = check_points_fit(team, job.spec.name, points.point_set, request.check_memory)
        job.progress.say(f"{job.spec.name}: {needs}")
        function = PointFunction(team, points, scope_of(job, points.partial_header), job.spec.name)
        job.loaded.keep_source()
        goal, start = aim_at(job, function)
        sample = sample_of(
            function, function.median(goal.allowance.money), subkey(request.settings.seed, 2**61)
        )
    state = SolveState(
        job=job,
        family=FAMILIES["facility"],
        objective=function,
        start=start,
        goal=goal,
        run=Run(sample.objective, sample.target, request.settings, goal.allowance),
        members=sample.members,
        earlier=earlier,
    )
    state.notes.sampled_sites = team.sum(len(sample.members))
    del sample
    if earlier is not None:
        check_same_instance(state, earlier)
        if earlier.state == "finished":
            return finished_already(state, earlier)
    stages: list[Stage] = [rounds, partial(_fitting, function), partial(_improving, function)]
    is_finished = run_stages(stages, state, checkpointer)
    if is_finished:
        state.memory = Memory()
    return_freed_memory()
    return checkpointer.save(state, finished=is_finished)


def _fitting(function: PointFunction, state: SolveState, checkpointer: Checkpointer) -> None:
    """Fits the rounds' picks, and the start, to the true distances. The better is the first incumbent."""
    run, goal, notes, key = state.run, state.goal, state.notes, state.run.settings.seed
    sampled, ids = function.measure.own_sites[state.members], run.picked()
    run.objective.release()
    run.singles = None
    median = function.median(goal.allowance.money)
    median.queries.watch = lambda: checkpointer.poll(state, point_in_rounds(state))
    with state.job.stopwatch.timing("solve"):
        first = given = fitted(median, median.placed(function.sites_of(ids)), sampled, key)
        if state.start is not None:
            usable = np.setdiff1d(state.start, np.union1d(state.scope.excluded, state.scope.included))
            as_given = goal.solution(function, usable)
            given = fitted(median, median.placed(function.sites_of(usable)), sampled, key)
            note_start(state, as_given)
        best = min(given, first, key=median.sort_key)
        function.focus(best.regret)
        state.first = mended = goal.solution(function, function.picks_of(first))
        notes.cost_after_rounds = max(run.cost, mended.cost)
        notes.pruned = int(np.count_nonzero(~np.isin(ids, mended.picks)))
        if "value" in state.job.request.question.history:
            notes.value_after_pruning = goal.true_value(mended)
        if state.start is not None:
            mended = goal.solution(function, function.picks_of(given))
            notes.cost_of_start = mended.cost
        solution = mended if best is given else state.first
        if state.start is not None and (note := state.job.request.question.note_on_start(mended, solution)):
            state.job.progress.say(f"note: {note}")
        state.best = Incumbent(solution=solution, bound=_first_bound(goal, median))


def _first_bound(goal: Goal, median: Median) -> Bound:
    """No picks beat all usable sites, as prices of 0 prove. A limit may need at least the cheapest site."""
    if median.limit is None:
        return Bound(
            loss=-TOP, proof=Proof(multipliers=np.zeros(median.queries.items.size, np.float32), loss=-TOP)
        )
    return goal.early_bound(median.cheapest if median.placed(NONE).regret > median.limit else 0)


def _improving(function: PointFunction, state: SolveState, checkpointer: Checkpointer) -> None:
    job, goal, best = state.job, state.goal, state.best
    if best is None or job.request.improve == 0:
        return
    with job.stopwatch.timing("improve"):
        if state.earlier is not None and state.earlier.state == "improving":
            restore_improving(state, best, state.earlier)
        effort = effort_of(state, best, checkpointer)
        effort.log("start", goal, best)
        if not goal.is_optimal(best):
            with suppress(OutOfTime):
                _advance(function, state, best, effort)
        effort.log("end", goal, best)


def _advance(function: PointFunction, state: SolveState, best: Incumbent, effort: Effort) -> None:
    """Runs the solver's stages, and after each notes its gains and its state for a checkpoint."""
    goal, memory, median = state.goal, state.memory, function.median(state.goal.allowance.money)
    median.queries.watch = lambda: effort.spend(0)
    solver = MedianSolver(
        median, function.sites_of(best.solution.picks), subkey(state.run.settings.seed, 2**62)
    )
    if state.earlier and (
        saved := restored(median, memory.states.get("median"), state.earlier.improving_arrays)
    ):
        solver.resume(saved)
    if best.bound.proof is not None:
        solver.bound = best.bound.proof.loss + (TOP if median.limit is None else 0)
    memory.more, state.caught_up = lambda: arrays_of(median, solver.state), True
    return_freed_memory()
    try:
        while not (
            solver.is_settled or goal.is_optimal(best) or (effort.seconds is None and solver.state.is_through)
        ):
            effort.work, picks, bound = solver.done, solver.best.picks, solver.bound
            step = solver.advance()
            if solver.best.picks is not picks:
                found = goal.solution(function, function.picks_of(solver.best))
                best.solution = min(found, best.solution, key=goal.sort_key)
            if solver.bound > bound:
                best.bound = _bound(state, median, solver, best.bound)
            if solver.best.picks is not picks or solver.bound > bound:
                effort.log(step, goal, best)
            memory.phases, memory.states = memory.phases + 1, {"median": facts_of(solver.state)}
    finally:
        memory.more = partial(arrays_of, median, solver.state)  # the rest of the solver is freed


def _bound(state: SolveState, median: Median, solver: MedianSolver, earlier: Bound) -> Bound:
    """Returns the solver's bound, with its multipliers in the order of the items' ids."""
    assert solver.multipliers is not None
    by_id = np.empty(len(median.weights), np.float32)
    by_id[median.queries.index.item_order] = median.team.allgather(solver.multipliers)[0]
    loss = solver.bound - (TOP if median.limit is None else 0)
    proof = Proof(multipliers=by_id[median.own].copy(), loss=loss)
    return Bound(loss=max(earlier.loss, state.goal.safe_bound(loss)), proof=proof)

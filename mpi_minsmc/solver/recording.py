"""Turns the state of a solve into the record of a run file. Every rank must call these functions."""

import math
import platform
from dataclasses import replace

import numpy as np

from mpi_minsmc.algorithm.log import COLUMNS, Table
from mpi_minsmc.arrays import NONE, Columns
from mpi_minsmc.errors import InputError, MinSMCError
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.improve import highs
from mpi_minsmc.instance.units import shown
from mpi_minsmc.parallel.memory import peak_rss
from mpi_minsmc.parallel.sums import exact_sum
from mpi_minsmc.solver.answer import names_of
from mpi_minsmc.solver.resume import save_improving, save_rounds
from mpi_minsmc.solver.state import SolveState
from mpi_minsmc.storage.hdf5 import library_versions
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import State, Summary
from mpi_minsmc.version import __version__


def record_of(state: SolveState, finished: bool) -> Record:
    """Returns the record, which during the rounds ends at the resume point. It calls no user's function."""
    job, run, objective, team, scope = state.job, state.run, state.objective, state.job.team, state.scope
    if state.best is not None:
        _check(state, state.best)
        best, table = state.best, run.log.merged(run.log.count)
    else:
        table = run.log.merged(run.resume_point.rounds if run.resume_point else 0)
        best = _at_resume_point(state, table)

    elements = np.concatenate([scope.included, best.solution.picks])
    costs = objective.costs_of(elements)
    cost_of_included = team.bcast_object(math.fsum(costs[: len(scope.included)].data))
    costs[: len(scope.included)] = 0
    unmet = objective.unmet_bits(objective.local(elements))
    stage: State = "finished" if finished else "rounds" if state.best is None else "improving"
    summary = replace(
        _summary(state, stage, best, table),
        cost_of_included=cost_of_included,
        uncovered=int(np.bitwise_count(unmet).sum()),
    )
    point, arrays = ({}, {}) if finished else save_rounds(run, table)
    improving, improving_arrays = ({}, {}) if finished else save_improving(state)
    versions = {"mpi_minsmc": __version__, "python": platform.python_version(), "numpy": np.__version__}
    if state.earlier is not None and "highspy" in state.earlier.versions:
        versions["highspy"] = state.earlier.versions["highspy"]
    proof = best.bound.proof
    # A run that an earlier release began goes on without this key, since its checksum is that of the rows.
    is_new = state.earlier is None or "has_rows" in state.earlier.settings
    has_rows = {"has_rows": run.objective is objective} if is_new else {}
    return Record(
        checksum=objective.checksum,
        settings=job.request.facts()
        | {
            "target": state.goal.target,
            "samples": state.samples,
            "input": job.spec.facts,
            "regret": scope.regret,
            "as_released": scope.as_released,
        }
        | has_rows,
        versions=versions | library_versions() | team.library_versions() | highs.library_versions(),
        summary=_with_true_ratio(job.request.question.assessed(summary, objective, state.goal, best)),
        rounds=_columns(table, COLUMNS) | {"value": run.objective.scaling.to_user(table["value"])},
        improvement=_history(state, best),
        elements=elements,
        names=names_of(objective.header.elements, elements) if team.is_root or job.spec.everywhere else [],
        costs=costs,
        included=scope.included,
        excluded=scope.excluded,
        start=state.start,
        carried=None if finished else state.carried,
        proved=0.0 if proof is None else state.goal.sign * proof.loss,
        multipliers=None if proof is None else team.gather(proof.multipliers)[0],
        checkpoint=point,
        checkpoint_arrays=arrays,
        improving=improving,
        improving_arrays=improving_arrays,
        header=objective.header,
        unmet=unmet,
    )


def _summary(state: SolveState, stage: State, best: Incumbent, table: Table) -> Summary:
    """Returns the summary without the bound, which the goal fills in."""
    job, run, objective, team, notes = state.job, state.run, state.objective, state.job.team, state.notes
    header = objective.header
    scaling = objective.scaling
    solution = best.solution
    epsilon = run.settings.epsilon
    of_cover = run.method.promised_ratio(run.delta, epsilon) + notes.repair_ratio
    peaks, waits = zip(
        *team.allgather_objects((peak_rss() / 2**20, team.traffic.seconds_waited)), strict=True
    )
    return Summary(
        state=stage,
        feasible=state.best is not None,
        cost=solution.cost,
        value=state.goal.true_value(solution),
        size=len(state.scope.included) + len(solution.picks),
        included=len(state.scope.included),
        distances=scaling.distances(solution.picks),
        reach=notes.reach,
        target=scaling.user_target(objective.total),
        total=scaling.user_total(objective.total),
        unit=header.unit,
        tolerance=scaling.tolerance,
        rounding_error=None if scaling.is_exact else scaling.rounding_error(solution.picks, solution.value),
        lower_bound=0.0,
        bound_by="HiGHS" if best.bound.by_highs else "mpi_minsmc",
        gap=None,
        optimal=False,
        promised_ratio=job.request.question.promised_ratio(
            objective, state.goal, of_cover, run.method.budget_ratio(epsilon)
        ),
        adaptive_rounds=len(table),
        round_bound=float(run.resume_point.parameters.round_bound) if run.resume_point else None,
        oracle_queries=int(table["queries"].sum()),
        cost_after_rounds=notes.cost_after_rounds,
        pruned=notes.pruned,
        cost_after_pruning=state.first.cost if state.first else None,
        value_after_pruning=notes.value_after_pruning,
        sampled_sites=notes.sampled_sites,
        cost_of_start=notes.cost_of_start,
        method=run.settings.method,  # type: ignore[arg-type]
        epsilon=epsilon,
        seed=run.settings.seed,
        input=job.spec.name,
        description=header.description,
        objective=header.objective,
        elements=header.elements.count,
        items=header.items.count,
        entries=objective.scaling.entries_given(objective.entries),
        checksum=objective.checksum,
        ranks=team.size,
        peak_rss_mb=list(peaks),
        seconds_waiting=list(waits),
        seconds=team.bcast_object(job.stopwatch.read()),
    )


def _with_true_ratio(summary: Summary) -> Summary:
    """The rounds promise nothing of sites that they did not see. The bound then gives the ratio."""
    if summary.sampled_sites is None:
        return summary
    worse, better = (
        (summary.cost, summary.lower_bound)
        if summary.upper_bound is None
        else (summary.upper_bound, summary.value)
    )
    return replace(
        summary, promised_ratio=1.0 if worse <= better else min(1e300, worse / better) if better else 1e300
    )


def _check(state: SolveState, best: Incumbent) -> None:
    goal, solution = state.goal, best.solution
    if solution.cost > goal.allowance.money:
        raise MinSMCError(f"internal error: the picks cost {shown(solution.cost)}, which is above the budget")
    if solution.value < goal.target:
        fault = f"the cover has a value of {solution.value:,}, below the target of {goal.target:,}"
    elif best.bound.loss > goal.loss(solution):
        found, bound = map(shown, goal.standing(best))
        best_name, bound_name = (name.replace("_", " ") for name in state.job.request.question.history)
        fault = f"a solution has a {best_name} of {found}, which is beyond the {bound_name} {bound}"
    else:
        return
    if state.objective.trusted:
        raise MinSMCError(f"internal error: {fault}")
    raise InputError(f"oracle: {fault}, so the function is not monotone and submodular")


def _at_resume_point(state: SolveState, table: Table) -> Incumbent:
    point, goal, objective = state.run.resume_point, state.goal, state.objective
    picks, value = NONE, state.run.first_value
    if point is not None:
        picks, value = state.run.picked()[: point.picks], int(table["value"][-1])
    if objective is not state.run.objective:  # the rounds know only their value on the sample
        return Incumbent(solution=goal.solution(objective, picks), bound=goal.early_bound(0))
    solution = Solution(
        picks=picks,
        cost=exact_sum(objective.team, objective.costs[objective.local(picks)]),
        value=value,
        true_value=None if objective.trusted else objective.scaling.to_user(value),
    )
    return Incumbent(solution=solution, bound=goal.early_bound(point.lower_bound if point else 0))


def _history(state: SolveState, best: Incumbent) -> Columns:
    columns = [("step", "S8"), *((name, "f8") for name in ("seconds", *state.job.request.question.history))]
    return _columns(np.array(best.history, dtype=columns), columns)


def _columns(table: Table, columns: list[tuple[str, str]]) -> Columns:
    return {name: np.ascontiguousarray(table[name]) for name, _ in columns}

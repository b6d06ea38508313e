"""Saves a run's state to a run file, restores it, and checks that a resumed run is the same run."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue
from mpi_minsmc.algorithm.log import COLUMNS, Table
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import ResumePoint, Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.goals.solution import Bound, Event, Incumbent, Proof
from mpi_minsmc.improve.memory import Memory, SavedPrices
from mpi_minsmc.improve.repair import repaired
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.parallel.by_id import gather_by_id, scatter_by_id
from mpi_minsmc.parallel.halo import Ranges
from mpi_minsmc.records import as_dict, from_dict
from mpi_minsmc.solver.released import fits, is_of_rounded_numbers
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.run_file import Columns, Record

PER_ITEM = "item_"  # the prefix of the names of improving's arrays that have a number for each item
PER_SITE = "site_"  # likewise for those that have one for each of some elements


def for_workers(record: Record) -> Record:
    """Returns the record without its per-element and per-item arrays, which are scattered later."""

    def emptied(arrays: Columns, prefix: str) -> Columns:
        return {name: values[:0] if name.startswith(prefix) else values for name, values in arrays.items()}

    return replace(
        record,
        names=[],
        answer=None,
        costs=record.costs[:0],
        multipliers=None if record.multipliers is None else record.multipliers[:0],
        checkpoint_arrays=emptied(record.checkpoint_arrays, "buckets"),
        improving_arrays=emptied(record.improving_arrays, PER_ITEM),
    )


def save_rounds(run: Run, table: Table) -> tuple[dict[str, Any], Columns]:
    """Every rank must call this. Returns the resume point and its arrays, which are whole on rank 0."""
    point, objective = run.resume_point, run.objective
    if point is None:
        return {}, {}
    buckets = gather_by_id(run.team, objective.ids, run.buckets_at_resume_point().astype(_bucket_type(point)))
    return as_dict(point), {
        "buckets": buckets.astype(np.min_scalar_type(point.parameters.T)),
        "picks": run.picked()[: point.picks],
        "values": table["value"][: point.rounds].copy(),  # in whole units, unlike the log's
    }


def restore_rounds(run: Run, record: Record, included: Int32s) -> tuple[Queue, Parameters]:
    """Every rank must call this. Restores what `save_rounds` saved, on any number of ranks."""
    point, arrays, objective = _resume_point(record.checkpoint), record.checkpoint_arrays, run.objective
    table = np.zeros(point.rounds, dtype=COLUMNS)
    for name, _ in COLUMNS:
        table[name] = arrays["values"] if name == "value" else record.rounds[name][: point.rounds]
    objective.reset(np.concatenate([included, objective.local(arrays["picks"])]))
    buckets = scatter_by_id(run.team, objective.ids, arrays["buckets"].astype(_bucket_type(point)))
    return run.restore(point, arrays["picks"], table, buckets.astype(np.int32)), point.parameters


def _bucket_type(point: ResumePoint) -> type:
    return np.uint16 if point.parameters.T < 2**16 else np.int32


def save_improving(state: SolveState) -> tuple[dict[str, Any], Columns]:
    """Every rank must call this. Returns the state of improving. Only rank 0 gets the prices."""
    memory, team, best = state.memory, state.job.team, state.best
    if best is None or not memory.phases:
        return {}, {}
    highs_bound = state.goal.sign * best.bound.loss if best.bound.by_highs else None
    position = {"phases": memory.phases, "highs_bound": highs_bound, "states": memory.states}
    arrays: Columns = memory.ids | memory.more()
    if (prices := memory.prices) is not None:
        position |= {"rate": prices.rate, "steps": prices.steps}
        arrays["item_prices"], arrays["item_momentum"] = team.gather(prices.values, prices.momentum)
    return position, arrays


def restore_improving(state: SolveState, best: Incumbent, record: Record) -> None:
    """Every rank must call this. Restores the solution, the bound and the phases' state of a stopped run."""
    if len(record.improvement["step"]) == 0:  # improving had not begun, and the start may be missing
        return
    goal, position, arrays = state.goal, record.improving, record.improving_arrays
    ranges = Ranges.even(state.objective.team, state.objective.header.items.count)
    picks = record.elements[len(record.included) :]
    if record.is_released and not goal.scaling.is_met(picks):  # they met only the rounded numbers
        picks = repaired(state.run.objective, goal, picks)
    best.solution = goal.solution(state.objective, picks)
    if record.multipliers is not None:
        proof = Proof(multipliers=ranges.scatter(record.multipliers), loss=goal.sign * record.proved)
        best.bound = Bound(loss=max(best.bound.loss, goal.safe_bound(proof.loss)), proof=proof)
    if isinstance(by_highs := position.get("highs_bound"), int | float):
        best.bound = replace(best.bound, loss=goal.sign * by_highs, by_highs=True)
    columns = (
        record.improvement[name].tolist() for name in ("step", "seconds", *state.job.request.question.history)
    )
    best.history = [Event(step.decode(), *numbers) for step, *numbers in zip(*columns, strict=True)]
    state.memory = Memory(
        phases=position.get("phases", 0),
        states=position.get("states", {}),
        ids={name: ids for name, ids in arrays.items() if "." in name},
    )
    if "rate" in position:
        state.memory.prices = SavedPrices(
            values=ranges.scatter(arrays["item_prices"]),
            momentum=ranges.scatter(arrays["item_momentum"]),
            rate=position["rate"],
            steps=_steps(position),
        )


def _steps(position: dict[str, Any]) -> int:
    """Returns the steps of the dual. Formats 1 and 2 keep them in a schedule."""
    steps = position.get("schedule", position).get("steps")
    return steps if isinstance(steps, int) and steps > 0 else 0


def finished_already(state: SolveState, earlier: Record) -> Record:
    job = state.job
    job.progress.say(f"{job.out} is finished already")
    if is_of_rounded_numbers(earlier, state.objective.scaling):
        job.progress.say(
            "warning: an earlier release gave its figures, of rounded numbers; verify gives the true ones"
        )
    return earlier


def check_same_request(job: Job, earlier: Record) -> None:
    for name, now in job.request.facts().items():
        if name not in ("divide_above", "most_slices"):  # a resumed run takes these from its file
            _check_same(job, name, earlier.settings.get(name), now)
    if "samples" in job.spec.facts and earlier.settings["samples"] is not None:
        _check_same(job, "--samples", earlier.settings["input"].get("samples"), job.spec.facts["samples"])


def is_run_on(objective: SetFunction, record: Record) -> bool:
    """Every rank must call this. Returns whether the run was made on this instance."""
    scaling = objective.scaling
    if record.checksum == objective.checksum or not is_of_rounded_numbers(record, scaling):
        return record.checksum == objective.checksum
    ids = np.unique(
        record.elements[(record.elements >= 0) & (record.elements < objective.header.elements.count)]
    )
    value, total = objective.value_of(objective.local(ids)), objective.total
    values = [scaling.user_value(np.setdiff1d(ids, scaling.scope.included), value), scaling.to_user(value)]
    return fits(record, scaling, [scaling.user_total(total), scaling.to_user(total)], values)


def check_same_instance(state: SolveState, earlier: Record) -> None:
    job, elements = state.job, state.objective.header.elements
    if not is_run_on(state.objective, earlier):
        _check_same(job, "the instance's checksum", earlier.checksum, state.objective.checksum)
    _check_same(job, "--include", earlier.included, state.scope.included)
    _check_same(job, "--exclude", earlier.excluded, state.scope.excluded)
    _check_same(job, "--start", earlier.start, state.start)
    if job.team.is_root and not _is_sound(state, earlier):
        raise InputError(f"{job.out}: damaged: its solution or checkpoint does not fit the instance")
    if job.team.is_root and earlier.state == "finished":  # the checksum leaves the names out
        earlier.names = elements.of(earlier.elements)
    job.team.barrier()  # so that no rank uses a record that rank 0 finds damaged


def _check_same(job: Job, what: str, then: Any, now: Any) -> None:
    if not np.array_equal(then, now):
        detail = "" if np.ndim(then) or np.ndim(now) else f" ({_as_text(then)} then, {_as_text(now)} now)"
        raise InputError(
            f"{job.out}: cannot resume: {what} differs{detail}. Repeat the first command, or start afresh "
            "with --overwrite in place of --resume"
        )


def _as_text(value: Any) -> str:
    return "not given" if value is None else str(value)


def _is_sound(state: SolveState, record: Record) -> bool:
    """Returns whether the record's ids and counts are all in range, and no id is listed twice."""
    count, items = state.objective.header.elements.count, state.objective.header.items.count

    def are_ids(ids: Int32s) -> bool:
        return ids.dtype == np.int32 and bool(np.all(np.diff(np.sort(ids), prepend=-1, append=count) > 0))

    if record.carried is not None and not are_ids(record.carried):
        return False
    if not are_ids(record.elements) or (record.multipliers is not None and len(record.multipliers) != items):
        return False
    for name, values in record.improving_arrays.items():
        per_item = values.dtype == np.float32 and values.shape == (items,) and np.isfinite(values).all()
        if name.startswith(PER_SITE):
            if values.dtype.kind != "f" or not np.all((values >= 0) & (values < math.inf)):
                return False
        elif not (per_item if name.startswith(PER_ITEM) else are_ids(values)):
            return False
    if np.any(record.improving_arrays.get("item_prices", 0) < 0):
        return False
    if not record.checkpoint:
        return True
    point, arrays = _resume_point(record.checkpoint), record.checkpoint_arrays
    given = point.parameters
    return (
        given.epsilon == state.run.settings.epsilon
        and min(given.m, given.k, given.tau) >= 1
        and 0 < given.c_min <= given.c_max < math.inf
        and 0 < given.beta < math.inf
        and 1 <= point.t <= given.T
        and 0 <= point.next_slice <= point.slices <= count
        and len(arrays["values"]) == point.rounds <= len(record.rounds["kind"])
        and len(arrays["picks"]) == point.picks
        and are_ids(arrays["picks"])
        and len(arrays["buckets"]) == count
        and arrays["buckets"].max(initial=0) <= given.T
    )


def _resume_point(stored: dict[str, Any]) -> ResumePoint:
    return from_dict(ResumePoint, stored, "/checkpoint/position")

"""A run's position as a run file has it, and the way back."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue
from mpi_minsmc.algorithm.log import COLUMNS, Table
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Position, Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.units import to_user
from mpi_minsmc.refine.goal import Best
from mpi_minsmc.storage.run_file import Columns, Record


def round_columns(table: Table, unit: float) -> Columns:
    return {name: np.ascontiguousarray(table[name]) for name, _ in COLUMNS} | {
        "value": to_user(table["value"], unit)
    }


def save_position(run: Run, table: Table) -> tuple[dict[str, Any], Columns]:
    """Collective. What is needed, beside the log, to go on from the run's last mark."""
    position, objective = run.position, run.objective
    if position is None:
        return {}, {}
    buckets = np.zeros(objective.header.elements.count, dtype=np.min_scalar_type(position.parameters.T))
    buckets[objective.ids] = run.marked_buckets()
    return asdict(position), {
        "buckets": run.team.reduce(buckets, "MAX"),
        "picks": run.picked()[: position.picks],
        "values": table["value"][: position.rounds].copy(),  # in whole units, unlike the log's
    }


def restore_position(run: Run, record: Record, owned: Int32s) -> tuple[Queue, Parameters]:
    """Collective. The inverse of `save_position`, on any number of ranks."""
    parameters, arrays = Parameters(**record.checkpoint["parameters"]), record.checkpoint_arrays
    position, objective = replace(Position(**record.checkpoint), parameters=parameters), run.objective
    table = np.zeros(position.rounds, dtype=COLUMNS)
    for name, _ in COLUMNS:
        table[name] = arrays["values"] if name == "value" else record.rounds[name][: position.rounds]
    objective.reset(np.concatenate([owned, objective.own(arrays["picks"])]))
    buckets = arrays["buckets"][objective.ids].astype(np.int32)
    return run.restore(position, arrays["picks"], table, buckets), parameters


def restore_best(best: Best, record: Record) -> float:
    """Take up the cover and the bound of a run that was stopped while improving. Returns the time it had."""
    best.picks = record.elements[len(record.included) :]
    best.cost, best.lower_bound = record.summary["cost"], record.summary["lower_bound"]
    best.multipliers, best.multiplier_bound = record.multipliers, record.bound.get("value", 0.0)
    steps, *numbers = (column.tolist() for column in record.improvement.values())
    best.history = list(zip((step.decode() for step in steps), *numbers, strict=True))
    return record.summary["seconds"]["improve"]


def check_same(path: str, what: str, then: Any, now: Any) -> None:
    """A resumed run must be the run that was stopped."""
    if not np.array_equal(then, now):
        detail = "" if isinstance(then, np.ndarray) else f" ({_told(then)} then, {_told(now)} now)"
        raise InputError(
            f"{path}: cannot resume: {what} differs{detail}. Repeat the first command, or start afresh with "
            "--overwrite in place of --resume"
        )


def _told(value: Any) -> str:
    return "not given" if value is None else str(value)

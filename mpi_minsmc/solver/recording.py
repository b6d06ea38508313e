"""A solve as it stands, in the form of a run file."""

import math
import platform
from typing import Any

import numpy as np

from mpi_minsmc.algorithm.parameters import promised_ratio
from mpi_minsmc.algorithm.run import NONE
from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.instance.units import to_user
from mpi_minsmc.parallel.memory import peak_rss
from mpi_minsmc.refine.goal import Best, costs_of, safe_bound
from mpi_minsmc.solver.checkpoint import round_columns, save_position
from mpi_minsmc.solver.context import Context, Standing
from mpi_minsmc.storage.hdf5 import library_versions
from mpi_minsmc.storage.run_file import Columns, Record
from mpi_minsmc.version import __version__


def record_of(context: Context, standing: Standing, finished: bool) -> Record:
    """Collective. Before the rounds are over, that is the run up to its last mark."""
    run, goal, best = standing.run, standing.goal, standing.best
    objective, team, header = run.objective, run.team, run.objective.header
    rounds = run.log.count
    if best is None:
        at = run.position
        rounds = at.rounds if at else 0
        best = (
            Best(run.picked()[: at.picks], at.cost, safe_bound(at.lower_bound, goal))
            if at
            else Best(NONE, 0, 0)
        )
    table = run.log.merged(rounds)

    elements = np.concatenate([standing.included, best.picks])
    value = objective.value_of(objective.own(elements))  # from nothing, as a check on all that came before
    if standing.best is not None and value < goal.target:
        raise MinSMCError(f"the cover fails its final check: {value} is below {goal.target}")
    costs = costs_of(objective, elements)
    costs[: len(standing.included)] = 0

    summary = {
        "state": "finished" if finished else "improving" if standing.best else "rounds",
        "feasible": value >= goal.target,
        "cost": math.fsum(costs.data),
        "value": to_user(value, header.unit),
        "size": len(elements),
        "adaptive_rounds": rounds,
        "oracle_queries": int(table["queries"].sum()),
    }
    summary |= (
        _gap(summary["cost"], best, standing.best is not None) | _about(context, standing) | standing.facts
    )
    position, arrays = ({}, {}) if finished else save_position(run, table)
    ranks, waits = zip(*team.collect((peak_rss() / 2**20, team.seconds_waited)), strict=True)
    summary |= {"ranks": team.size, "peak_rss_mb": list(ranks), "seconds_waiting": list(waits)}
    summary["seconds"] = team.announce(context.stopwatch.read())
    settings = context.request.facts() | {"target": goal.target, "samples": standing.samples}
    return Record(
        state=str(summary["state"]),
        checksum=standing.instance.checksum,
        settings=settings | {"input": context.recipe.facts},
        versions={"mpi_minsmc": __version__, "python": platform.python_version(), "numpy": np.__version__}
        | library_versions()
        | team.library_versions(),
        summary=summary,
        rounds=round_columns(table, header.unit),
        improvement=_history(best),
        elements=elements,
        names=header.elements.of(elements) if team.is_root else [],
        costs=costs,
        included=standing.included,
        excluded=standing.excluded,
        bound={"value": best.multiplier_bound},
        multipliers=best.multipliers,
        checkpoint=position,
        checkpoint_arrays=arrays,
    )


def _gap(cost: float, best: Best, complete: bool) -> dict[str, Any]:
    optimal = complete and best.optimal
    bound = min(cost, best.lower_bound) if complete else best.lower_bound
    gap = 0.0 if optimal else cost / bound - 1 if complete and bound > 0 else None
    return {"lower_bound": float(bound), "gap": gap, "optimal": optimal}


def _about(context: Context, standing: Standing) -> dict[str, Any]:
    run, instance, settings = standing.run, standing.instance, context.request.settings
    header = run.objective.header
    return {
        "target": to_user(standing.goal.target, header.unit),
        "total": to_user(instance.total, header.unit),
        "unit": header.unit,
        "included": len(standing.included),
        "promised_ratio": promised_ratio(settings, run.delta),
        "round_bound": float(run.position.parameters.round_bound) if run.position else None,
        "method": settings.method,
        "epsilon": settings.epsilon,
        "seed": settings.seed,
        "input": context.recipe.name,
        "description": header.description,
        "objective": header.objective,
        "elements": header.elements.count,
        "items": header.items.count,
        "entries": instance.entries,
        "checksum": instance.checksum,
    }


def _history(best: Best) -> Columns:
    table = np.array(
        best.history, dtype=[("step", "S8"), ("seconds", "f8"), ("cost", "f8"), ("lower_bound", "f8")]
    )
    return {name: np.ascontiguousarray(table[name]) for name in table.dtype.names or ()}

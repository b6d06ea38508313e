"""Improving a cover of a user's own function, of which nothing is known but its values."""

import itertools
from dataclasses import replace

import numpy as np

from mpi_minsmc._random import draw, hash_to_range, subkey
from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.objectives.goal import Goal, Incumbent, cost_of, value_with
from mpi_minsmc.objectives.protocol import Objective

LEAST_QUERIES = 1000  # the default effort is that of the rounds, or this
CANDIDATES = 200  # about so many are tried in one refill
MOST_DROPPED = 4
REFILL = Settings(method="sweep", epsilon=0.05)


class _OutOfTime(Exception):
    pass


def drop_and_refill(
    objective: Objective, goal: Goal, best: Incumbent, effort: Effort, key: int, queries: int
) -> None:
    """Collective. Drop a few picks, cover again without them, prune, and go on if it is no dearer."""
    effort.work_budget = max(LEAST_QUERIES, queries)
    current, share = best.picks, 0.0
    for turn in itertools.count():
        before = effort.done
        if goal.is_optimal(best) or before + share >= 1:
            return
        try:
            picks = _refilled(objective, goal, current, effort, subkey(key, turn))
        except _OutOfTime:
            return
        effort.step(len(current) + 1)
        share = effort.done - before
        if picks is not None and (cost := cost_of(objective, picks)) <= best.cost:
            current = picks
            if cost < best.cost:
                value = value_with(objective, goal, picks)
                effort.team.barrier()  # the call above may have failed on another rank
                best.picks, best.cost, best.value = picks, cost, value
                effort.log("search", best)


def _refilled(objective: Objective, goal: Goal, picks: Int32s, effort: Effort, key: int) -> Int32s | None:
    def watch(run: Run) -> None:
        effort.step(int(run.log.table[run.log.count - 1]["queries"]))
        if effort.timed and effort.done >= 1:
            raise _OutOfTime

    dropped = draw(subkey(key, 0), picks, 1 + subkey(key, 1) % min(MOST_DROPPED, len(picks)))
    kept = picks[~np.isin(picks, dropped)]
    base = np.concatenate([goal.included, objective.local(kept)])
    others = np.setdiff1d(goal.allowed, objective.local(picks))
    others = others[
        hash_to_range(subkey(key, 2), objective.ids[others], objective.header.elements.count) < CANDIDATES
    ]
    if objective.value_of(np.concatenate([base, others])) < goal.target:
        return None
    objective.reset(base)
    run = Run(objective, goal.target, replace(REFILL, seed=key >> 1))
    with run.watched(watch):
        minsmc_main(run, others, base)
    slack = objective.value - goal.target
    return prune(
        objective,
        np.concatenate([kept, run.picked()]),
        goal.included,
        goal.target,
        slack,
        REFILL.pool_entries,
    )

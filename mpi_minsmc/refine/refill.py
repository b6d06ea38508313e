"""Improving a cover of a user's own function, of which nothing is known but its values."""

from dataclasses import replace

import numpy as np

from mpi_minsmc._random import draw, lots, subkey
from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.refine.goal import Best, Goal, cost_of
from mpi_minsmc.refine.pace import Pace
from mpi_minsmc.refine.prune import prune

LEAST_QUERIES = 1000  # the default effort is that of the rounds, or this
CANDIDATES = 200  # about so many are tried in one refill
MOST_DROPPED = 4
REFILL = Settings("sweep", 0.05)


class _OutOfTime(Exception):
    pass


def drop_and_refill(objective: Objective, goal: Goal, best: Best, pace: Pace, key: int, queries: int) -> None:
    """Collective. Drop a few picks, cover again without them, prune, and go on if it is no dearer."""
    pace.work_budget = max(LEAST_QUERIES, queries)
    current, share = best.picks, 0.0
    for turn in range(2**62):
        before = pace.done
        if best.optimal or before + share >= 1:
            return
        try:
            picks = _refilled(objective, goal, current, pace, subkey(key, turn))
        except _OutOfTime:
            return
        pace.step(len(current) + 1)
        share = pace.done - before
        if picks is not None and (cost := cost_of(objective, picks)) <= best.cost:
            current = picks
            if cost < best.cost:
                best.picks, best.cost = picks, cost
                pace.log("search", best)


def _refilled(objective: Objective, goal: Goal, picks: Int32s, pace: Pace, key: int) -> Int32s | None:
    def watch(run: Run) -> None:
        pace.step(int(run.log.table[run.log.count - 1]["queries"]))
        if pace.timed and pace.done >= 1:
            raise _OutOfTime

    dropped = draw(subkey(key, 0), picks, 1 + subkey(key, 1) % min(MOST_DROPPED, len(picks)))
    kept = picks[~np.isin(picks, dropped)]
    base = np.concatenate([goal.owned, objective.own(kept)])
    others = np.setdiff1d(goal.allowed, objective.own(picks))
    others = others[lots(subkey(key, 2), objective.ids[others], objective.header.elements.count) < CANDIDATES]
    if objective.value_of(np.concatenate([base, others])) < goal.target:
        return None
    objective.reset(base)
    run = Run(objective, goal.target, goal.target + 1, replace(REFILL, seed=key >> 1), watch)
    minsmc_main(run, others, base)
    slack = objective.value - goal.target
    return prune(
        objective, np.concatenate([kept, run.picked()]), goal.owned, goal.target, slack, REFILL.pool_entries
    )

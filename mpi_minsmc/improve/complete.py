"""Making a cover of elements that nearly are one, and taking it if it is cheaper."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.objectives.goal import Goal, Incumbent, is_among, value_and_cost
from mpi_minsmc.objectives.protocol import Objective

COMPLETING = Settings(method="sweep", epsilon=0.05)


def completed(
    objective: Objective,
    goal: Goal,
    members: Int32s,
    candidates: Int32s | None,
    key: int,
    watch: Callable[[Run], None],
) -> Int32s:
    """Collective. The ids of a pruned cover: these local elements, and what the rounds add of the candidates.

    Those are by default all others that are allowed. `watch` is called after each round.
    """
    if candidates is None:
        candidates = np.setdiff1d(goal.allowed, members, assume_unique=True)
    base = np.concatenate([goal.included, members])
    objective.reset(base)
    run = Run(objective, goal.target, replace(COMPLETING, seed=key >> 1))
    with run.watched(watch):
        minsmc_main(run, candidates, base)
    picks = np.concatenate([np.sort(objective.team.allgather(objective.ids[members])[0]), run.picked()])
    return prune(objective, picks, goal.included, goal.target, objective.value - goal.target)


def offer(objective: Objective, goal: Goal, best: Incumbent, picks: Int32s, on_a_tie: bool = False) -> float:
    """Collective. These ids become the incumbent if they are a cheaper cover. Returns their cost.

    The picks that stay keep their order, and the new ones follow.
    """
    value, cost = value_and_cost(objective, goal, picks)
    if (cost < best.cost or (on_a_tie and cost == best.cost)) and value >= goal.target:
        kept = best.picks[is_among(objective, best.picks, picks)]
        best.picks = np.concatenate([kept, np.sort(picks[~is_among(objective, picks, kept)])])
        best.cost, best.value = cost, value
    return cost

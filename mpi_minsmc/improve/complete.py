"""Completes a set of elements to a solution, and offers solutions to the incumbent.

Every rank must call these functions.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.settings import COMPLETING, Settings
from mpi_minsmc.arrays import NONE, Int32s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.improve.repair import repaired
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.parallel.sums import exact_sum

Watch = Callable[[Run], None]  # a callback that is run after each round


def completed(
    objective: Objective, goal: Goal, members: Int32s, candidates: Int32s | None, key: int, watch: Watch
) -> Int32s:
    """Returns the ids of a pruned solution: these local elements, and what the rounds add of the candidates.

    The candidates are by default all others that are allowed. If the goal does not admit all of the members,
    the rounds first choose among them.
    """
    if not admits(objective, goal, members):
        members = objective.local(_grown(objective, goal, NONE, members, key, watch))
    picks = _grown(objective, goal, members, candidates, key, watch)
    return tidied(objective, goal, picks, objective.value, key, watch)


def admits(objective: Objective, goal: Goal, members: Int32s) -> bool:
    """Returns whether all ranks' members together fit the goal's allowance."""
    return _spent(objective, goal, members) <= goal.allowance.money


def by_greedy(objective: Objective, goal: Goal, members: Int32s, watch: Watch) -> Int32s:
    """Returns the ids of these local elements, and then those of what greedy adds to them."""
    return _grown(objective, goal, members, None, 0, watch, Settings(method="greedy"))


def tidied(objective: Objective, goal: Goal, picks: Int32s, value: int, key: int, watch: Watch) -> Int32s:
    """Returns the picks, which have this value, after pruning. Under a budget the savings are spent again."""
    least = goal.value_to_keep(value)
    kept = prune(objective, picks, goal.included, least, value - least)
    if not goal.scaling.is_met(kept):
        return repaired(objective, goal, picks)
    if len(kept) == len(picks) or least >= goal.aim:
        return kept
    added = _grown(objective, goal, objective.local(kept), None, key, watch)[len(kept) :]
    return np.concatenate([kept, added])


def offer(
    objective: Objective, goal: Goal, best: Incumbent, picks: Int32s, on_a_tie: bool = False
) -> Solution:
    """Returns the solution of these ids, which becomes the incumbent's if it is better.

    The picks that stay keep their order, and the new ones follow.
    """
    found = goal.solution(objective, picks)
    to_beat = goal.sort_key(best.solution)
    earlier = best.solution.picks
    if goal.sort_key(found) <= to_beat and not goal.scaling.is_met(picks):
        found = goal.solution(objective, repaired(objective, goal, picks))
    if goal.sort_key(found) < to_beat or (on_a_tie and goal.sort_key(found) == to_beat):
        kept = earlier[objective.is_among(earlier, found.picks)]
        new = np.sort(found.picks[~objective.is_among(found.picks, kept)])
        best.solution = replace(found, picks=np.concatenate([kept, new]))
    return found


def _grown(
    objective: Objective,
    goal: Goal,
    members: Int32s,
    candidates: Int32s | None,
    key: int,
    watch: Watch,
    settings: Settings = COMPLETING,
) -> Int32s:
    if candidates is None:
        candidates = np.setdiff1d(goal.allowed, members, assume_unique=True)
    base = np.concatenate([goal.included, members])
    allowance = goal.allowance.after(_spent(objective, goal, members))
    objective.reset(base)
    run = Run(objective, goal.aim, replace(settings, seed=key >> 1), allowance)
    with run.watched(watch):
        minsmc_main(run, candidates, base)
    return np.concatenate([np.sort(objective.team.allgather(objective.ids[members])[0]), run.picked()])


def _spent(objective: Objective, goal: Goal, members: Int32s) -> float:
    return exact_sum(objective.team, objective.costs.take(members)) if goal.allowance.binds else 0

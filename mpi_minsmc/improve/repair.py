"""Repairs a set that is a cover in the rounded numbers, but not in the user's.

Every rank must call these functions.
"""

import math

import numpy as np

from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.settings import COMPLETING
from mpi_minsmc.arrays import NONE, Int32s
from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.partition import batches_of
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.registry import FAMILIES, whole_objective
from mpi_minsmc.objectives.scaling.exact import Remainder
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.sums import exact_sum
from mpi_minsmc.parallel.team import Team

SLIGHT = 0.01  # a quick repair may add at most this fraction of the cover's cost


def topped_up(objective: Objective, goal: Goal, picks: Int32s, ratio: float = 0) -> tuple[Int32s, float]:
    """Adds to the picks until they are a true cover. Returns it, and a bound on the added cost over OPT.

    `ratio` is the approximation ratio of the given picks.
    """
    scaling = goal.scaling
    if scaling.is_met(picks):
        return picks, 0.0
    more, ratio = _quick_repair(objective, goal, picks, ratio)
    picks = np.concatenate([picks, more])
    while not scaling.is_met(picks):
        run = _solve_remainder(scaling.team, scaling.rest(picks))
        if run.size == 0:
            raise MinSMCError("internal error: a cover is short of its target, and nothing adds to it")
        picks = np.concatenate([picks, run.picked()])
        ratio += run.method.promised_ratio(run.delta, COMPLETING.epsilon)
    return picks, ratio


def repaired(objective: Objective, goal: Goal, picks: Int32s) -> Int32s:
    """Returns the picks, topped up and then pruned in the user's numbers."""
    goal.scaling.team.signals.raise_if_overdue()
    scaling, picks = goal.scaling, topped_up(objective, goal, picks)[0]
    members = objective.local(picks)
    cover = np.concatenate([members, goal.included])
    may_leave = objective.redundant(cover, objective.value_of(cover) - goal.target)[: len(members)]
    candidates = np.sort(objective.team.allgather(objective.ids[members[may_leave]])[0])
    kept = picks[~np.isin(picks, scaling.spare(picks, candidates))]
    # `spare` may be off in the last digit.
    return kept if scaling.is_met(kept) and goal.value_with(objective, kept) >= goal.target else picks


def _quick_repair(objective: Objective, goal: Goal, picks: Int32s, ratio: float) -> tuple[Int32s, float]:
    """Returns ids that make up the shortfall in the solver's units, if they are cheap, and their ratio."""
    if (shortfall := goal.scaling.shortfall(picks)) == 0:
        return NONE, 0.0
    members = objective.local(picks)
    base = np.concatenate([goal.included, members])
    objective.reset(base)
    if objective.value + shortfall > goal.reachable:
        return NONE, 0.0
    run = Run(objective, objective.value + shortfall, COMPLETING)
    others = np.setdiff1d(goal.allowed, members, assume_unique=True)
    minsmc_main(run, others, base)
    ((cheapest, _),) = objective.team.min_max(objective.costs[others].min(initial=math.inf))
    cost = exact_sum(objective.team, objective.costs.take(members))
    is_cheap = cost > 0 and run.cost <= max(SLIGHT * cost, cheapest)
    return (run.picked(), ratio * run.cost / cost) if is_cheap else (NONE, 0.0)


def _solve_remainder(team: Team, rest: Remainder) -> Run:
    """Covers the remainder. It is rounded afresh, so its steps are far finer than the whole problem's."""
    source, scope = Stream(rest.header, iter([])), Scope(target=rest.target, included=NONE, excluded=NONE)
    scaling = FAMILIES[rest.header.objective].scaling(team, source, lambda: batches_of(rest.block), scope)
    objective = whole_objective(scaling, rest.block)
    run = Run(objective, min(objective.total, max(1, scaling.whole_target(objective.total))), COMPLETING)
    minsmc_main(run, np.arange(len(rest.block), dtype=np.int32), NONE)
    return run

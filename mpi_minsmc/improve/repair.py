"""Making a true cover of one that only the rounding of the numbers makes a cover."""

import numpy as np

from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.settings import COMPLETING
from mpi_minsmc.arrays import NONE, Int32s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.instance.partition import join, take
from mpi_minsmc.objectives.protocol import Objective, dearest_first
from mpi_minsmc.objectives.registry import whole_objective
from mpi_minsmc.objectives.scaling.real import RealScaling


def topped_up(goal: Goal, picks: Int32s) -> tuple[Int32s, float]:
    """Every rank must call this. Returns the picks and more, and at most how many optima the more cost.

    What is missing is a problem of its own. It is rounded afresh, so its steps are far finer.
    """
    ratio, scaling = 0.0, goal.scaling
    while not scaling.is_met(picks):
        assert isinstance(scaling, RealScaling)
        rest, block = scaling.rest(picks)
        objective = whole_objective(rest, block)
        run = Run(objective, max(1, rest.whole_target(objective.total)), COMPLETING)
        minsmc_main(run, np.arange(len(block), dtype=np.int32), NONE)
        picks = np.concatenate([picks, run.picked()])
        ratio += run.method.promised_ratio(run.delta, COMPLETING.epsilon)
    return picks, ratio


def repaired(objective: Objective, goal: Goal, picks: Int32s) -> Int32s:
    """Every rank must call this. Returns the picks, topped up and then pruned in the user's numbers."""
    scaling, picks = goal.scaling, topped_up(goal, picks)[0]
    assert isinstance(scaling, RealScaling)
    members = objective.local(picks)
    cover = np.concatenate([members, goal.included])
    may_leave = objective.redundant(cover, objective.value_of(cover) - goal.target)[: len(members)]
    ids = np.sort(objective.team.allgather(objective.ids[members[may_leave]])[0])
    rows = join(scaling.team.allgather_objects(join(scaling.rows(ids), scaling.header)), scaling.header)
    rows = take(rows, dearest_first(rows.ids, rows.costs))
    kept = picks[~np.isin(picks, rows.ids[scaling.spare(scaling.scope.with_included(picks), rows)])]
    return kept if scaling.is_met(kept) else picks  # `spare` may be off in the last digit

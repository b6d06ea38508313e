"""Fixing elements by their reduced costs, and the problem of those that are left open."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import NONE, Bools, Float32s, Floats, Int32s
from mpi_minsmc.goals.solution import Solution
from mpi_minsmc.improve.workspace import PricedWorkspace
from mpi_minsmc.instance.cost_step import TOLERANCE
from mpi_minsmc.instance.partition import join_by_id, take
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.program import Model, Program
from mpi_minsmc.objectives.sparse.relaxation import GUARD


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """All ranks' allowed elements that have a cost, in order of id. The free ones may as well be taken."""

    ids: Int32s
    lengths: Int32s
    picked: Bools  # by the incumbent
    loss: float  # of the incumbent
    loss_step: float
    floor: float  # no solution has a lower loss
    penalties: Floats  # what is added to the floor by treating the element otherwise than the incumbent does

    @property
    def gap(self) -> float:
        return self.loss - self.floor

    def in_doubt(self) -> Bools:
        """Returns the elements in which a better solution could differ from the incumbent."""
        return self.floor + self.penalties <= self.loss - max(0, self.loss_step - TOLERANCE * abs(self.loss))

    def floor_outside(self, is_open: Bools) -> float:
        """Returns the least loss of a solution that differs from the incumbent in any but these elements."""
        return self.floor + float(self.penalties.min(where=~is_open, initial=math.inf))


def candidates(workspace: PricedWorkspace, multipliers: Float32s) -> Candidates:
    """Every rank must call this, with the multipliers of the items that it owns."""
    objective, goal, best = workspace.relaxation.objective, workspace.goal, workspace.best.solution
    inequality = workspace.relaxation.inequality(Prices(multipliers, np.zeros_like(multipliers), 1.0))
    members = np.concatenate([goal.included, goal.allowed])
    gathered = objective.team.allgather(
        objective.ids[members],
        inequality.costs[members],
        inequality.profits[members],
        objective.rows.lengths(members),
    )
    order = np.argsort(gathered[0])
    ids, costs, profits, lengths = (each[order] for each in gathered)

    useful = np.flatnonzero((profits > 0) & (costs > 0))
    by_merit = useful[np.argsort(costs[useful] / profits[useful], kind="stable")]
    reduced, parts = goal.reduced_costs(replace(inequality, costs=costs, profits=profits), by_merit)
    parts.append(math.fsum(reduced[reduced < 0]))
    is_paid, picked = costs > 0, np.isin(ids, best.picks)
    return Candidates(
        ids=ids[is_paid],
        lengths=lengths[is_paid],
        picked=picked[is_paid],
        loss=float(goal.loss(best)),
        loss_step=goal.loss_step,
        floor=math.fsum(parts) - GUARD * math.fsum(map(abs, parts)),
        penalties=np.maximum(0, np.where(picked, -reduced, reduced))[is_paid],
    )


class Subproblem:
    """The problem of some open elements, given that some others are taken and the rest are not."""

    def __init__(self, workspace: PricedWorkspace, members: Int32s, taken: Int32s) -> None:
        """Every rank makes it from its local elements, and gets all rows of the open `members`."""
        objective, team = workspace.relaxation.objective, workspace.objective.team
        self._workspace, self._taken = workspace, taken
        costs = objective.costs * workspace.relaxation.is_allowed
        rows = replace(take(objective.block, members), costs=costs[members])
        self.block = join_by_id(team.allgather_objects(rows), objective.header)
        self._levels = objective.levels_of(taken)
        cost = math.fsum(team.allgather(costs[taken])[0])
        self.taken = Solution(picks=NONE, cost=cost, value=objective.value_at(self._levels))

    @classmethod
    def around(cls, workspace: PricedWorkspace, among: Candidates, is_open: Bools) -> "Subproblem":
        """All other candidates are as the incumbent has them."""
        objective, goal = workspace.objective, workspace.goal
        free = goal.allowed[objective.costs[goal.allowed] == 0]
        taken = np.concatenate([goal.included, free, objective.local(among.ids[among.picked & ~is_open])])
        return cls(workspace, objective.local(among.ids[is_open]), taken)

    def members(self, chosen: Bools) -> Int32s:
        """Returns the local elements that are taken, or are among these of the open ones."""
        return np.concatenate([self._taken, self._workspace.objective.local(self.block.ids[chosen])])

    def model(self) -> Model:
        return self._workspace.relaxation.model(
            self._levels, self.block, self._workspace.goal.need(self.taken)
        )

    def program(self, model: Model) -> Program:
        """Its objective is the loss, less that of the elements that are taken."""
        return self._workspace.goal.program(
            model, self.block.costs, self.taken, self._workspace.best.solution
        )

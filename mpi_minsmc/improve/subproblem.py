"""Reduced-cost fixing, and the subproblem of the elements that it leaves open."""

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
    """All ranks' allowed elements that have a cost, sorted by id. Free elements are always taken."""

    ids: Int32s
    lengths: Int32s
    picked: Bools  # whether the incumbent has each element
    loss: float  # the incumbent's loss
    loss_step: float
    floor: float  # the Lagrangian bound on the loss
    penalties: Floats  # the rise in that bound if an element is flipped from its state in the incumbent

    @property
    def gap(self) -> float:
        return self.loss - self.floor

    def in_doubt(self) -> Bools:
        """Returns a mask of the elements in which a better solution could differ from the incumbent."""
        return self.floor + self.penalties <= self.loss - max(0, self.loss_step - TOLERANCE * abs(self.loss))

    def floor_outside(self, is_open: Bools) -> float:
        """Returns a bound on the loss of solutions that differ from the incumbent outside `is_open`."""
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
    """The problem over some open elements, with the `taken` ones fixed to 1 and all others to 0."""

    def __init__(self, workspace: PricedWorkspace, members: Int32s, taken: Int32s) -> None:
        """Every rank must call this with its local elements. Each gets the rows of all open `members`."""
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
        """Returns the subproblem in which all but the open candidates are fixed as in the incumbent."""
        objective, goal = workspace.objective, workspace.goal
        free = goal.allowed[objective.costs[goal.allowed] == 0]
        taken = np.concatenate([goal.included, free, objective.local(among.ids[among.picked & ~is_open])])
        return cls(workspace, objective.local(among.ids[is_open]), taken)

    def members(self, chosen: Bools) -> Int32s:
        """Returns the local elements that are fixed to 1, or are open and chosen."""
        return np.concatenate([self._taken, self._workspace.objective.local(self.block.ids[chosen])])

    def model(self) -> Model:
        return self._workspace.relaxation.model(
            self._levels, self.block, self._workspace.goal.need(self.taken)
        )

    def program(self, model: Model) -> Program:
        """Returns the program that minimises the loss beyond that of the elements fixed to 1."""
        return self._workspace.goal.program(
            model, self.block.costs, self.taken, self._workspace.best.solution
        )

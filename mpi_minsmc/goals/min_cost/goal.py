"""The least cost that reaches a target, as the solver sees it. The loss is the cost."""

import math
from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int64s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Bound, Incumbent, Solution
from mpi_minsmc.instance.cost_step import PER_ONE, proves_optimal, rounded_up
from mpi_minsmc.objectives.sparse.knapsack import least_cost
from mpi_minsmc.objectives.sparse.program import Inequality, Model, Program
from mpi_minsmc.parallel.team import Team


@dataclass(frozen=True, kw_only=True)
class MinCost(Goal):
    sign, least_loss = 1, 0.0

    def loss(self, solution: Solution) -> float:
        return solution.cost

    @property
    def loss_step(self) -> float:
        return max(0, self.cost_step) / PER_ONE

    def safe_bound(self, loss: float) -> float:
        return rounded_up(loss * (1 - self.bound_error), self.cost_step)

    def is_proved(self, loss: float, bound: float) -> bool:
        return proves_optimal(bound, loss, self.cost_step)

    def standing(self, best: Incumbent) -> tuple[float, float]:
        return best.solution.cost, best.bound.loss

    @property
    def aim(self) -> int:
        return self.target

    def value_to_keep(self, value: int) -> int:
        return self.target

    def early_bound(self, least_cost: float) -> Bound:
        return Bound(loss=self.safe_bound(least_cost))

    def proved_loss(self, team: Team, inequality: Inequality, first: Solution) -> float:
        if inequality.need <= 0:
            return 0.0
        return least_cost(team, inequality.costs, inequality.profits, inequality.need, first.cost)

    def reduced_costs(self, inequality: Inequality, by_merit: Int64s) -> tuple[Floats, list[float]]:
        """The element at which the knapsack meets the need sets the exchange rate of profit and cost."""
        costs, profits = inequality.costs, inequality.profits
        missing = inequality.need - math.fsum(profits[costs == 0])
        last = by_merit[: profits[by_merit].cumsum().searchsorted(missing) + 1][-1:]
        rate = float((costs[last] / profits[last]).sum()) if missing > 0 else 0
        return costs - rate * profits, [rate * inequality.need]

    def leeway(self, solution: Solution) -> tuple[int, float | None]:
        return solution.value - self.target, None

    def gap_a_pick(self, best: Incumbent, rate: float) -> float:
        return 1 - best.bound.loss / best.solution.cost

    def need(self, taken: Solution) -> int | None:
        return max(0, self.target - taken.value)

    def program(self, model: Model, costs: Floats, taken: Solution, best: Solution) -> Program:
        scores = np.arange(len(model.worth))
        program = model.program(costs, np.zeros(len(scores)), size=best.cost - taken.cost or best.cost)
        if len(scores) == 0:  # the model's own constraints then say that the target is met
            return program
        return program.with_constraint(len(costs) + scores, model.worth, self.target - taken.value)

    def without(self, program: Program, chosen: Bools) -> Program:
        """Rules out the choice and all its subsets. f is monotone, so none of them reaches the target."""
        others = np.flatnonzero(~chosen)
        return program.with_constraint(others, np.ones(len(others)), 1)

    def rate(self, model: Model, duals: Floats) -> float:
        """Returns the dual of the target's constraint. If there is none, any scale will do."""
        return float(duals[-1] if len(model.worth) else duals.max(initial=0))

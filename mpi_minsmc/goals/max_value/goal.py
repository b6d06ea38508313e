"""The most value within a budget, as the solver sees it. The loss is the value with a minus sign."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s
from mpi_minsmc.goals.goal import Goal, Rounds
from mpi_minsmc.goals.solution import Bound, Incumbent, Solution
from mpi_minsmc.instance.cost_step import SPARE, proves_best
from mpi_minsmc.objectives.protocol import Objective, Terms
from mpi_minsmc.objectives.sparse.knapsack import most_profit
from mpi_minsmc.objectives.sparse.program import Inequality, Model, Program
from mpi_minsmc.parallel.team import Team


@dataclass(frozen=True, kw_only=True)
class MaxValue(Goal):
    sign, least_loss = -1, -math.inf

    def loss(self, solution: Solution) -> float:
        return -solution.value

    @property
    def loss_step(self) -> float:
        return 1

    def safe_bound(self, loss: float) -> float:
        return -min(self.reachable, math.floor(-loss * (1 + self.bound_error)))

    def is_proved(self, loss: float, bound: float) -> bool:
        return bound >= loss if self.scaling.is_exact else proves_best(-bound, -loss)

    def standing(self, best: Incumbent) -> tuple[float, float]:
        return self.scaling.to_user(best.solution.value), self.scaling.upper_bound(int(-best.bound.loss))

    @property
    def aim(self) -> int:
        return self.reachable

    def value_to_keep(self, value: int) -> int:
        return value

    def early_bound(self, least_cost: float) -> Bound:
        return Bound(loss=-self.reachable)

    def after_rounds(self, objective: Objective, rounds: Rounds) -> tuple[Bound, list[Int32s]]:
        """Bounds the value by marginal gains, and adds the best single element, as the guarantee needs."""
        value, rivals = objective.value, []
        loss: float = -self.reachable
        if value < self.reachable:
            others = np.setdiff1d(self.allowed, objective.local(rounds.picks), assume_unique=True)
            loss = self._bound_from_gains(objective, value, others, objective.gains(others))
        if value < -loss:
            base, members, gains = self._singles(objective, rounds)
            loss = max(loss, self._bound_from_gains(objective, base, members, gains))
            single, gain = _best_of(objective, members, gains)
            rivals = [single] if base + gain > value else []
        return Bound(loss=loss), rivals

    def terms(self, first: Solution) -> Terms:
        """Returns the terms of a partial cover whose target is the first solution's value."""
        return replace(super().terms(first), target=first.value, budget=self.allowance.money)

    def proved_loss(self, team: Team, inequality: Inequality, first: Solution) -> float:
        """Each unit of value above the inequality's target needs one more unit of profit."""
        most = most_profit(team, inequality.costs, inequality.profits, self.allowance.money)
        return -(inequality.target - inequality.need + most)

    def reduced_costs(self, inequality: Inequality, by_merit: Int64s) -> tuple[Floats, list[float]]:
        """The element at which the budget runs out sets the exchange rate between cost and profit."""
        costs, profits, budget = inequality.costs, inequality.profits, self.allowance.money
        last = by_merit[costs[by_merit].cumsum().searchsorted(budget) :][:1]
        rate = float((profits[last] / costs[last]).sum())
        return rate * costs - profits, [inequality.need, -inequality.target, -rate * budget]

    def leeway(self, solution: Solution) -> tuple[int, float | None]:
        return 0, max(0, self.allowance.money * (1 - SPARE / 2) - solution.cost)

    def gap_a_pick(self, best: Incumbent, rate: float) -> float:
        return (-best.bound.loss - best.solution.value) * rate / max(1, len(best.solution.picks))

    def need(self, taken: Solution) -> int | None:
        return None

    def program(self, model: Model, costs: Floats, taken: Solution, best: Solution) -> Program:
        size = max(best.value - taken.value, (model.worth * model.upper).max(initial=1))
        program = model.program(np.zeros(len(costs)), -model.worth, size=size)
        return program.with_constraint(np.arange(len(costs)), -costs, taken.cost - self.allowance.money)

    def without(self, program: Program, chosen: Bools) -> Program:
        """Rules out the choice and all its supersets, since none of them fits the budget either."""
        places = np.flatnonzero(chosen)
        return program.with_constraint(places, -np.ones(len(places)), 1 - len(places))

    def rate(self, model: Model, duals: Floats) -> float:
        return 1

    def _singles(self, objective: Objective, rounds: Rounds) -> tuple[int, Int32s, Int64s]:
        """Returns the value of the free and included elements, and the other elements with their gains."""
        is_free = objective.costs.take(self.allowed) == 0
        objective.reset(np.concatenate([self.included, self.allowed[is_free]]))
        if rounds.singles is not None:  # a resumed run has lost them
            return objective.value, *rounds.singles
        members = self.allowed[~is_free]
        gains = objective.gains(members)
        return objective.value, members[gains > 0], gains[gains > 0]

    def _bound_from_gains(self, objective: Objective, value: int, members: Int32s, gains: Int64s) -> float:
        """Returns the bound from submodularity: no solution adds more than the sum of its members' gains."""
        costs = objective.costs.take(members)
        most = most_profit(objective.team, costs, gains.astype(np.float64), self.allowance.money)
        return self.safe_bound(-(value + most))


def _best_of(objective: Objective, members: Int32s, gains: Int64s) -> tuple[Int32s, int]:
    """Returns the id of the member with the highest gain, the lowest id on a tie, and that gain."""
    gain = max(objective.team.allgather_ints(int(gains.max(initial=0)))[0])
    ids = objective.ids.take(members[gains == gain])
    return np.sort(objective.team.allgather(np.sort(ids)[:1])[0])[:1], gain

"""A goal as the solver sees it: on one loaded instance, and in whole numbers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s
from mpi_minsmc.goals.allowance import UNLIMITED, Allowance
from mpi_minsmc.goals.solution import Bound, Incumbent, Solution
from mpi_minsmc.objectives.protocol import Objective, SetFunction, Terms
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.objectives.sparse.program import Inequality, Model, Program
from mpi_minsmc.parallel.sums import exact_sum
from mpi_minsmc.parallel.team import Team

INFEASIBLE = (math.inf,)  # the sort key of infeasible picks


@dataclass(frozen=True, kw_only=True)
class Rounds:
    """The outcome of the adaptive rounds. The objective's set B still holds their picks."""

    picks: Int32s  # the ids of the picks
    least_cost: float  # a lower bound on the cost of reaching the value that the rounds aimed at
    singles: tuple[Int32s, Int64s] | None  # local elements and their first gains, if the rounds kept them


@dataclass(frozen=True, kw_only=True)
class Goal(ABC):
    """`included` and `allowed` are local elements. Any other is excluded, or costs more than the budget."""

    sign: ClassVar[int]  # a loss times this sign is the cost or the value that it stands for
    least_loss: ClassVar[float]  # the trivial lower bound on the loss

    target: int  # the least value that a solution may have
    allowance: Allowance = UNLIMITED
    reachable: int  # the value of all included and allowed elements
    included: Int32s
    allowed: Int32s
    cost_step: int  # the step that divides all allowed costs, as instance/cost_step.py defines it
    bound_error: float  # the relative error by which rounding can have tightened a computed bound
    scaling: Scaling

    # Comparing solutions and bounds.

    @abstractmethod
    def loss(self, solution: Solution) -> float:
        """Returns the number that the goal minimises."""

    @property
    @abstractmethod
    def loss_step(self) -> float:
        """The smallest possible difference between two losses, or 0 if there is none."""

    @abstractmethod
    def safe_bound(self, loss: float) -> float:
        """Lowers a computed bound to allow for rounding error, then rounds it up to a possible loss."""

    @abstractmethod
    def is_proved(self, loss: float, bound: float) -> bool:
        """Returns whether this safe bound proves the loss optimal."""

    @abstractmethod
    def standing(self, best: Incumbent) -> tuple[float, float]:
        """Returns the best cost or value as the solver sees it, and the bound, both in the user's units."""

    def sort_key(self, solution: Solution) -> tuple[float, ...]:
        """Returns a sort key that is lower for a better solution."""
        is_feasible = solution.value >= self.target and solution.cost <= self.allowance.money
        return (self.loss(solution), solution.cost) if is_feasible else INFEASIBLE

    def is_optimal(self, best: Incumbent) -> bool:
        return self.is_proved(self.loss(best.solution), best.bound.loss)

    # The rounds.

    @property
    @abstractmethod
    def aim(self) -> int:
        """The value at which the rounds end, unless their allowance runs out first."""

    @abstractmethod
    def value_to_keep(self, value: int) -> int:
        """Returns the value that pruning must keep, for picks that have this value."""

    @abstractmethod
    def early_bound(self, least_cost: float) -> Bound:
        """Returns the bound during the rounds, given their lower bound on the cost of reaching `aim`."""

    def after_rounds(self, objective: Objective, rounds: Rounds) -> tuple[Bound, list[Int32s]]:
        """Every rank must call this. Returns the bound, and any other picks that are worth completing."""
        return self.early_bound(rounds.least_cost), []

    # The Lagrangian bound.

    def terms(self, first: Solution) -> Terms:
        """Returns what the relaxation is to price, given the first solution."""
        return Terms(
            included=self.included, allowed=self.allowed, reachable=self.reachable, target=self.target
        )

    @abstractmethod
    def proved_loss(self, team: Team, inequality: Inequality, first: Solution) -> float:
        """Every rank must call this. Returns the least loss of a fractional solution of the inequality."""

    @abstractmethod
    def reduced_costs(self, inequality: Inequality, by_merit: Int64s) -> tuple[Floats, list[float]]:
        """Returns each element's reduced cost, and the constant terms of the Lagrangian bound.

        The inequality has all ranks' elements. `by_merit` lists those with a cost and a profit, best first.
        """

    # The local search.

    @abstractmethod
    def leeway(self, solution: Solution) -> tuple[int, float | None]:
        """Returns the value that a search may give up, and its unspent budget (None if there is none)."""

    @abstractmethod
    def gap_a_pick(self, best: Incumbent, rate: float) -> float:
        """Returns the gap to the bound, relative to the picks' cost. `rate` converts value to picks."""

    # HiGHS. `taken` holds the elements that are fixed to 1, and the model has those that are open.

    @abstractmethod
    def need(self, taken: Solution) -> int | None:
        """Returns the value that the open elements must add, or None if they are to add all they can."""

    @abstractmethod
    def program(self, model: Model, costs: Floats, taken: Solution, best: Solution) -> Program:
        """Returns the program that minimises the loss beyond `taken`. The goal is its last constraint."""

    @abstractmethod
    def without(self, program: Program, chosen: Bools) -> Program:
        """Returns the program with a constraint that rules out this choice, which has proved infeasible."""

    @abstractmethod
    def rate(self, model: Model, duals: Floats) -> float:
        """Returns the weight of a unit of value in the program's objective, given its duals."""

    # Helpers that are the same for all goals. Every rank must call them.

    def solution(self, objective: SetFunction, picks: Int32s) -> Solution:
        """Returns the solution of these ids, with its cost and value computed from scratch."""
        members = objective.local(picks)
        value = objective.value_of(np.concatenate([self.included, members]))
        cost = exact_sum(objective.team, objective.costs.take(members))
        return Solution(picks=picks, cost=cost, value=value, true_value=self.scaling.value_to_remember(picks))

    def true_value(self, solution: Solution) -> float:
        known = solution.true_value
        return self.scaling.user_value(solution.picks, solution.value) if known is None else known

    def value_with(self, objective: Objective, picks: Int32s) -> int:
        """Returns the value of these ids together with the included elements."""
        return objective.value_of(np.concatenate([self.included, objective.local(picks)]))

    def on_replica(self, objective: Objective, replica: Objective) -> Self:
        """Returns the same goal in the replica's local elements."""
        included, allowed = objective.team.allgather(
            objective.ids[self.included], objective.ids[self.allowed]
        )
        return replace(self, included=replica.local(included), allowed=replica.local(allowed))

"""The Lagrangian relaxation: the bound that some prices prove, and the cover that they suggest."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import hash_to_range
from mpi_minsmc._vector import exp, sigmoid
from mpi_minsmc.arrays import Bools, Float32s, Floats, Int32s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.protocol import Start, Terms
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.dual import COST_RANGE, WHOLE, Dual, Prices, Steering
from mpi_minsmc.objectives.sparse.function import SparseObjective
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.program import Inequality, Model

Spend = Callable[[float], None]  # counts work, and may raise to stop it. Every rank must call it

GUARD = 1e-13  # the relative error of the sums behind a bound is far below this


class Relaxation(ABC):
    """Included elements cost nothing here, and excluded ones are never taken.

    Every rank must call the methods, except `model`.
    """

    matrix: Matrix
    constraints: int = 0  # the rough number of constraints in the whole instance's model, or 0 if it has none
    is_knapsack = False  # whether amounts of many sizes must add up to a demand

    def __init__(self, objective: SparseObjective, terms: Terms, start: Start) -> None:
        self.objective, self.team, self.terms = objective, objective.team, terms
        self.slack, mean_cost = terms.reachable - terms.target, start.cost / len(start.picks)
        self.first_rate = min(COST_RANGE, max(1e-30, start.rate / mean_cost))
        budget = None if terms.budget is None else terms.budget / mean_cost
        self.steering = Steering(terms.target, self.slack or math.inf, len(start.picks), budget)
        self.is_allowed = np.zeros(len(objective.ids), dtype=np.bool_)
        self.is_allowed[terms.allowed] = True
        self.costs = np.clip(objective.costs / mean_cost, 1 / COST_RANGE, COST_RANGE).astype(np.float32)
        self.costs[~self.is_allowed] = COST_RANGE**2
        self.costs[terms.included] = 1 / COST_RANGE

    @abstractmethod
    def first_prices(self) -> Prices:
        """Returns the prices at which the dual starts."""

    @abstractmethod
    def dual(self, prices: Prices) -> Dual:
        """Returns the smoothed dual on all rows."""

    @abstractmethod
    def proof(self, prices: Prices) -> tuple[Float32s, float, Floats]:
        """Returns the owned items' multipliers, the profit that every cover needs, and each row's profit."""

    def model(self, levels: Levels, block: Block, need: int | None) -> Model:
        """Returns the model of what these rows add to these levels. `need` is None under a budget."""
        raise NotImplementedError

    def inequality(self, prices: Prices) -> Inequality:
        """Returns the inequality that every solution satisfies at these prices. A goal makes it a bound."""
        multipliers, need, profits = self.proof(prices)
        usable, costs = self.is_allowed.copy(), self.objective.costs
        if len(self.terms.included):
            usable[self.terms.included], costs = True, np.where(self.is_allowed, costs, 0)
        profits *= usable
        return Inequality(
            multipliers=multipliers, target=self.terms.target, need=need, costs=costs, profits=profits
        )

    def ranking(self, prices: Prices) -> tuple[Float32s, Float32s]:
        """Returns each row's log(earnings / cost) and its popularity, which is 0 unless it is allowed."""
        dual = self.dual(prices)
        ratios = dual.log_ratios()
        appeal = exp(np.minimum(ratios, 0) * np.float32(1 / tuning.Ranking.TEMPERATURE)) * np.float32(WHOLE)
        popularity = dual.popularity(appeal.astype(np.uint32) * self.is_allowed)
        # Where many rows are equally good, none is popular. Priority sampling lets some of them through.
        tight = np.flatnonzero(
            (ratios > -tuning.Ranking.TEMPERATURE) & (popularity < tuning.Ranking.SAMPLED_BELOW)
        )
        draws = hash_to_range(prices.steps, self.objective.ids[tight], 2**20) + 1
        uniform = draws.astype(np.float32) / np.float32(2**20)
        popularity[tight] = np.minimum(popularity[tight] / uniform, tuning.Ranking.SAMPLED_BELOW)
        return ratios, popularity

    def rounded(
        self, prices: Prices, ranking: tuple[Float32s, Float32s], steps: int, key: int, spend: Spend
    ) -> Int32s:
        """Returns local elements that nearly make a cheap cover.

        This is a dive: the dual goes on while a growing bias drives each share to 0 or 1.
        """
        rows: Bools = ranking[1] >= tuning.Rounding.POPULARITY
        rows[self.terms.included] = True
        dual = self.dual(Prices(prices.values.copy(), np.zeros_like(prices.momentum), prices.rate)).focused(
            rows, tuning.Dive.TEMPERATURE
        )
        bias = tie_breaks(key, self.objective.ids[rows])
        spend(self.matrix.work)
        for t in range(steps):
            log_odds = np.clip(dual.log_ratios() * np.float32(1 / tuning.Dive.TEMPERATURE) + bias, -40, 40)
            bias += np.float32(tuning.Dive.REINFORCEMENT * t / steps**2) * log_odds
            dual.step(sigmoid(log_odds, 1, WHOLE), tuning.Dive.TEMPERATURE, tuning.Dive.INERTIA, steer=True)
            if t % tuning.Dive.FORGET_EVERY == tuning.Dive.FORGET_EVERY - 1:
                kept = (log_odds > tuning.Dive.HOPELESS) | (bias > tuning.Dive.HOPELESS / 2)
                dual, bias, log_odds = dual.fewer_rows(kept), bias[kept], log_odds[kept]
            spend(dual.matrix.work)
        return dual.matrix.block.ids[log_odds > 0]


def tie_breaks(key: int, ids: Int32s) -> Float32s:
    """Returns small random log-odds. Without them, equal elements would all be taken or all be left."""
    return hash_to_range(key, ids, 2**20).astype(np.float32) * np.float32(2**-24)

"""What a cover must do, and the best one so far."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.instance.cost_step import rounded_up
from mpi_minsmc.objectives.protocol import Objective


@dataclass(frozen=True)
class Goal:
    """`owned` and `allowed` are the rank's own elements; those in neither are excluded."""

    target: int
    reachable: int  # the value of all that are owned or allowed
    owned: Int32s
    allowed: Int32s
    cost_step: int  # of the allowed costs


@dataclass
class Best:
    """The same on every rank."""

    picks: Int32s  # ids, without those that are owned
    cost: float
    lower_bound: float
    multipliers: NDArray[np.float32] | None = None
    multiplier_bound: float = 0.0  # what the multipliers alone prove
    history: list[tuple[str, float, float, float]] = field(default_factory=list)  # step, seconds, cost, bound

    @property
    def optimal(self) -> bool:
        return self.cost <= self.lower_bound * (1 + 1e-8)


def costs_of(objective: Objective, ids: Int32s) -> Floats:
    """Collective. The costs of these distinct elements, in the same order."""
    members = objective.own(ids)
    found, costs = objective.team.gather(objective.ids[members], objective.costs[members])
    result = np.empty(len(ids))
    result[np.argsort(ids)] = costs[np.argsort(found)]
    return result


def cost_of(objective: Objective, ids: Int32s) -> float:
    """Collective. Rounded once, so that it does not depend on the order."""
    return math.fsum(objective.team.gather(objective.costs.take(objective.own(ids)))[0].data)


def safe_bound(bound: float, goal: Goal) -> float:
    """A computed bound, lowered to allow for rounding, then raised to a cost that a cover can have."""
    return rounded_up(bound * (1 - 1e-9), goal.cost_step)

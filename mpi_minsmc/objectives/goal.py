"""What a cover must do, and the best one so far."""

from dataclasses import dataclass, field, replace

import numpy as np

from mpi_minsmc.arrays import Bools, Float32s, Floats, Int32s
from mpi_minsmc.instance.cost_step import proves_optimal, rounded_up
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.parallel.sums import exact_sum


@dataclass(frozen=True, kw_only=True)
class Goal:
    """`included` and `allowed` are local elements; those in neither are excluded."""

    target: int
    reachable: int  # the value of all that are included or allowed
    included: Int32s
    allowed: Int32s
    cost_step: int  # of the allowed costs
    bound_error: float  # the objective's

    def safe_bound(self, bound: float) -> float:
        """A computed bound, lowered to allow for rounding, then raised to a cost that a cover can have."""
        return rounded_up(bound * (1 - self.bound_error), self.cost_step)

    def on_replica(self, objective: Objective, replica: Objective) -> "Goal":
        """Collective. The same goal, in the replica's local elements."""
        included, allowed = objective.team.allgather(
            objective.ids[self.included], objective.ids[self.allowed]
        )
        return replace(self, included=replica.local(included), allowed=replica.local(allowed))

    def is_optimal(self, best: "Incumbent") -> bool:
        return proves_optimal(best.lower_bound, best.cost, self.cost_step)


@dataclass(kw_only=True)
class Incumbent:
    """The same on every rank, but for the multipliers, which are those of the items that the rank owns."""

    picks: Int32s  # ids, without those that are included
    cost: float
    value: int  # with those that are included, and computed from nothing
    lower_bound: float
    multipliers: Float32s | None = None
    multiplier_bound: float = 0.0  # what the multipliers alone prove
    history: list[tuple[str, float, float, float]] = field(default_factory=list)  # step, seconds, cost, bound


def costs_of(objective: Objective, ids: Int32s) -> Floats:
    """Collective. On rank 0, the costs of these distinct elements, in the same order."""
    places, members = objective.index.find(ids)
    places, costs = objective.team.gather(places, objective.costs.take(members))
    result = np.empty(len(places))
    result[places] = costs
    return result


def value_and_cost(objective: Objective, goal: Goal, ids: Int32s) -> tuple[int, float]:
    """Collective. The value is with the included elements. The cost is rounded once, whatever the order."""
    members = objective.local(ids)
    value = objective.value_of(np.concatenate([goal.included, members]))
    return value, exact_sum(objective.team, objective.costs.take(members))


def is_among(objective: Objective, ids: Int32s, others: Int32s) -> Bools:
    """Collective. For each of the ids, whether it is one of the others. Each rank looks at its own."""
    is_other = np.zeros(len(objective.ids), dtype=np.bool_)
    is_other[objective.index.find(others)[1]] = True
    places, members = objective.index.find(ids)
    marks = np.zeros(len(ids), dtype=np.uint8)
    marks[places] = is_other.take(members)
    return objective.team.allreduce(marks, "SUM").view(np.bool_)


def value_with(objective: Objective, goal: Goal, ids: Int32s) -> int:
    """Collective. The value of these elements and the included ones."""
    return objective.value_of(np.concatenate([goal.included, objective.local(ids)]))

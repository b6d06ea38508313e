"""The most value within a budget, as the user sees it. With distances, that is the least total distance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.goals.allowance import Allowance
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.max_value.goal import MaxValue
from mpi_minsmc.goals.question import ROUNDING, Figure, Found, Question, Rows, Standing, elements_of
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.goals.wording import bound_text, distance_rows, worth
from mpi_minsmc.instance.cost_step import TOLERANCE, proves_best, spending_limit
from mpi_minsmc.instance.units import shown
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Summary

DISTANCE_TOLERANCE = 1e-6  # a total of real distances counts as optimal within this fraction of its bound


@dataclass(frozen=True)
class WithinBudget(Question):
    budget: float

    keys, history, solution_noun = ("budget",), ("value", "upper_bound"), "picks"

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        return cls(settings["budget"])

    def scope(self, included: Int32s, excluded: Int32s) -> Scope:
        return Scope(target=None, included=included, excluded=excluded, most_cost=float(self.budget))

    def goal(self, objective: SetFunction) -> Goal:
        elements = elements_of(objective)
        allowance = Allowance(spending_limit(float(self.budget), elements["cost_step"]))
        return MaxValue(target=0, allowance=allowance, **elements)

    def promised_ratio(self, objective: SetFunction, goal: Goal, of_cover: float, of_budget: float) -> float:
        costs = objective.costs.take(goal.allowed)
        (least, _), (_, most) = objective.team.min_max(
            costs.min(where=costs > 0, initial=np.inf), costs.max(initial=0)
        )
        return of_budget * (1 if least >= most else 2)

    def assessed(self, summary: Summary, objective: SetFunction, goal: Goal, best: Incumbent) -> Summary:
        scaling = goal.scaling
        value = summary.value
        distances = summary.distances
        whole_bound = int(-best.bound.loss)
        bound = max(value, scaling.upper_bound(whole_bound))
        summary = replace(summary, budget=self.budget, upper_bound=bound)
        if not summary.feasible:
            return summary
        gap = bound / value - 1 if value > 0 else (value - bound) / value if value else None
        within = TOLERANCE
        optimal = proves_best(bound, value)
        if distances and (total := distances.total_distance) is not None:
            least = min(total, scaling.least_distance(whole_bound))
            distances = replace(
                distances, total_distance_bound=least, mean_distance_bound=least / distances.total_weight
            )
            gap, within = total / least - 1 if least else None, DISTANCE_TOLERANCE
            optimal = total <= least * (1 + within)
        if scaling.is_exact:
            optimal = goal.is_optimal(best)
        return replace(
            summary,
            distances=distances,
            gap=0.0 if optimal else gap,
            optimal=optimal,
            optimal_within=within if optimal and not scaling.is_exact else None,
            promised_ratio=_true_ratio(
                summary.promised_ratio, scaling.upper_bound(best.solution.value), value, bound
            ),
        )

    def note_on_start(self, start: Solution, best: Solution) -> str | None:
        return (
            "the start is worth less than the rounds' picks, which are taken"
            if start.value < best.value
            else None
        )

    def standing(self, summary: Summary, in_distances: bool = True) -> Standing:
        assert summary.upper_bound is not None
        least = summary.distances.mean_distance_bound if summary.distances and in_distances else None
        return Standing(
            best=worth(summary, least is not None),
            bound=Figure("upper bound", summary.upper_bound)
            if least is None
            else Figure("lower bound", least),
            held=Figure("cost", summary.cost),
            limit=Figure("budget", self.budget),
            asked="budget {}",
            proved="The budget buys nothing better",
        )

    def rows(self, summary: Summary) -> Rows:
        cost, found = ("cost", f"{shown(summary.cost)} of budget {shown(self.budget)}"), summary.distances
        if found and found.mean_distance_bound is not None and found.total_distance_bound is not None:
            least = f"mean {shown(found.mean_distance_bound)}, total {shown(found.total_distance_bound)}"
            return [
                *distance_rows(summary),
                cost,
                ("lower bound", bound_text(summary, least, "the picks are")),
            ]
        first, most = summary.value_after_pruning, shown(self.standing(summary).bound.number)
        gained = f" ({shown(first)} after the rounds)" if first is not None and first < summary.value else ""
        return [
            ("value", f"{shown(summary.value)} of {shown(summary.total)} for all elements{gained}"),
            *distance_rows(summary),
            cost,
            ("upper bound", bound_text(summary, most, "the picks are", "the optimum is at most {} higher")),
        ]

    def promise(self, summary: Summary, chance: str) -> str:
        gain = "value" if self.standing(summary).best.name == "value" else "saving in distance"
        return f"at least {math.floor(100 / summary.promised_ratio)}% of the optimal {gain}"

    def checked(self, scaling: Scaling, reference: Reference, found: Found, record: Record | None) -> Found:
        limit = spending_limit(float(self.budget), reference.cost_step)
        checked: Found = {"budget": self.budget, "feasible": reference.cost <= limit, "upper_bound": None}
        multipliers = record.multipliers if record and record.settings.get("budget") == self.budget else None
        if scaling.team.sum(multipliers is not None):
            whole = min(
                reference.reachable, math.floor(reference.upper_bound(multipliers, limit) * (1 + ROUNDING))
            )
            checked["upper_bound"] = scaling.upper_bound(whole)
            if (total := found.get("total_distance")) is not None:
                least = min(total, scaling.least_distance(whole))
                checked |= {
                    "mean_distance_bound": least / found["total_weight"],
                    "total_distance_bound": least,
                }
        return checked

    def infeasibility(self, found: Found) -> str:
        return f"the cost {found['cost']:,.15g} is above the budget {self.budget:,.15g}"

    def unchecked_bound(self, found: Found, record: Record) -> float | None:
        claimed, proved = _claimed(record), found.get("upper_bound")
        least = record.summary.distances.total_distance_bound if record.summary.distances else None
        is_checked = proved is not None and proves_best(proved, claimed)
        return (
            None if is_checked and proves_best(least or 0, found.get("total_distance_bound", 0)) else claimed
        )

    def rests_on_highs(self, record: Record) -> bool:
        return proves_best(self.bound_by_highs(record), _claimed(record))

    def false_claims(
        self, scaling: Scaling, reference: Reference, found: Found, record: Record
    ) -> Iterator[str]:
        summary, claimed, value = record.summary, _claimed(record), found["value"]
        least = value
        if (proved := found.get("upper_bound")) is not None:
            if not proves_best(proved, said := scaling.upper_bound(math.ceil(record.proved))):
                yield f"the run claims that its multipliers prove {shown(said)}"
            if not self.rests_on_highs(record):
                least = min(record.improvement["upper_bound"][:1].min(initial=summary.total), proved)
        if claimed < value - 2 * (summary.tolerance or 0) * abs(value) or not proves_best(least, claimed):
            yield f"the run claims an upper bound of {shown(claimed)}"
        is_strict = scaling.is_exact and not record.is_released  # those releases meant eight digits
        is_optimal = claimed <= value if is_strict else proves_best(claimed, value)
        if summary.distances and (total := found.get("total_distance")) is not None:
            # The value is the ceiling less the distance, so it may have lost the distance's last digits.
            most = min(total, total - (claimed - value) + 1e-13 * claimed) + 1e-9 * total
            mean_bound = summary.distances.mean_distance_bound or 0
            bound = summary.distances.total_distance_bound or 0
            if bound > max(0, most):
                yield f"the run claims a total distance bound of {shown(bound)}"
            elif not math.isclose(mean_bound * found["total_weight"], bound, rel_tol=1e-9):
                yield f"the run claims a mean distance bound of {shown(mean_bound)}"
            is_optimal = is_optimal if scaling.is_exact else total <= bound * (1 + DISTANCE_TOLERANCE)
        if summary.optimal and not is_optimal:
            yield "the run claims to be optimal"

    def limits(self, found: Found) -> dict[str, str]:
        return {"cost": f" of budget {shown(self.budget)}"}


def _claimed(record: Record) -> float:
    assert record.summary.upper_bound is not None
    return record.summary.upper_bound


def _true_ratio(ratio: float, rounded: float, value: float, bound: float) -> float:
    """Returns the ratio for the true value. The method's ratio holds for the value after rounding up."""
    if rounded <= value or value < 0:
        return ratio
    return max(ratio, min(ratio * rounded, bound) / value) if value else 1e300

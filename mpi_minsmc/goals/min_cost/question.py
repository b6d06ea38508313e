"""The least cost that reaches a target, as the user sees it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import UnreachableError
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.min_cost.goal import MinCost
from mpi_minsmc.goals.question import ROUNDING, Figure, Found, Question, Rows, Standing, elements_of
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.goals.wording import bound_text, distance_rows, unmet_text, worth
from mpi_minsmc.instance.cost_step import TOLERANCE, proves_optimal, rounded_up
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.objectives.distances import Ruler
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.objectives.scaling.scope import Scope, Target
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Summary


@dataclass(frozen=True)
class ReachTarget(Question):
    target: Target

    keys, history, solution_noun = ("k", "fraction", "mean_distance"), ("cost", "lower_bound"), "cover"

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        return cls(Target(**{key: settings.get(key) for key in cls.keys}))

    def scope(self, included: Int32s, excluded: Int32s) -> Scope:
        return Scope(target=self.target, included=included, excluded=excluded)

    def goal(self, objective: SetFunction) -> Goal:
        scaling = objective.scaling
        goal = MinCost(target=scaling.whole_target(objective.total), **elements_of(objective))
        most, is_reachable = scaling.most(goal.reachable, objective.total)
        if is_reachable:
            return goal
        without = " without the excluded elements" if len(scaling.scope.excluded) else ""
        if (mean := self.target.mean_distance) is not None:
            least = scaling.least_distance(goal.reachable) / Ruler(scaling.header).weight
            raise UnreachableError(
                f"the mean distance {shown(mean)} is out of reach: the least that can be "
                f"reached{without} is {shown(least)}"
            )
        count, first = objective.unmet_items(np.concatenate([goal.included, goal.allowed]))
        raise UnreachableError(
            f"the target {shown(scaling.user_target(objective.total))} is out of reach: the most that can be "
            f"reached{without} is {most}"
            + (f"; {unmet_text(objective.header, count, first)}" if count else "")
        )

    def promised_ratio(self, objective: SetFunction, goal: Goal, of_cover: float, of_budget: float) -> float:
        return of_cover

    def assessed(self, summary: Summary, objective: SetFunction, goal: Goal, best: Incumbent) -> Summary:
        bound, optimal = float(best.bound.loss), summary.feasible and goal.is_optimal(best)
        gap = 0.0 if optimal else summary.cost / bound - 1 if summary.feasible and bound > 0 else None
        is_short = summary.reach is not None and not summary.reach.meets_target
        optimal = optimal and not is_short
        within = TOLERANCE if optimal and goal.cost_step < 0 and bound < summary.cost else None
        return replace(summary, lower_bound=bound, gap=gap, optimal=optimal, optimal_within=within)

    def note_on_start(self, start: Solution, best: Solution) -> str | None:
        text = f"the start costs {shown(start.cost)} and the rounds' cover {shown(best.cost)}, which is taken"
        return text if start.cost > best.cost else None

    def standing(self, summary: Summary, in_distances: bool = True) -> Standing:
        held, limit, asked = worth(summary, in_distances), summary.target, "target {} of {}"
        if held.name != "value":
            limit = float(summary.mean_distances(limit))
            if summary.distances and (mean := summary.distances.mean_distance_target) is not None:
                limit, asked = mean, "mean distance of at most {}"
        return Standing(
            best=Figure("cost", summary.cost),
            bound=Figure("lower bound", summary.lower_bound),
            held=held,
            limit=Figure("target", limit),
            asked=asked,
            proved="Nothing cheaper meets the target",
        )

    def rows(self, summary: Summary) -> Rows:
        verdict = "checked" if summary.feasible else "not reached yet"
        held = ("value", f"{shown(summary.value)} of target {shown(summary.target)} ({verdict})")
        if (mean := self.target.mean_distance) is not None:
            where = " in the neighbour problem" * bool(
                summary.distances and summary.distances.among_neighbours
            )
            held = ("target", f"a mean distance of at most {shown(float(mean))}{where} ({verdict})")
        return [
            ("cost", shown(summary.cost) + _savings(summary)),
            held,
            *distance_rows(summary),
            ("lower bound", bound_text(summary, shown(summary.lower_bound), "the cover is")),
        ]

    def promise(self, summary: Summary, chance: str) -> str:
        return f"at most {summary.promised_ratio:.2f} x optimal{chance}"

    def checked(self, scaling: Scaling, reference: Reference, found: Found, record: Record | None) -> Found:
        whole, target = scaling.whole_target(reference.total), scaling.user_target(reference.total)
        checked = {"target": target, "feasible": scaling.is_met(reference.picks) and reference.value >= whole}
        # Another target has another bound, and in real numbers another rounding.
        is_same = record is not None and record.summary.budget is None
        if record and not (record.is_released and scaling.was_rounded):
            is_same = is_same and (whole, target) == (record.settings["target"], record.summary.target)
        multipliers = record.multipliers if record and is_same else None
        if scaling.team.sum(multipliers is not None):
            bound = reference.bound(multipliers, whole) * (1 - ROUNDING)
            checked["lower_bound"] = rounded_up(bound, reference.cost_step)
        return checked

    def infeasibility(self, found: Found) -> str:
        value, target = found["value"], found["target"]
        if found.get("mean_distance") and "mean_distance_target" in found:
            mean, target = found["mean_distance"], found["mean_distance_target"]
            return f"the mean distance {mean:,.15g} is above the target {target:,.15g}"
        if value >= target:
            return "an item is left short, though by too little to show in the value"
        if shown(value) == shown(target):
            return f"the value {value!r} is below the target {target!r}"
        return f"the value {shown(value)} is below the target {shown(target)}"

    def unchecked_bound(self, found: Found, record: Record) -> float | None:
        claimed = record.summary.lower_bound
        return None if claimed <= (found["lower_bound"] or 0) else claimed

    def rests_on_highs(self, record: Record) -> bool:
        return record.summary.lower_bound <= self.bound_by_highs(record)

    def false_claims(
        self, scaling: Scaling, reference: Reference, found: Found, record: Record
    ) -> Iterator[str]:
        summary, proved = record.summary, found["lower_bound"]
        most = found["cost"] if summary.feasible else math.inf
        if proved is not None:
            if proved < record.proved * (1 - 10 * ROUNDING):
                yield f"the run claims that its multipliers prove {shown(record.proved)}"
            if not self.rests_on_highs(record):
                of_the_rounds = record.improvement["lower_bound"][:1].max(initial=0)
                most = min(most, max(of_the_rounds, proved))
        if summary.lower_bound > most:
            yield f"the run claims a lower bound of {shown(summary.lower_bound)}"
        if summary.optimal and not proves_optimal(summary.lower_bound, found["cost"], reference.cost_step):
            yield "the run claims to be optimal"

    def limits(self, found: Found) -> dict[str, str]:
        return {"value": f" of target {shown(found['target'])}"}


def _savings(summary: Summary) -> str:
    """Returns the costs after the earlier stages, where they were higher."""
    rounds, pruned = summary.cost_after_rounds, summary.cost_after_pruning
    steps = (
        [f"{shown(rounds)} after the rounds"] if rounds and rounds > (pruned or 0) and summary.pruned else []
    )
    if summary.cost_of_start is not None:
        steps.append(f"{shown(summary.cost_of_start)} for the start")
    elif pruned and pruned > summary.cost:
        steps.append(f"{shown(pruned)} before improving")
    if summary.reach and summary.reach.added:
        steps.append(f"{counted(summary.reach.added, 'seed')} added to reach the target on fresh samples")
    return f" ({', '.join(steps)})" if steps else ""

"""A goal as the user sees it: what is asked, how the answer is reported, and how it is verified."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.instance.cost_step import common_step, cost_step
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Summary

Rows = list[tuple[str, str]]  # the label and the text of each row of a printed summary
Found = dict[str, Any]  # what `verify` finds, by the keys of its JSON

ROUNDING = 1e-10  # the relative error allowed in a bound that `verify` computes


class Figure(NamedTuple):
    name: str
    number: float


@dataclass(frozen=True, kw_only=True)
class Standing:
    """The headline of a run."""

    best: Figure  # the figure that is optimised
    bound: Figure  # the bound on that figure
    held: Figure  # the figure that `limit` constrains
    limit: Figure
    asked: str  # the question in words, with placeholders for the limit and the value of all elements
    proved: str  # what being optimal means, in words


class Question(ABC):
    """The methods that take an objective or a scaling must be called by every rank."""

    keys: ClassVar[tuple[str, ...]]  # the goal's keys in a request and a run's settings; at most one is given
    history: ClassVar[tuple[str, str]]  # the last two columns of the history of improving
    solution_noun: ClassVar[str]

    @classmethod
    @abstractmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """Makes the question from the values of its keys."""

    # Solving.

    @abstractmethod
    def scope(self, included: Int32s, excluded: Int32s) -> Scope:
        """Returns what the instance has to be scaled for."""

    @abstractmethod
    def goal(self, objective: SetFunction) -> Goal:
        """Returns the goal on this objective. Raises UnreachableError if there is no solution."""

    @abstractmethod
    def promised_ratio(self, objective: SetFunction, goal: Goal, of_cover: float, of_budget: float) -> float:
        """Returns the approximation ratio, given the method's for a cover and for an equal-cost budget."""

    @abstractmethod
    def assessed(self, summary: Summary, objective: SetFunction, goal: Goal, best: Incumbent) -> Summary:
        """Returns the summary with the bound, the gap and whether the solution is optimal."""

    @abstractmethod
    def note_on_start(self, start: Solution, best: Solution) -> str | None:
        """Returns what to tell the user if the start that they gave is worse than the best solution."""

    # Reporting the answer.

    @abstractmethod
    def standing(self, summary: Summary, in_distances: bool = True) -> Standing:
        """Returns the headline. If `in_distances` is set, a value that means a distance is shown as one."""

    @abstractmethod
    def rows(self, summary: Summary) -> Rows:
        """Returns the rows that a summary starts with. The last is the bound's."""

    @abstractmethod
    def promise(self, summary: Summary, chance: str) -> str:
        """Returns the guarantee in words. `chance` says how likely a cover's guarantee is to hold."""

    # Verifying.

    @abstractmethod
    def checked(self, scaling: Scaling, reference: Reference, found: Found, record: Record | None) -> Found:
        """Returns whether the picks are feasible, and what the multipliers of rank 0's run prove."""

    @abstractmethod
    def infeasibility(self, found: Found) -> str:
        """Says why the picks are no solution."""

    @abstractmethod
    def unchecked_bound(self, found: Found, record: Record) -> float | None:
        """Returns the run's bound if it is tighter than what its multipliers prove."""

    @abstractmethod
    def rests_on_highs(self, record: Record) -> bool:
        """Returns whether the run says that HiGHS proved its bound, and its history agrees."""

    @abstractmethod
    def false_claims(
        self, scaling: Scaling, reference: Reference, found: Found, record: Record
    ) -> Iterator[str]:
        """Yields a message for each false claim that the run makes about its bound or optimality."""

    @abstractmethod
    def limits(self, found: Found) -> dict[str, str]:
        """Returns the text that states the limit, under the key "cost" or "value"."""

    def bound_by_highs(self, record: Record) -> float:
        """Returns the bound after HiGHS's last step, if the run credits HiGHS, and else NaN."""
        bounds = record.improvement[self.history[1]][record.improvement["step"] == b"exact"]
        return float(bounds[-1]) if record.summary.bound_by == "HiGHS" and len(bounds) else math.nan


def elements_of(objective: SetFunction) -> dict[str, Any]:
    """Every rank must call this. Returns the fields of a goal that follow from the objective's scope."""
    scope, is_allowed = objective.scaling.scope, objective.costs <= objective.scaling.scope.most_cost
    included = objective.local(scope.included)
    is_allowed[objective.local(scope.excluded)] = is_allowed[included] = False
    allowed = np.flatnonzero(is_allowed).astype(np.int32)
    reachable = objective.total
    if not scope.has_every_element:
        reachable = objective.value_of(np.concatenate([included, allowed]))
    return {
        "included": included,
        "allowed": allowed,
        "reachable": reachable,
        "cost_step": common_step(objective.team.allgather_objects(cost_step(objective.costs[is_allowed]))),
        "bound_error": objective.bound_error,
        "scaling": objective.scaling,
    }

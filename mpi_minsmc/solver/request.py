"""What the user asks of a solve, and the goal that it sets on an instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError, UnreachableError, as_given
from mpi_minsmc.instance.cost_step import common_step, cost_step
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.units import counted, from_user, shown, to_user
from mpi_minsmc.objectives.coverage import Coverage
from mpi_minsmc.objectives.oracle import OracleObjective
from mpi_minsmc.refine.goal import Goal
from mpi_minsmc.solver.loading import Instance

Listed = Sequence[tuple[str, Any]]  # where an element was named, and its name


@dataclass(frozen=True)
class Request:
    settings: Settings = field(default_factory=Settings)
    k: float | None = None
    fraction: float | None = None
    improve: float | None = None  # seconds; None: the default effort
    include: Listed = ()  # these two matter on rank 0 only
    exclude: Listed = ()

    def __post_init__(self) -> None:
        if self.k is not None and self.fraction is not None:
            raise InputError("give k or fraction, not both")
        for name, number in (("k", self.k), ("fraction", self.fraction), ("improve", self.improve)):
            if number is not None and not (isinstance(number, Real) and 0 <= number < math.inf):
                raise InputError(f"{name}: {as_given(number)} is not a finite number of at least 0")
        if self.fraction is not None and self.fraction > 1:
            raise InputError(f"fraction: {self.fraction} is above 1; 90% is 0.9")

    def facts(self) -> dict[str, Any]:
        """All that a resumed run must repeat, but for the lists."""
        numbers = {"k": self.k, "fraction": self.fraction, "improve": self.improve}
        return vars(self.settings) | {name: _storable(number) for name, number in numbers.items()}

    def target(self, total: int, unit: float, unrounded_total: float | None = None) -> int:
        """An oracle's total is rounded down and k up, which must not put k out of reach."""
        if self.k is not None:
            k = from_user(int(self.k) if isinstance(self.k, Integral) else float(self.k), unit)
            return min(k, total) if unrounded_total is not None and self.k <= unrounded_total else k
        return total if self.fraction is None else math.ceil(Fraction(str(self.fraction)) * total)

    def constraints(self, names: Names) -> tuple[Int32s, Int32s]:
        """The ids of the included and of the excluded elements, rising."""
        included, excluded = find_all(names, self.include), find_all(names, self.exclude)
        for j in np.flatnonzero(np.isin(excluded, included))[:1]:
            raise InputError(f"{self.exclude[j][0]}: {self.exclude[j][1]} is both included and excluded")
        return np.unique(included), np.unique(excluded)


def _storable(number: float | None) -> float | None:
    return (
        None
        if number is None
        else int(number)
        if isinstance(number, Integral) and number < 2**63
        else float(number)
    )


def find_all(names: Names, listed: Listed) -> Int32s:
    ids = names.find([name for _, name in listed]) if listed else np.empty(0, dtype=np.int64)
    for j in np.flatnonzero(ids < 0)[:1]:
        example = f"; the first is called {names.of(np.zeros(1, np.int32))[0]}" if names.count else ""
        raise InputError(f"{listed[j][0]}: no element is called {listed[j][1]!r}{example}")
    return ids.astype(np.int32)


def set_goal(instance: Instance, request: Request, included: Int32s, excluded: Int32s) -> Goal:
    """Collective. Raises UnreachableError if no cover exists."""
    objective, unit = instance.objective, instance.objective.header.unit
    owned, allowed = objective.own(included), np.ones(len(objective.ids), dtype=np.bool_)
    allowed[objective.own(excluded)] = False
    usable = np.flatnonzero(allowed).astype(np.int32)
    reachable = objective.value_of(usable) if len(excluded) else instance.total
    full = objective.calls.full if isinstance(objective, OracleObjective) else None
    target = request.target(instance.total, unit, full)
    if target > reachable:
        raise UnreachableError(
            f"the target {shown(to_user(target, unit))} is out of reach: the most that can be reached"
            f"{' without the excluded elements' * bool(len(excluded))} is {to_user(reachable, unit)}"
            + (f"; {gaps}" if (gaps := uncoverable(instance, usable)) else "")
        )
    if len(owned):
        allowed[owned] = False
        usable = np.flatnonzero(allowed).astype(np.int32)
    (steps,) = objective.team.exchange(cost_step(objective.costs[allowed]))
    return Goal(target, reachable, owned, usable, common_step(steps))


def uncoverable(instance: Instance, usable: Int32s) -> str:
    """Collective. A few words on the items whose demand these elements cannot meet, if there are any."""
    objective = instance.objective
    if not isinstance(objective, Coverage):
        return ""
    items = np.flatnonzero(objective.unmet(objective.levels_of(usable)))
    if len(items) == 0:
        return ""
    listed = ", ".join(map(str, objective.header.items.of(items[:10]))) + ", ..." * (len(items) > 10)
    verb = "covers" if objective.header.demands is None else "meets the whole demand of"
    return f"nothing {verb} {counted(len(items), 'item')}: {listed}"

"""The interface of a scaling, implemented for an instance whose numbers are whole already."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, marks
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.partition import take
from mpi_minsmc.instance.units import from_user, shown, to_user
from mpi_minsmc.objectives.distances import Ruler, best_levels, check_mean_distance
from mpi_minsmc.objectives.scaling.scope import Scope, Target
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.summary import DistanceSummary

Batches = Callable[[], Iterable[Block]]  # a pass over this rank's rows; every rank must make it


@dataclass(frozen=True)
class Remainder:
    """The problem of covering what some picks leave short."""

    header: Header
    block: Block  # this rank's rows
    target: Target

    @staticmethod
    def cover(elements: Names, weights: Floats, demands: Floats) -> Header:
        """Returns the header of a remainder that is a coverage problem in real numbers."""
        return Header(
            objective="coverage",
            elements=elements,
            items=Names(len(demands)),
            description="what is missing",
            real_weights=weights,
            real_demands=demands,
            real_amounts=True,
        )


class Scaling:
    """Converts between one request on the instance as it was given and the whole numbers of the solver.

    Every rank must construct it and call its methods. Picks are ids, without the included elements. A `value`
    or a `total` that is an int is in the solver's units.
    """

    is_exact = True  # whether the solver's values are the user's own, in another unit
    tolerance: float | None = None  # the fraction by which a demand or a target may be missed
    checksum: str | None = None  # the checksum of the instance as given, if the solver's differs
    was_rounded = False  # whether the releases of formats 1 and 2 reported figures of rounded numbers

    def __init__(self, team: Team, source: Source, batches: Batches, scope: Scope) -> None:
        self.team, self.source, self.batches, self.scope = team, source, batches, scope
        self.header: Header = source.header

    def check(self, origin: str) -> None:
        """Raises InputError unless the request makes sense for this input."""
        target = self.scope.target or Target()
        if target.k is not None and target.k < 0:
            raise InputError(f"k: {shown(target.k)} is not a finite number of at least 0")
        if target.mean_distance is not None:
            check_mean_distance(self.header, origin)

    # From the user's numbers to the solver's.

    @property
    def whole_source(self) -> Source:
        """A source with the header of the instance that the solver is given."""
        return self.source

    def whole_rows(self, block: Block) -> Block:
        return block

    def whole_target(self, total: int) -> int:
        """Returns the solver's target, given its value of all elements."""
        if (target := self.scope.target) is None:
            return 0
        if target.mean_distance is not None:
            return Ruler(self.header).whole_value_for(float(target.mean_distance))
        if (k := target.k) is not None:
            return from_user(int(k) if isinstance(k, Integral) else float(k), self.header.unit)
        if target.fraction is None:
            return total
        return math.ceil(Fraction(str(target.fraction + 0)) * total)  # adding 0 makes a number of a bool

    # From the solver's numbers to the user's.

    def to_user(self, value: Any) -> Any:
        """Returns a value of the solver's, or an array of them, in the user's numbers."""
        return to_user(value, self.whole_source.header.unit)

    def entries_given(self, whole_entries: int) -> int:
        """Returns the number of entries in the input. The solver may have fewer, if some cannot matter."""
        return whole_entries

    def user_target(self, total: int) -> float:
        return self.to_user(self.whole_target(total))

    def user_total(self, total: int) -> float:
        return self.to_user(total)

    def user_value(self, picks: Int32s, value: int) -> float:
        """Returns the true value of picks to which the solver gives this value."""
        return self.to_user(value)

    def value_to_remember(self, picks: Int32s) -> float | None:
        """Returns the true value if it can be computed now but perhaps not later, and else None."""
        return None

    def upper_bound(self, bound: int) -> float:
        """Returns the most that picks can truly be worth, if the solver gives them no more than this."""
        return self.to_user(bound)

    def least_distance(self, bound: int) -> float:
        """Returns the least total distance that such picks can truly have."""
        return to_user(Ruler(self.header).whole_ceiling - bound, self.header.unit)

    def most(self, reachable: int, total: int) -> tuple[float, bool]:
        """Returns the value of all usable elements, and whether that reaches the target."""
        return self.to_user(reachable), self.whole_target(total) <= reachable

    def unmet(self, ids: Int32s | None) -> Bools | None:
        """Returns a mask of the items that these ids, or all, leave short; None if the objective can tell."""
        return None

    def distances(self, picks: Int32s) -> DistanceSummary | None:
        """Returns the summary of the distances to the picks, or None unless the amounts are distances."""
        if self.header.distances is None:
            return None
        size, target = len(picks) + len(self.scope.included), self.scope.target or Target()
        return Ruler(self.header).measured(self.levels_with(picks), size, target.mean_distance)

    def levels_with(self, picks: Int32s) -> Floats:
        """Returns the items' levels under these picks, where the amounts stand for distances."""
        return best_levels(self.team, self.header, self.rows(self.scope.with_included(picks)))

    def rows(self, ids: Int32s, others: bool = False) -> Iterator[Block]:
        """Returns this rank's rows of these sorted ids, or of all the `others`, as they were given."""
        return (take(block, np.flatnonzero(marks(block.ids, ids) != others)) for block in self.batches())

    # Detecting and repairing the effects of rounding. Exact numbers need none of this.

    def is_met(self, picks: Int32s) -> bool:
        """Returns whether picks that reach the solver's target reach the user's too."""
        return True

    def shortfall(self, picks: Int32s) -> int:
        """Returns about how many of the solver's units such picks lack, or 0 if units cannot say."""
        return 0

    def rest(self, picks: Int32s) -> Remainder:
        """Returns what picks that do not reach the user's target still lack."""
        raise NotImplementedError

    def spare(self, picks: Int32s, candidates: Int32s) -> Int32s:
        """Returns the sorted candidates that this true cover can drop, trying the most expensive first."""
        raise NotImplementedError

    def closer_regret(self, picks: Int32s) -> float | None:
        """Returns these picks' regret if a scope with it would be scaled far more finely, else None."""
        return None

    def rounding_error(self, picks: Int32s, value: int) -> float:
        """Returns the fraction by which rounding overstates the value of these picks."""
        return 0.0

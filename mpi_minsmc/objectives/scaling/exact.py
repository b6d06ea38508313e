"""What the solver asks of a scaling, and the answers for an instance whose numbers are whole already."""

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
    """What some picks lack of a cover, as a problem of its own."""

    header: Header
    block: Block  # this rank's rows
    target: Target

    @staticmethod
    def cover(elements: Names, weights: Floats, demands: Floats) -> Header:
        """Returns the header of one that is a cover in real numbers."""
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
    """Stands between one request on the instance as it was given, and the whole numbers of the solver.

    Every rank must make it, and call its methods. Picks are ids, without the elements that are included.
    A `value` or a `total` that is an int is one of the solver's.
    """

    is_exact = True  # whether the solver's values are the user's own, in another unit
    tolerance: float | None = None  # the share by which a demand or a target may be missed
    checksum: str | None = None  # of the instance as given, if the solver's is another
    was_rounded = False  # whether the releases of formats 1 and 2 made their claims of rounded numbers

    def __init__(self, team: Team, source: Source, batches: Batches, scope: Scope) -> None:
        self.team, self.source, self.batches, self.scope = team, source, batches, scope
        self.header: Header = source.header

    def check(self, origin: str) -> None:
        """Raises InputError unless the request makes sense of this input."""
        self.check_target(origin)

    def check_target(self, origin: str) -> None:
        target = self.scope.target or Target()
        if target.k is not None and target.k < 0:
            raise InputError(f"k: {shown(target.k)} is not a finite number of at least 0")
        if target.mean_distance is not None:
            check_mean_distance(self.header, origin)

    # To the solver.

    @property
    def whole_source(self) -> Source:
        """It has the header of the instance that the solver is given."""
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

    # To the user.

    def to_user(self, value: Any) -> Any:
        """Returns what one of the solver's values stands for, or an array of them."""
        return to_user(value, self.whole_source.header.unit)

    def entries_given(self, whole_entries: int) -> int:
        """The solver may have been given fewer, if some cannot matter."""
        return whole_entries

    def user_target(self, total: int) -> float:
        return self.to_user(self.whole_target(total))

    def user_total(self, total: int) -> float:
        return self.to_user(total)

    def user_value(self, picks: Int32s, value: int) -> float:
        """Returns the true value of picks to which the solver gives this value."""
        return self.to_user(value)

    def value_to_remember(self, picks: Int32s) -> float | None:
        """Returns the true value if it is at hand now, and may not be to be had later."""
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
        """Returns the items that all ranks' ids, or all elements, leave short; None if f can tell."""
        return None

    def distances(self, picks: Int32s) -> DistanceSummary | None:
        """Returns None unless the amounts stand for distances."""
        if self.header.distances is None:
            return None
        size, target = len(picks) + len(self.scope.included), self.scope.target or Target()
        return Ruler(self.header).measured(self.levels_with(picks), size, target.mean_distance)

    def levels_with(self, picks: Int32s) -> Floats:
        """Returns the items' levels under these picks, where the amounts stand for distances."""
        return best_levels(self.team, self.header, self.rows(self.scope.with_included(picks)))

    def rows(self, ids: Int32s, others: bool = False) -> Iterator[Block]:
        """Returns this rank's rows of these rising ids, or of all the `others`, as they were given."""
        return (take(block, np.flatnonzero(marks(block.ids, ids) != others)) for block in self.batches())

    # What rounding can cost, and the cures. Exact numbers need none.

    def is_met(self, picks: Int32s) -> bool:
        """Whether picks that reach the solver's target reach the user's too."""
        return True

    def shortfall(self, picks: Int32s) -> int:
        """Returns about how many of the solver's units such picks lack, or 0 if units cannot say."""
        return 0

    def rest(self, picks: Int32s) -> Remainder:
        """Returns what picks that do not reach the user's target still lack."""
        raise NotImplementedError

    def spare(self, picks: Int32s, candidates: Int32s) -> Int32s:
        """Returns those of the rising candidates that this true cover can do without, tried dearest first."""
        raise NotImplementedError

    def closer_regret(self, picks: Int32s) -> float | None:
        """Returns these picks' regret if a scope with it would be scaled far more finely, else None."""
        return None

    def blur(self, picks: Int32s, value: int) -> float:
        """Returns the share by which rounding flatters these picks."""
        return 0.0

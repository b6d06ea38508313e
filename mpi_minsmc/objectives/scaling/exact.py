"""What the solver asks of a scaling, and the answers for an instance whose numbers are whole already."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Bools, Int32s, marks
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.cost_step import TOLERANCE
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.partition import take
from mpi_minsmc.instance.units import from_user, to_user
from mpi_minsmc.objectives.distances import ROUNDING, Scale, best_amounts, measured
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.summary import DistanceSummary

Batches = Callable[[], Iterable[Block]]  # a pass over this rank's rows; every rank must make it


class Scaling:
    """Stands between one request on the instance as it was given, and the whole numbers of the solver.

    Every rank must make it, and call its methods. Picks are ids, without the elements that are included.
    """

    tolerance: float | None = None  # the share by which a demand or a target may be missed
    checksum: str | None = None  # of the instance as given, if the solver's is another
    distance_tolerance = TOLERANCE  # a total distance within this share of its bound is optimal

    def __init__(self, team: Team, source: Source, batches: Batches, scope: Scope) -> None:
        self.team, self.source, self.batches, self.scope = team, source, batches, scope
        self.header: Header = source.header

    def check(self, origin: str) -> None:
        """Raises InputError if the numbers of this input cannot be scaled."""
        if self.header.is_real:
            raise ValueError(f"the objective {self.header.objective} takes only whole numbers")

    @property
    def whole_source(self) -> Source:
        """It has the header of the instance that the solver is given."""
        return self.source

    def whole_rows(self, block: Block) -> Block:
        return block

    def to_user(self, value: Any) -> Any:
        """Returns what one of the solver's values stands for, or an array of them."""
        return to_user(value, self.whole_source.header.unit)

    def whole_target(self, total: int) -> int:
        """Returns the solver's target, given its value of all elements."""
        if (target := self.scope.target) is None:
            return 0
        if target.mean_distance is not None:
            return Scale(self.header).whole_value_for(float(target.mean_distance))
        if (k := target.k) is not None:
            return from_user(int(k) if isinstance(k, Integral) else float(k), self.header.unit)
        if target.fraction is None:
            return total
        return math.ceil(Fraction(str(target.fraction + 0)) * total)  # adding 0 makes a number of a bool

    def user_target(self, total: int) -> float:
        return self.to_user(self.whole_target(total))

    def user_total(self, total: int) -> float:
        return self.to_user(total)

    def user_value(self, picks: Int32s, value: int) -> float:
        """Returns the value of picks to which the solver gives this value."""
        return self.to_user(value)

    def upper_bound(self, bound: int, total: int) -> float:
        """Returns the most that picks can be worth, if the solver gives them no more than the bound."""
        return min(self.to_user(bound), self.user_total(total))

    def is_met(self, picks: Int32s) -> bool:
        """Whether picks that reach the solver's target reach the user's too."""
        return True

    def most(self, reachable: int, total: int) -> tuple[float, bool]:
        """Returns the value of all usable elements, and whether that reaches the target."""
        return self.to_user(reachable), self.whole_target(total) <= reachable

    def unmet(self, ids: Int32s | None) -> Bools | None:
        """Returns the items that all ranks' ids, or all elements, leave short; None if f can tell."""
        return None

    def rows(self, ids: Int32s, others: bool = False) -> Iterator[Block]:
        """Returns this rank's rows of these rising ids, or of all the `others`, as they were given."""
        return (take(block, np.flatnonzero(marks(block.ids, ids) != others)) for block in self.batches())

    def distances(self, picks: Int32s) -> DistanceSummary | None:
        """Returns None unless the amounts stand for distances."""
        if self.header.distances is None:
            return None
        ids, target = self.scope.with_included(picks), self.scope.target
        levels = best_amounts(self.team, self.header, self.rows(ids))
        return measured(self.header, levels, len(ids), target.mean_distance if target else None)

    def least_distance(self, upper_bound: float, value: float, total: float) -> float:
        """Returns the total distance at the bound, if picks of this value have this total."""
        scale = Scale(self.header)
        if scale.distances.is_rounded and not getattr(self, "from_coordinates", False):
            return scale.ceiling - upper_bound - ROUNDING * scale.distances.step * scale.weight
        return total - (upper_bound - value)

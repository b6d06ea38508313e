"""The whole value that stands for the true distances of some picks.

A set's *regret* is its total distance less that of all usable sites. Its whole value is TOP less the regret
in units, or 0 if that would be less. The unit is a power of two that suits the regrets that matter, so the
distances keep their digits however far the furthest point is. Such values only serve to compare sets.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.objectives.scaling.real import LARGEST_TOTAL
from mpi_minsmc.objectives.scaling.scope import Scope, Target
from mpi_minsmc.objectives.scaling.steps import TOLERANCE
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.summary import DistanceSummary

BITS = 56  # the regret that matters is below 2^BITS units
TOP = 2 ** (BITS + 1)
BEYOND = 1 + 1e-6  # with no pick an item counts as this factor beyond the diameter, so any pick is better


class Measure(ABC):
    """Finds the true distances of this rank's items. Every rank must call the methods."""

    weights: Floats
    allowance = 0.0  # of the ceiling. An upper bound adds it, to hold for distances whose last digits differ

    def __init__(self, team: Team, header: Header, point_set: PointSet, scope: Scope) -> None:
        assert header.distances is not None
        self.team, self.header, self.point_set, self.scope = team, header, point_set, scope
        self.diameter, count = float(header.distances.ceilings[0]), header.elements.count
        self.costs = np.ones(count) if point_set.costs is None else point_set.costs
        self.is_usable = self.costs <= scope.most_cost
        self.is_usable[scope.included], self.is_usable[scope.excluded] = True, False

    @abstractmethod
    def distances(self, ids: Int32s) -> Floats:
        """Returns each item's distance to the nearest of these sorted sites, or else infinity."""

    @cached_property
    def least(self) -> Floats:
        """The distances to the nearest usable sites."""
        return self.distances(np.flatnonzero(self.is_usable).astype(np.int32))


class PointScaling(Scaling):
    tolerance, is_exact = TOLERANCE, False

    def __init__(self, measure: Measure) -> None:
        super().__init__(measure.team, Stream(measure.header, iter([])), list, measure.scope)
        self.measure, self.checksum = measure, measure.point_set.checksum
        self.none = measure.diameter * BEYOND  # the distance with no pick
        self.weight = real_sum(self.team, measure.weights)
        self.ceiling = measure.diameter * self.weight
        self._last: tuple[Int32s, Floats] | None = None  # the last solution's ids and distances

    def check(self, origin: str) -> None:
        super().check(origin)
        if self.weight and not 1 / LARGEST_TOTAL <= self.ceiling <= LARGEST_TOTAL:
            raise InputError(
                f"{origin}: the value of all elements is not between {1 / LARGEST_TOTAL:g} and "
                f"{LARGEST_TOTAL:g}; give the weights in another unit"
            )

    # The true distances.

    def remember(self, ids: Int32s, distances: Floats) -> None:
        """Notes the distances to these sorted ids, which have been found already."""
        self._last = ids, distances

    def distances_to(self, ids: Int32s) -> Floats:
        if self._last is None or not np.array_equal(ids, self._last[0]):
            self._last = ids, self.measure.distances(ids)
        return self._last[1]

    def total_of(self, distances: Floats) -> float:
        return real_sum(self.team, self.measure.weights * np.minimum(distances, self.measure.diameter))

    def regret_of(self, distances: Floats) -> float:
        beyond = np.minimum(distances, self.none) - np.minimum(self.measure.least, self.none)
        return real_sum(self.team, self.measure.weights * np.maximum(0, beyond))

    @cached_property
    def least_total(self) -> float:
        return self.total_of(self.measure.least)

    @cached_property
    def _of_all(self) -> Floats:
        """The distances to the nearest of all sites, usable or not."""
        measure = self.measure
        if measure.is_usable.all():
            return measure.least
        return measure.distances(np.arange(len(measure.costs), dtype=np.int32))

    @cached_property
    def _total(self) -> float:
        return self.ceiling - self.total_of(self._of_all)

    @cached_property
    def target(self) -> float:
        if (target := self.scope.target) is None:
            return 0
        if target.mean_distance is not None:
            return max(0.0, self.ceiling - float(target.mean_distance) * self.weight)
        if target.k is not None:
            return float(target.k)
        return self._total * float(1 if target.fraction is None else target.fraction)

    @cached_property
    def limit(self) -> float | None:
        """The most regret that the target allows: negative if it is out of reach, and None if a budget."""
        if (target := self.scope.target) is None:
            return None
        if target.is_full:
            is_worse = self.measure.least > self._of_all * (1 + TOLERANCE)
            return -1.0 if self.team.sum(bool(is_worse[self.measure.weights > 0].any())) else 0.0
        if target.mean_distance is not None:
            if self.weight and not self.measure.is_usable.any():
                return -1.0
            most = float(target.mean_distance) * self.weight * (1 + TOLERANCE)
        elif self.target == 0:
            return 2 * self.ceiling
        else:
            most = self.ceiling - self.target * (1 - TOLERANCE)
        return min(most, self.ceiling) - self.least_total

    # The whole values.

    @property
    def unit(self) -> float:
        """A regret in the user's numbers is so many times that in units."""
        span = (self.scope.regret if self.limit is None else max(0.0, self.limit)) or self.ceiling or 1.0
        span = max(span, self.ceiling * 2.0**-400, 1e-280)
        return math.ldexp(1, math.frexp(span)[1] - BITS)

    def focus(self, regret: float) -> None:
        """Makes the unit suit this regret, under a budget. All whole values change."""
        if self.limit is None:
            self.scope = replace(self.scope, regret=regret)

    def whole_value(self, ids: Int32s) -> int:
        return TOP - math.ceil(min(TOP, self.regret_of(self.distances_to(ids)) / self.unit))

    def whole_target(self, total: int) -> int:
        return (
            0
            if self.limit is None
            else TOP + 1
            if self.limit < 0
            else TOP - math.floor(self.limit / self.unit)
        )

    def to_user(self, value: Any) -> Any:
        return np.maximum(0, self.ceiling - self.least_total - (TOP - value) * self.unit)

    def user_target(self, total: int) -> float:
        return self.target

    def user_total(self, total: int) -> float:
        return self._total

    def user_value(self, picks: Int32s, value: int) -> float:
        """Returns the picks' true value, raised to the target if they meet it within the tolerance."""
        distances = np.minimum(self.distances_to(self.scope.with_included(picks)), self.measure.diameter)
        true = real_sum(self.team, self.measure.weights * (self.measure.diameter - distances))
        return max(true, self.target if value >= self.whole_target(TOP) else 0)

    def upper_bound(self, bound: int) -> float:
        allowance = self.measure.allowance * self.ceiling if self.measure.is_usable.any() else 0
        return self.ceiling - self.least_distance(bound) + allowance

    def least_distance(self, bound: int) -> float:
        return self.least_total + (TOP - bound) * self.unit

    def most(self, reachable: int, total: int) -> tuple[float, bool]:
        return self.ceiling - self.least_total, self.whole_target(total) <= reachable

    def distances(self, picks: Int32s) -> DistanceSummary:
        ids, target = self.scope.with_included(picks), (self.scope.target or Target()).mean_distance
        distances = self.distances_to(ids)
        ((_, largest),) = self.team.min_max(distances.max(where=self.measure.weights > 0, initial=0))
        total = self.total_of(distances) if self.weight and len(ids) else None
        return DistanceSummary(
            mean_distance=None if total is None else total / self.weight,
            total_distance=total,
            largest_distance=None if total is None else largest,
            unserved=0,
            total_weight=self.weight,
            mean_distance_target=None if target is None else float(target),
        )

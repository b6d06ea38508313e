"""A user's function in whole numbers. The solver's values are rounded down, and so is its target."""

import math
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.units import from_user, shown
from mpi_minsmc.objectives.distances import check_mean_distance
from mpi_minsmc.objectives.oracle.source import calls_of
from mpi_minsmc.objectives.protocol import dearest_first
from mpi_minsmc.objectives.scaling.exact import Batches, Remainder, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope, Target
from mpi_minsmc.objectives.scaling.steps import TOLERANCE
from mpi_minsmc.parallel.team import Team


class OracleScaling(Scaling):
    def __init__(self, team: Team, source: Source, batches: Batches, scope: Scope) -> None:
        super().__init__(team, source, batches, scope)
        calls = self.calls = calls_of(source)
        self.is_exact, self.was_rounded = calls.is_exact, not calls.is_exact
        self.tolerance = None if calls.is_exact else TOLERANCE
        self._usable = np.flatnonzero(scope.usable(np.arange(len(calls.costs), dtype=np.int32), calls.costs))
        has_all = len(self._usable) == len(calls.costs)
        self._most = calls.full if has_all else calls.value(self._usable.tolist())

    def check(self, origin: str) -> None:
        target, calls = self.scope.target or Target(), self.calls
        if target.mean_distance is not None:
            check_mean_distance(self.header, origin)
        if target.fraction not in (None, 1) and calls.full < 0:
            raise InputError(
                f"fraction: all elements are worth {shown(calls.full)}, and a share of that is more; "
                f"give a k between {shown(calls.empty)} and {shown(calls.full)}"
            )

    def whole_target(self, total: int) -> int:
        if self.scope.target is None:
            return 0
        if self.is_exact:
            return max(0, from_user(self._target - Fraction(self.calls.origin), self.header.unit))
        return max(0, self.calls.whole_value(self._least_value))

    def to_user(self, value: Any) -> Any:
        return self.calls.origin + super().to_user(value)

    def user_target(self, total: int) -> float:
        if self.scope.target is None:
            return 0
        return self.to_user(self.whole_target(total)) if self.is_exact else float(self._target)

    def user_total(self, total: int) -> float:
        return self.calls.full

    def user_value(self, picks: Int32s, value: int) -> float:
        return self.to_user(value) if self.is_exact else self._shown_value(picks)

    def value_to_remember(self, picks: Int32s) -> float | None:
        """Returns the true value now, since a stop signal may later kill a subprocess that f needs."""
        return None if self.is_exact else self._shown_value(picks)

    def upper_bound(self, bound: int) -> float:
        return min(self.to_user(bound + (0 if self.is_exact else 2)), self._most)

    def most(self, reachable: int, total: int) -> tuple[float, bool]:
        return self._most, self._most >= (self._target if self.is_exact else self._least_value)

    def is_met(self, picks: Int32s) -> bool:
        return self.is_exact or self.scope.target is None or self._value(picks) >= self._least_value

    def rest(self, picks: Int32s) -> Remainder:
        """Returns a knapsack problem, in which each element supplies what it alone would add."""
        chosen, value = self.scope.with_included(picks), self._value(picks)
        ids = np.setdiff1d(self._usable, chosen)[self.team.rank :: self.team.size]
        missing = self._least_value - value
        gains = np.array(self.calls.gains(chosen.tolist(), ids.tolist(), value), np.float64)
        # Every single gain may be lost in the last digit, although all together add something.
        if not self.team.sum(int((gains > 0).any())):
            gains[:] = missing / len(self._usable)
        ids, gains = ids[gains > 0].astype(np.int32), gains[gains > 0]
        block = Block(
            ids,
            self.calls.costs[ids],
            offsets_of(np.ones(len(ids), np.int64)),
            np.zeros(len(ids), np.int32),
            gains,
        )
        return Remainder(
            Remainder.cover(self.header.elements, np.ones(1), np.array([float(missing)])), block, Target()
        )

    def spare(self, picks: Int32s, candidates: Int32s) -> Int32s:
        kept = picks
        for candidate in candidates[dearest_first(candidates, self.calls.costs[candidates])]:
            kept = others if self.is_met(others := kept[kept != candidate]) else kept
        return np.setdiff1d(picks, kept)

    def rounding_error(self, picks: Int32s, value: int) -> float:
        """Returns one unit relative to what the picks add, or 0 if the user has chosen the unit."""
        if self.is_exact or self.calls.has_own_unit or self._most == self.calls.empty or not len(picks):
            return 0.0
        return self.header.unit / max(self.header.unit, self.to_user(value) - self.calls.empty)

    @property
    def _target(self) -> Fraction:
        target = self.scope.target or Target()
        if (k := target.k) is not None:
            return Fraction(int(k) if isinstance(k, Integral) else float(k))
        return Fraction(str((1 if target.fraction is None else target.fraction) + 0)) * Fraction(
            self.calls.full
        )

    @property
    def _least_value(self) -> float:
        return float(self._target) - TOLERANCE * math.fabs(self._target)

    def _shown_value(self, picks: Int32s) -> float:
        """Returns the picks' value, raised to the target if they meet it within the tolerance."""
        value = self._value(picks)
        is_cover = self.scope.target is not None and value >= self._least_value
        return max(value, float(self._target)) if is_cover else value

    def _value(self, picks: Int32s) -> float:
        return self.calls.value_again(self.scope.with_included(picks).tolist())

"""Raising the lower bound by subgradient steps with momentum. Rank 0 takes the steps."""

import numpy as np

from mpi_minsmc.arrays import Float32s
from mpi_minsmc.objectives.goal import Incumbent
from mpi_minsmc.objectives.sparse.relaxation import Evaluation, Relaxation, weighted_sum

NEWEST = 0.2  # the weight of the newest subgradient in the direction
PATIENCE = 8  # steps without a new best after which the steps are shortened
SHORTEST = 2e-4  # with a step factor below this, the bound has converged


class Subgradient:
    """Polyak's step toward a bound somewhat above the best, along a running mean of the subgradients."""

    def __init__(self, relaxation: Relaxation, best: Incumbent) -> None:
        """Collective."""
        self.relaxation, self.best = relaxation, best
        self.rate = 0.0  # of the best multipliers; 0 if none prove anything
        self._bound, self._factor, self._misses, self._steps, self._steepness = 0.0, 1.0, 0, 0, 0.0
        self._direction: Float32s | None = None
        for multipliers in relaxation.starts() if best.multipliers is None else [best.multipliers]:
            found = relaxation.evaluate(multipliers)
            if found is not None and found.bound > self._bound:
                self._direction = None
                self._move_to(found)

    @property
    def converged(self) -> bool:
        return self.rate == 0 or self._factor < SHORTEST

    def step(self) -> None:
        """Collective."""
        found = self.relaxation.evaluate(self._trial() if self.relaxation.team.is_root else self._here)
        self._steps += 1
        self._misses = 0 if found and found.bound > self._bound * (1 + 1e-6) else self._misses + 1
        if found is not None:
            self._move_to(found)
        if found is None or self._misses >= min(PATIENCE, 2 + self._steps / 4):
            self._factor, self._misses = self._factor * 0.7, 0

    def _move_to(self, found: Evaluation) -> None:
        self._here, self._here_rate, slope = found.multipliers, found.rate, found.slope
        if found.bound > self._bound:
            self._bound, self.rate, best = found.bound, found.rate, self.best
            best.multipliers, best.multiplier_bound = found.multipliers, found.bound
            best.lower_bound = max(best.lower_bound, self.relaxation.goal.safe_bound(found.bound))
        if not self.relaxation.team.is_root:
            return
        ceiling, item_weights = self.relaxation.ceiling, self.relaxation.item_weights
        slope *= (self._here > 0) | (slope > 0)  # what cannot be followed must not shorten the step
        if ceiling is not None:
            slope *= (self._here < ceiling) | (slope < 0)
        steepness = weighted_sum(slope, slope if item_weights is None else slope * item_weights)
        if self._direction is None:
            self._direction, self._steepness = slope, steepness
        else:
            slope -= self._direction
            slope *= max(NEWEST, 1 / (self._steps + 1))
            self._direction += slope
            self._steepness = (self._steepness + steepness) / 2

    def _trial(self) -> Float32s:
        assert self._direction is not None
        aim = self._factor * min(self.best.cost - self._bound, 0.2 * self.best.cost)
        length = aim / (self._here_rate * self._steepness) if self._steepness else 0.0
        trial = self._direction * np.float32(min(length, 1e20))
        trial += self._here
        ceiling = self.relaxation.ceiling
        return np.clip(trial, 0, 1e30 if ceiling is None else ceiling, out=trial)

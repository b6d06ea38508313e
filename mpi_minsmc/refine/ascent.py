"""Raising the lower bound: the volume algorithm of Barahona and Anbil, on rank 0."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.refine.goal import Best, safe_bound
from mpi_minsmc.refine.relaxation import Prices, Probe, Relaxation, weighted_sum

import os


def T(n, d):
    return float(os.environ.get(n, d))


MEMORY = T("MEM", 0.1)  # the weight of the newest subgradient in the direction, at first
PATIENCE = T("PAT", 10)  # steps without a rise after which the step is shortened
SHORTEST = 2e-4  # with a step factor below this, the bound has converged


class Ascent:
    """Steps always start from the best multipliers, along a running mean of the subgradients."""

    def __init__(self, relaxation: Relaxation, best: Best) -> None:
        """Collective."""
        self.relaxation, self.best, self.is_root = relaxation, best, relaxation.team.is_root
        self.factor, self.misses, self.steps = T("F0", 0.5), 0, 0
        self.top: Probe | None = None
        for multipliers in relaxation.starts() if best.multipliers is None else [best.multipliers]:
            probe = relaxation.probe(multipliers)
            if probe is not None and (self.top is None or probe.bound > self.top.bound):
                self._accept(probe)
                self.direction = probe.slope

    @property
    def converged(self) -> bool:
        return self.top is None or self.factor < SHORTEST

    def step(self) -> None:
        """Collective."""
        assert self.top is not None
        trial = self._trial(self.top) if self.is_root else self.direction
        probe = self.relaxation.probe(trial)
        self.steps += 1
        if probe is not None:
            weight = max(MEMORY * min(1, T("MF", 10) * self.factor) ** 0.5, 1 / (self.steps + 1))
            self.direction += weight * (probe.slope - self.direction)
        if probe is not None and probe.bound > self.top.bound:
            if probe.bound > self.top.bound * (1 + 1e-6):
                self.factor, self.misses = min(2, self.factor * T("UP", 1.1)), 0
            self._accept(probe)
        self.misses += 1
        if probe is None or self.misses > min(PATIENCE, 1 + self.steps / 4):
            self.factor, self.misses = self.factor * 0.66, 0

    def _trial(self, top: Probe) -> Prices:
        """Polyak's step toward a bound somewhat above the best, along what of the direction can be followed."""
        multipliers, ceiling = self.best.multipliers, self.relaxation.ceiling
        assert multipliers is not None
        blocked = (multipliers <= 0) & (self.direction < 0)
        if ceiling is not None:
            blocked |= (multipliers >= ceiling) & (self.direction > 0)
        move = self.direction * ~blocked
        if T("PRE", 0) and self.relaxation.levels.kind != 2:
            move *= multipliers + np.float32(T("PRE", 0) * multipliers.mean())
        stakes = self.relaxation.stakes
        rise = top.rate * weighted_sum(move, self.direction if stakes is None else self.direction * stakes)
        if rise > 0:
            move *= np.float32(
                min(1e30, self.factor * min(self.best.cost - top.bound, 0.2 * self.best.cost) / rise)
            )
        move += multipliers
        return np.clip(move, 0, 1e30 if ceiling is None else ceiling, out=move)

    def _accept(self, probe: Probe) -> None:
        self.top, best = replace(probe, slope=probe.slope[:0].copy()), self.best
        best.multipliers, best.multiplier_bound = probe.multipliers, probe.bound
        best.lower_bound = max(best.lower_bound, safe_bound(probe.bound, self.relaxation.goal))

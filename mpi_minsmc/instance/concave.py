"""The concave functions. They are computed from series, since libm's last digits vary between machines."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpi_minsmc.arrays import Floats

CERTAIN = 40.0  # a level at which the chance of a miss, exp(-level), is too small to change a float near 1


@dataclass(frozen=True, kw_only=True)
class Concave:
    phi: Callable[[Floats], Floats]
    rise: Callable[[Floats, Floats], Floats]  # phi(level + amount) - phi(level), without losing digits
    amounts: Callable[[Floats], Floats] = np.asarray  # converts the user's numbers to amounts that add up
    flat_from: float = math.inf  # the level from which phi is 1, if phi is a probability

    @property
    def is_chance(self) -> bool:
        return self.flat_from < math.inf


def log1p(x: Floats) -> Floats:
    exponents = np.frexp((1 + x) * math.sqrt(2))[1] - 1
    mantissas = np.ldexp(1 + x, -exponents)  # from sqrt(1/2) to sqrt(2)
    s = np.where(exponents == 0, x / (2 + x), (mantissas - 1) / (mantissas + 1))
    return exponents * 0.6931471805599453 + 2 * s * np.polyval(1 / np.arange(21.0, 0, -2), s * s)


def _chance(x: Floats) -> Floats:
    """Returns 1 - exp(-x): a Taylor series at x / 256, followed by eight doublings of the argument."""
    small = np.minimum(x, CERTAIN) / 256
    chance = small * np.polyval([1 / math.factorial(n) for n in range(12, 0, -1)], -small)
    for _ in range(8):
        chance = chance * (2 - chance)
    return chance


def _hazard(probabilities: Floats) -> Floats:
    """Returns -log(1 - p). These add up where the probabilities of a miss multiply."""
    return np.where(probabilities < 1, -log1p(-np.minimum(probabilities, 1 - 2.0**-53)), CERTAIN)


def _root_rise(levels: Floats, amounts: Floats) -> Floats:
    return amounts / np.maximum(np.sqrt(levels + amounts) + np.sqrt(levels), 1e-300)


FEATURE_CURVES = {
    "sqrt": Concave(phi=np.sqrt, rise=_root_rise),
    "log": Concave(phi=log1p, rise=lambda levels, amounts: log1p(amounts / (1 + levels))),
}
DEFAULT_CURVE, CHANCE = "sqrt", "chance"
CURVES = FEATURE_CURVES | {
    CHANCE: Concave(
        phi=_chance,
        rise=lambda levels, amounts: (1 - _chance(levels)) * _chance(amounts),
        amounts=_hazard,
        flat_from=CERTAIN,
    )
}

"""The step in which costs come, such as 1, 250 or 0.05. A lower bound may be rounded up to it."""

import math
from collections.abc import Sequence

import numpy as np

from mpi_minsmc.arrays import Floats

PER_ONE = 10**4  # steps are counted in ten-thousandths
NO_STEP = -1
BATCH = 2**16


def cost_step(costs: Floats) -> int:
    """The largest step that divides all costs: 0 if any would, and NO_STEP if none does."""
    step = 0
    for start in range(0, len(costs), BATCH):
        batch = costs[start : start + BATCH]
        scaled = np.rint(batch * PER_ONE)
        if scaled.max() > 2**53 or np.any(scaled / PER_ONE != batch):
            return NO_STEP
        step = math.gcd(step, int(np.gcd.reduce(scaled.astype(np.int64))))
    return step


def common_step(steps: Sequence[int]) -> int:
    return NO_STEP if NO_STEP in steps else math.gcd(*steps)


def rounded_up(bound: float, step: int) -> float:
    if step <= 0:
        return bound
    rounded = math.ceil(bound * PER_ONE / step) * step / PER_ONE
    return rounded if step % PER_ONE == 0 else rounded * (1 - 1e-14)  # as floats, 0.1 + 0.7 < 0.8

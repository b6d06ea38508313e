"""The step in which costs come, such as 1, 250 or 0.05. Every cover's cost is a multiple of it."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mpi_minsmc.arrays import Floats

PER_ONE = 10**4  # steps are counted in ten-thousandths
NO_STEP = -1
BATCH = 2**16  # costs examined at a time, to bound the temporary arrays
SPARE = 1e-12  # the fraction by which a sum of costs may exceed a budget, to allow for rounding
TOLERANCE = 1e-8  # costs with no step are optimal when they are within this fraction of the bound


def cost_step(costs: Floats) -> int:
    """Returns the largest step that divides all costs: 0 if all are zero, and NO_STEP if there is none."""
    step = 0
    for start in range(0, len(costs), BATCH):
        batch = costs[start : start + BATCH]
        large = batch * PER_ONE > 2**53  # a float cannot count these in ten-thousandths
        scaled = np.rint(batch[~large] * PER_ONE)
        if np.any(scaled / PER_ONE != batch[~large]) or np.any(batch[large] % 1):
            return NO_STEP
        step = math.gcd(step, int(np.gcd.reduce(scaled.astype(np.int64))))
        step = math.gcd(step, *(int(cost) * PER_ONE for cost in set(batch[large].tolist())))
    return step


def common_step(steps: Sequence[int]) -> int:
    return NO_STEP if NO_STEP in steps else math.gcd(*steps)


def rounded_up(bound: float, step: int) -> float:
    """Returns the lower bound rounded up to a multiple of the step, which is still a lower bound."""
    if step <= 0:
        return bound
    rounded = float(Fraction(math.ceil(Fraction(bound) * PER_ONE / step) * step, PER_ONE))
    return rounded if step % PER_ONE == 0 else rounded * (1 - 1e-14)  # as floats, 0.1 + 0.7 < 0.8


def spending_limit(budget: float, step: int) -> float:
    """Returns the most that the costs may add up to, with a little slack since 0.1 + 0.2 > 0.3 as floats."""
    if step <= 0:
        return budget * (1 + SPARE)
    steps = Fraction(budget) * PER_ONE / step
    steps += min(Fraction(1, 4), steps / 10**15)
    most = float(Fraction(math.floor(steps) * step, PER_ONE))
    return most + min(most * SPARE, step / PER_ONE / 4)


def proves_best(bound: float, value: float) -> bool:
    """Whether an upper bound leaves room for no higher value, to eight digits."""
    return bound <= value + abs(value) * TOLERANCE


def proves_optimal(bound: float, cost: float, step: int) -> bool:
    """Whether a bound from `rounded_up` leaves room for no cheaper cover."""
    if cost > bound * (1 + TOLERANCE):
        return False
    return step <= 0 or (cost - bound) * PER_ONE < step / 2

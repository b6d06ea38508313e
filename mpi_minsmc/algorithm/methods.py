"""The methods: how each picks from a bucket, and what it promises. docs/algorithm.md compares them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Method:
    # This gives the approximation ratio from H(min(Delta, k)) and epsilon.
    ratio: Callable[[float, float], float]
    # The ratio fails with probability at most risk * epsilon.
    risk: int = 0
    # If true, Mean sets the size of a draw. Otherwise a draw is the whole bucket.
    uses_mean: bool = False
    # If true, it has subordinate buckets and the paper's sample count. It does not check draws or prune, and
    # improves only if asked.
    as_published: bool = False
    # If true, each pick has the best ratio, so epsilon and the seed do not change the cover.
    one_at_a_time: bool = False

    def promised_ratio(self, delta: int, epsilon: float) -> float:
        """Returns the approximation ratio for a cover. `delta` is min(Delta, k)."""
        return self.ratio(max(1.0, harmonic(delta)), epsilon)

    def budget_ratio(self, epsilon: float) -> float:
        """Returns the largest ratio of the optimum to the value, under a budget and at equal costs."""
        fraction = -math.expm1(-1 if self.one_at_a_time else epsilon - 1)
        return 1 / fraction


def _checked_ratio(greedy: float, epsilon: float) -> float:
    return greedy / (1 - epsilon) + epsilon


METHODS = {
    "sample": Method(ratio=_checked_ratio, uses_mean=True),
    "paper": Method(
        ratio=lambda greedy, epsilon: greedy / (1 - 5 * epsilon), risk=3, uses_mean=True, as_published=True
    ),
    "sweep": Method(ratio=_checked_ratio),
    "greedy": Method(ratio=lambda greedy, epsilon: greedy, one_at_a_time=True),
}


def harmonic(n: int) -> float:
    if n < 1000:
        return math.fsum(1 / i for i in range(1, n + 1))
    return math.log(n) + float(np.euler_gamma) + 1 / (2 * n)  # never below the sum, and within 1e-7 of it

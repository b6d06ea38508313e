"""The paper's constants."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpi_minsmc.algorithm._buckets import Scale
from mpi_minsmc.arrays import Int64s


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The parameters of the instance that Algorithm 1 is given."""

    epsilon: float
    m: int
    k: int
    beta: float
    tau: int
    c_min: float
    c_max: float

    @cached_property
    def T(self) -> int:
        """The number of buckets (Algorithm 1, line 4). The last holds a gain of 1 at the highest cost."""
        return math.floor(math.log(self.k * self.c_max / self.c_min) / -math.log1p(-self.epsilon)) + 1

    @cached_property
    def ell(self) -> int:
        """The number of subordinate buckets (Algorithm 1, line 5). The last holds a gain of 1."""
        return math.floor(math.log(self.k) / -math.log1p(-self.epsilon)) + 1

    @cached_property
    def epsilon_bar(self) -> float:
        """The accuracy of Mean (Algorithm 2, line 6)."""
        return (1 - 1 / (2 * self.T * self.ell)) * self.epsilon / 3

    @cached_property
    def r(self) -> int:
        """The most iterations of NIS (Algorithm 2, line 7)."""
        return math.ceil(
            math.log(2 * self.m * self.T * self.ell) / -math.log1p(-self.epsilon_bar) / self.epsilon
        )

    @cached_property
    def samples(self) -> int:
        """The sample count m' (Algorithm 3, line 1), with the delta of Algorithm 2, line 8."""
        delta = self.epsilon / (2 * self.r * self.k * self.T**2 * self.ell)
        return 8 * math.ceil(math.log(2 / delta) / self.epsilon_bar**2)

    @property
    def round_bound(self) -> int:
        """The bound T l r on the rounds, from the proof of Theorem 12."""
        return self.T * self.ell * self.r

    @cached_property
    def ratios(self) -> Scale:
        """The primary buckets t."""
        return Scale(self.beta, self.epsilon, self.T)

    @cached_property
    def profits(self) -> Scale:
        """The subordinate buckets t'. They are by gain alone, which is the ratio at cost 1."""
        return Scale(self.tau, self.epsilon, self.ell)

    @cached_property
    def _all_guesses(self) -> Int64s:
        steps = math.ceil(math.log(self.m) / math.log1p(self.epsilon_bar)) + 1
        floors = np.cumprod([1.0] + [1 + self.epsilon_bar] * steps).astype(np.int64)
        return floors[np.diff(floors, prepend=0) > 0]

    def guesses(self, size: int) -> Int64s:
        """Returns the distinct values of t_p in Algorithm 2, line 15, for |A_p| = size."""
        guesses = self._all_guesses[: self._all_guesses.searchsorted(size) + 1].copy()
        guesses[-1] = size
        return guesses

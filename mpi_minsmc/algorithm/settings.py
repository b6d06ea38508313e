"""The choices that, with the instance and the target, decide every pick."""

from dataclasses import dataclass
from numbers import Integral, Real

from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.errors import InputError, as_given

MIN_EPSILON = 1e-4  # the table of buckets grows as 1 / epsilon


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: str = "sample"
    epsilon: float = 0.1
    seed: int = 0
    mean_samples: int = 256  # the most samples in a round of the method `sample`
    pool_entries: int = 2**20  # a bucket with more entries is taken in slices
    divide_above: int | None = 2**19  # a pool with more entries is divided among the ranks; None for never
    most_slices: int = 16  # a divided pool may also hold up to 1 / most_slices of the instance

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InputError(f"method: {self.method!r} is none of {', '.join(METHODS)}")
        if not (isinstance(self.epsilon, Real) and 0 < self.epsilon < 0.2):
            raise InputError(f"epsilon: {as_given(self.epsilon)} is not above 0 and below 0.2")
        if self.epsilon < MIN_EPSILON:
            raise InputError(
                f"epsilon: {self.epsilon} is below {MIN_EPSILON}; the method greedy is the limit"
            )
        if not (isinstance(self.seed, Integral) and 0 <= self.seed < 2**63):
            raise InputError(f"seed: {as_given(self.seed)} is not a whole number from 0 to 2^63 - 1")
        # numpy's scalars would overflow, or compute in their own precision.
        object.__setattr__(self, "epsilon", float(self.epsilon))
        object.__setattr__(self, "seed", int(self.seed))
        object.__setattr__(self, "method", str(self.method))


COMPLETING = Settings(method="sweep", epsilon=0.05)  # for the rounds that complete or repair a solution

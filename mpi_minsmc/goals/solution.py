"""A solution, a bound, and the best of each so far.

Every goal minimises a *loss*: the cost of a cover, or the value of some picks with a minus sign.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from mpi_minsmc.arrays import Float32s, Int32s


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Some picks. It is the same on every rank."""

    picks: Int32s  # ids, without the elements that are included
    cost: float
    value: int  # in whole units, with the elements that are included
    true_value: float | None = None  # in the user's numbers, if the scaling may not be able to tell it later


@dataclass(frozen=True, kw_only=True)
class Proof:
    """Multipliers, from which `verify` can work out a bound again."""

    multipliers: Float32s  # of the items that this rank owns
    loss: float  # what they prove, before any allowance for rounding


@dataclass(frozen=True, kw_only=True)
class Bound:
    loss: float  # no solution has less
    proof: Proof | None = None  # the best that has been found, which may prove less than `loss`
    by_highs: bool = False  # whether `loss` rests on HiGHS's word


class Event(NamedTuple):
    """A row of the history of improving, in the user's numbers."""

    step: str
    seconds: float
    best: float
    bound: float


@dataclass(kw_only=True)
class Incumbent:
    solution: Solution
    bound: Bound
    history: list[Event] = field(default_factory=list)

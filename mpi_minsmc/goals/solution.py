"""A solution, a bound, and the best of each so far.

Every goal minimises a *loss*: the cost of a cover, or the value of some picks with a minus sign.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from mpi_minsmc.arrays import Float32s, Int32s


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A set of picks with its cost and value. It is the same on every rank."""

    picks: Int32s  # the ids of the picks, without the included elements
    cost: float
    value: int  # the value in whole units, with the included elements
    true_value: float | None = None  # the value in the user's numbers, if it may not be computable later


@dataclass(frozen=True, kw_only=True)
class Proof:
    """Lagrangian multipliers, from which `verify` can recompute a bound."""

    multipliers: Float32s  # one for each item that this rank owns
    loss: float  # the bound that they prove, before any allowance for rounding


@dataclass(frozen=True, kw_only=True)
class Bound:
    loss: float  # no solution has a lower loss
    proof: Proof | None = None  # the best multipliers so far, which may prove less than `loss`
    by_highs: bool = False  # whether `loss` comes from HiGHS, and so has no certificate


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

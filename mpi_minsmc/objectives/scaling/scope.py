"""What a request asks of an instance, in the user's numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, marks


@dataclass(frozen=True, kw_only=True)
class Target:
    """A target. At most one field is given; with none, the target is the value of all elements."""

    k: float | None = None
    fraction: float | None = None
    mean_distance: float | None = None

    @property
    def is_full(self) -> bool:
        return self.k is None and self.mean_distance is None and self.fraction in (None, 1)


@dataclass(frozen=True, kw_only=True)
class Scope:
    """The target and the usable elements of a request. The lists hold distinct, sorted ids."""

    target: Target | None  # None under a budget, where the value is maximised
    included: Int32s
    excluded: Int32s
    most_cost: float = math.inf  # the highest cost of a usable element that is not included
    # With no target, this is how much less some known picks are worth than all usable elements.
    regret: float | None = None
    as_released: bool = False  # whether to round as formats 1 and 2 did, for a run in one of them

    @property
    def has_every_element(self) -> bool:
        return len(self.excluded) == 0 and self.most_cost == math.inf

    def scaled_as(self, settings: Mapping[str, Any]) -> "Scope":
        """Returns the scope of the run that has these settings. Formats 1 and 2 have neither key."""
        return replace(self, regret=settings.get("regret"), as_released=settings.get("as_released", True))

    def usable(self, ids: Int32s, costs: Floats) -> Bools:
        """Returns a mask of the elements that a solution could have."""
        return ~marks(ids, self.excluded) & ((costs <= self.most_cost) | marks(ids, self.included))

    def with_included(self, picks: Int32s) -> Int32s:
        return np.sort(np.concatenate([self.included, picks]))

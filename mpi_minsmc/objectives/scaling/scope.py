"""What a request asks of an instance, in the user's numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s, marks


@dataclass(frozen=True, kw_only=True)
class Target:
    """At most one of these is given. With none, the target is the value of all elements."""

    k: float | None = None
    fraction: float | None = None
    mean_distance: float | None = None

    @property
    def is_full(self) -> bool:
        return self.k is None and self.mean_distance is None and self.fraction in (None, 1)


@dataclass(frozen=True, kw_only=True)
class Scope:
    """The lists hold distinct ids in rising order."""

    target: Target | None  # None if all value counts, and none has to be reached
    included: Int32s
    excluded: Int32s
    most_cost: float = math.inf  # of an element that is not included
    regret: float | None = (
        None  # with no target: some known picks are worth so much less than all usable ones
    )
    as_released: bool = False  # whether to round as for a run of format 1 or 2, which is being taken up

    @property
    def has_every_element(self) -> bool:
        return len(self.excluded) == 0 and self.most_cost == math.inf

    def scaled_as(self, settings: Mapping[str, Any]) -> "Scope":
        """Returns the scope of the run that has these settings. Formats 1 and 2 have neither key."""
        return replace(self, regret=settings.get("regret"), as_released=settings.get("as_released", True))

    def usable(self, ids: Int32s, costs: Floats) -> Bools:
        """Returns which of these elements a solution could have."""
        return ~marks(ids, self.excluded) & ((costs <= self.most_cost) | marks(ids, self.included))

    def with_included(self, picks: Int32s) -> Int32s:
        return np.sort(np.concatenate([self.included, picks]))

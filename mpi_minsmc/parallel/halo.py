"""Vectors that are divided among the ranks.

Each index has an *owner*, and the owners have consecutive ranges. A rank also works on *ghosts*: copies of
those entries that its own rows refer to, in rising order of index. An entry may be a row of numbers.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.parallel._halo import IndexSet, combine_at, take_at
from mpi_minsmc.parallel.team import Team, even_sizes


@dataclass(frozen=True)
class Ranges:
    """Rank r owns the indices starts[r] .. starts[r + 1] - 1."""

    team: Team
    starts: Int64s

    @classmethod
    def even(cls, team: Team, count: int) -> "Ranges":
        return cls(team, offsets_of(np.array(even_sizes(count, team.size))))

    @classmethod
    def of_sizes(cls, team: Team, size: int) -> "Ranges":
        """Collective. This rank owns `size` indices."""
        return cls(team, offsets_of(np.array(team.allgather_ints(size)[0])))

    @property
    def count(self) -> int:
        return int(self.starts[-1])

    @property
    def owned(self) -> slice:
        return slice(int(self.starts[self.team.rank]), int(self.starts[self.team.rank + 1]))

    @property
    def size(self) -> int:
        """How many this rank owns."""
        return self.owned.stop - self.owned.start

    def scatter(self, values: NDArray[Any]) -> NDArray[Any]:
        """Collective. This rank's part of rank 0's vector, as a copy."""
        return self.team.scatter(values, np.diff(self.starts).tolist()).copy()


class Halo:
    """The traffic between one rank's ghosts and their owners. All methods are collective."""

    def __init__(self, ranges: Ranges, ghosts: Int32s | None) -> None:
        """`ghosts` are indices, or None for all of them."""
        self.ranges, self.team, self.indices = ranges, ranges.team, ghosts
        self.size = ranges.count if ghosts is None else len(ghosts)
        self._is_identity = ghosts is None and self.team.size == 1
        if self._is_identity:
            return
        cuts = ranges.starts if ghosts is None else ghosts.searchsorted(ranges.starts)
        self._ghost_counts = np.diff(cuts)
        asked, self._asked_counts = self.team.alltoall(self.ghosts(), self._ghost_counts)
        self._asked = asked - np.int32(ranges.owned.start)

    def ghosts(self) -> Int32s:
        """Not collective. Their indices."""
        return np.arange(self.size, dtype=np.int32) if self.indices is None else self.indices

    def pull(self, owned: NDArray[Any]) -> NDArray[Any]:
        """The ghosts' values. On one rank they are the very array, not a copy."""
        if self._is_identity:
            return owned
        asked = take_at(owned, self._asked)
        return self.team.alltoall(asked, self._asked_counts, self._ghost_counts)[0]

    def push(self, ghosts: NDArray[Any], op: Literal["SUM", "MAX"]) -> NDArray[Any]:
        """The owned values, each from all its ghosts and 0. They are integers, so order cannot matter."""
        if self._is_identity:
            return ghosts
        sent = self.team.alltoall(ghosts, self._ghost_counts, self._asked_counts)[0]
        owned = np.zeros((self.ranges.size, *ghosts.shape[1:]), dtype=ghosts.dtype)
        combine_at(owned.ravel(), self._asked, sent.ravel(), math.prod(ghosts.shape[1:]), op == "MAX")
        return owned


def halo_for(ranges: Ranges, indices: Int32s) -> tuple[Halo, Int32s]:
    """Collective. A halo that has these indices among its ghosts, and their places there."""
    if ranges.team.size > 1:
        used = IndexSet(indices, ranges.count)
        if 2 * used.size < ranges.count:
            return Halo(ranges, used.values()), used.places(indices)
    return Halo(ranges, None), indices  # most are in use, so a renumbered copy would save nothing

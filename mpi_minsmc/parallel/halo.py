"""Vectors that are divided among the ranks.

Each index has an *owner*, and the owners have consecutive ranges. A rank also works on *ghosts*: copies of
those entries that its own rows refer to, in ascending order of index. An entry may be a row of numbers.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.parallel._halo import IndexSet, Requests
from mpi_minsmc.parallel.team import Team, even_sizes

# With more ghosts per rank than this, the ranks exchange them in TURNS groups, to keep the buffers small.
MANY_GHOSTS = 2**20
TURNS = 8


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
        """Every rank must call this, with the number of indices that it owns."""
        return cls(team, offsets_of(np.array(team.allgather_ints(size)[0])))

    @property
    def count(self) -> int:
        return int(self.starts[-1])

    @property
    def owned(self) -> slice:
        return slice(int(self.starts[self.team.rank]), int(self.starts[self.team.rank + 1]))

    @property
    def size(self) -> int:
        """The number of indices that this rank owns."""
        return self.owned.stop - self.owned.start

    def scatter(self, values: NDArray[Any]) -> NDArray[Any]:
        """Every rank must call this. Returns a copy of this rank's part of rank 0's vector."""
        return self.team.scatter(values, np.diff(self.starts).tolist()).copy()


class Halo:
    """The exchange between a rank's ghosts and their owners. All ranks must make, pull and push together."""

    def __init__(self, ranges: Ranges, used: IndexSet | None, turns: int = 1) -> None:
        """The ghosts are the indices in `used`. If it is None (on every rank), every index is a ghost."""
        self.ranges, self.team, self._used = ranges, ranges.team, used
        self.size = ranges.count if used is None else used.size
        if used is None:
            self._ghost_counts = np.diff(ranges.starts)
            self._asked_counts = np.full(self.team.size, ranges.size)
            return
        ghosts = used.values()
        self._ghost_counts = np.diff(ghosts.searchsorted(ranges.starts.astype(np.int32)))
        asked, self._asked_counts = self.team.alltoall(ghosts, self._ghost_counts)
        del ghosts
        self._asked = Requests(asked, self._asked_counts, ranges.owned.start, ranges.size)
        # Each turn has ranks of every node, so that all links stay busy.
        self._turns = [np.arange(self.team.size) % turns == turn for turn in range(turns)]

    @property
    def is_whole(self) -> bool:
        """Whether every index is a ghost."""
        return self._used is None

    def places(self, indices: Int32s, in_place: bool = False) -> Int32s:
        """Returns the positions of these ghosts. It does not communicate."""
        return indices if self._used is None else self._used.places(indices, in_place)

    def indices(self) -> Int32s | None:
        """Returns the indices of the ghosts, or None if every index is one. It does not communicate."""
        return None if self._used is None else self._used.values()

    def pull(self, owned: NDArray[Any]) -> NDArray[Any]:
        """Returns the ghosts' values, fetched from their owners. On one rank it does not copy `owned`."""
        if self._used is None:
            return self.team.allgather(owned)[0].reshape(-1, *owned.shape[1:])
        pulled = [
            self.team.alltoall(
                self._asked.take(np.flatnonzero(turn), owned),
                self._asked_counts * turn,
                self._ghost_counts * turn[self.team.rank],
            )[0]
            for turn in self._turns
        ]
        return pulled[self.team.rank % len(pulled)]

    def push(self, ghosts: NDArray[Any], op: Literal["SUM", "MAX"]) -> NDArray[Any]:
        """Returns, for each owned index, the sum or the maximum of 0 and its ghosts on all ranks. The values
        must be integers, so that the order of the ranks cannot matter."""
        if self.team.size == 1:
            return ghosts
        shape = self.ranges.size, *ghosts.shape[1:]
        if self._used is None:
            sent = self.team.alltoall(ghosts, self._ghost_counts, self._asked_counts)[0]
            combine = np.add if op == "SUM" else np.maximum
            return combine.reduce(sent.reshape(self.team.size, *shape), dtype=sent.dtype, initial=0)
        owned = np.zeros(shape, dtype=ghosts.dtype)
        for turn in self._turns:
            mine = turn[self.team.rank]
            sent = self.team.alltoall(
                ghosts if mine else ghosts[:0], self._ghost_counts * mine, self._asked_counts * turn
            )[0]
            self._asked.combine(
                np.flatnonzero(turn), owned.ravel(), sent.ravel(), math.prod(shape[1:]), op == "MAX"
            )
            del sent
        return owned


def halo_of(ranges: Ranges, indices: Int32s) -> Halo:
    """Every rank must call this. Returns a halo with these indices as ghosts."""
    team = ranges.team
    if team.size > 1:
        used = IndexSet(indices, ranges.count)
        ghosts = team.sum(used.size) / team.size
        if 2 * ghosts < ranges.count:
            return Halo(ranges, used, min(TURNS, team.size) if ghosts > MANY_GHOSTS else 1)
    return Halo(ranges, None)  # most indices are in use, so renumbering would save nothing


def halo_for(ranges: Ranges, indices: Int32s, in_place: bool = False) -> tuple[Halo, Int32s]:
    """Every rank must call this. Returns a halo with these indices as ghosts, and their positions in it."""
    halo = halo_of(ranges, indices)
    return halo, halo.places(indices, in_place)

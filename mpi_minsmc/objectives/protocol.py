"""What the algorithm asks of a function f.

Each rank holds some elements, its *local* ones, and knows them by their place in its own arrays. While a
bucket is worked on, its elements are a *pool*, and known by their place in that. A small pool is copied to
every rank, and a large one is divided.
All gains here are those of f; the algorithm caps them to get those of g = min(f, k).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mpi_minsmc.arrays import Bools, Bytes, Floats, Int32s, Int64s
from mpi_minsmc.instance._index import IdIndex
from mpi_minsmc.instance.header import Header
from mpi_minsmc.parallel.team import Team

if TYPE_CHECKING:
    from mpi_minsmc.objectives.scaling.exact import Scaling

LISTED = 10  # items that a message names


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a relaxation is to price. `included` and `allowed` are local elements."""

    included: Int32s
    allowed: Int32s
    reachable: int  # the value of all of those
    target: int
    budget: float | None = None  # if given, the prices are steered to spend this, and not to reach the target


@dataclass(frozen=True)
class Start:
    """The solution of the rounds, from which a relaxation takes its first prices."""

    picks: Int32s  # ids
    cost: float
    rate: float  # what the rounds paid for a unit of f towards their end


class Pool(ABC):
    """All ranks' members end to end, the same on every rank. A member is a place in the pool."""

    def __init__(self, team: Team, ids: Int32s, costs: Floats, gains: Int64s, local: slice) -> None:
        self.team, self.ids, self.costs = team, ids, costs
        self.local = local  # those that this rank brought
        self.cached_gains = gains  # the last gain seen of each member
        self.fresh = True  # whether B is still what it was when the pool was made
        # The places depend on the number of ranks, so every choice must go by this order instead.
        self.by_id: Int32s = np.argsort(ids, kind="stable").astype(np.int32)

    def team_for(self, queries: int) -> Team:
        """The ranks among which a batch of so many queries is scattered."""
        return self.team

    @abstractmethod
    def gains(self, members: Int32s) -> Int64s:
        """Collective. Rank 0 scatters the members, and every rank gets f(B + v) - f(B) for each."""

    @abstractmethod
    def lifetimes(
        self, members: Int32s, min_gains: Int64s, cap: int | None, key: int, first: int, count: int
    ) -> tuple[Int32s, int]:
        """Some of Mean's samples, as sparse/lifetimes.pxi defines them, and how many queries they took."""

    @abstractmethod
    def prefix_gains(self, order: Int32s) -> Int64s:
        """Collective. For rank 0's order, on rank 0: each member's gain given B and those before it."""

    @abstractmethod
    def greedy(self, min_gains: Int64s, remaining: int, money: float, rival: tuple[float, int]) -> Int64s:
        """What `lazy_greedy` returns, on rank 0. Collective. It updates `cached_gains` there, but not B."""

    @abstractmethod
    def add(self, members: Int32s) -> None:
        """Put the members into B. Every rank makes the same call."""


class DividedPool(ABC):
    """Each rank's own members, which stay on it. The methods are collective."""

    @abstractmethod
    def prefix_gains(self, places: Int64s) -> Int64s:
        """Each member's gain, given B and all ranks' members that have lower places."""

    @abstractmethod
    def add(self, members: Int32s, entries: int) -> None:
        """Put all ranks' members into B. Together they have about so many useful entries."""


class Objective(ABC):
    """One rank's view of f and of the set B. The methods are collective, and take local elements."""

    team: Team
    header: Header  # only rank 0's is sure to have the names
    ids: Int32s
    costs: Floats
    value: int  # f(B)
    total: int  # f(V)
    scaling: "Scaling"  # which has made it, and knows the problem in the user's numbers
    entries: int  # on all ranks
    checksum: str
    bound_error = 1e-9  # the share by which rounding can have raised a lower bound
    value_error = 0  # the units by which a true value can be higher
    divides_pools = False  # whether it has a `divided_pool`
    mean_pays_from = 0  # members; on a smaller bucket Mean's queries take longer than its draws save
    trusted = True  # whether f is known to be submodular, rather than said to be

    @abstractmethod
    def reset(self, members: Int32s) -> None:
        """Let B be all ranks' members."""

    @abstractmethod
    def value_of(self, members: Int32s) -> int:
        """f of all ranks' members, computed from nothing. B stays as it is."""

    @abstractmethod
    def gains(self, members: Int32s) -> Int64s:
        """f(B + v) - f(B) for each member."""

    @abstractmethod
    def entry_counts(self, members: Int32s, gains: Int64s | None = None) -> Int64s:
        """Not collective. At most how many entries each member would bring to a pool.

        `gains`, if given, are the members' true gains under f, not capped ones.
        """

    @abstractmethod
    def pool(self, members: Int32s, gains: Int64s) -> Pool:
        """A pool of all ranks' members, whose current gains these are."""

    def divided_pool(self, members: Int32s) -> DividedPool:
        """Not collective."""
        raise NotImplementedError

    @abstractmethod
    def redundant(self, members: Int32s, slack: int) -> Bools:
        """With B all ranks' members: which of them could leave it, each alone, at a loss within `slack`."""

    @abstractmethod
    def drop(self, candidates: Int32s, others: Int32s, target: int) -> Int32s:
        """Go through all ranks' candidates, dearest first, dropping each one without which the candidates
        left and the others still reach the target. Returns the ids dropped."""

    def replica(self) -> "Objective | None":
        """The whole function on this rank alone, if it is too small for dividing its passes to pay."""
        return None

    def unmet_items(self, members: Int32s | None = None) -> tuple[int, Int64s]:
        """How many items demand more than all ranks' members supply, or than all do, and the first few."""
        return 0, np.empty(0, dtype=np.int64)

    def unmet_bits(self, members: Int32s) -> Bytes:
        """A bit an item, lowest first: whether it demands more than all ranks' members supply."""
        return np.empty(0, dtype=np.uint8)

    def local(self, ids: Int32s) -> Int32s:
        """Not collective. The local elements that have these distinct ids, rising."""
        members = self.index.find(ids)[1]
        members.sort()
        return members

    def costs_of(self, ids: Int32s) -> Floats:
        """Returns, on rank 0, the costs of these distinct ids in the same order."""
        places, members = self.index.find(ids)
        places, costs = self.team.gather(places, self.costs.take(members))
        result = np.empty(len(places))
        result[places] = costs
        return result

    def is_among(self, ids: Int32s, others: Int32s) -> Bools:
        """Returns, for each of the ids, whether it is one of the others. Each rank looks at its own."""
        is_other = np.zeros(len(self.ids), dtype=np.bool_)
        is_other[self.index.find(others)[1]] = True
        places, members = self.index.find(ids)
        marks = np.zeros(len(ids), dtype=np.uint8)
        marks[places] = is_other.take(members)
        return self.team.allreduce(marks, "SUM").view(np.bool_)

    @cached_property
    def index(self) -> IdIndex:
        return IdIndex(self.ids)


def local_slice(team: Team, counts: Int64s) -> slice:
    """Where this rank's members lie among all ranks', given how many each has."""
    start = int(counts[: team.rank].sum())
    return slice(start, start + int(counts[team.rank]))


def dearest_first(ids: Int32s, costs: Floats) -> Int64s:
    """The order in which picks are tried for dropping."""
    return np.lexsort((ids, -costs))

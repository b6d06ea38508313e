"""The interface between the algorithm and a function f.

Each rank holds some elements, its *local* ones, and refers to them by their index in its own arrays. The
elements of the current bucket form a *pool*, and are referred to by their index in that. A small pool is
copied to every rank, and a large one is divided among the ranks.

All gains here are those of f; the algorithm caps them to get those of g = min(f, k).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from mpi_minsmc.arrays import Bools, Bytes, Floats, Int32s, Int64s
from mpi_minsmc.instance._index import IdIndex
from mpi_minsmc.instance.header import Header
from mpi_minsmc.parallel.team import Team

if TYPE_CHECKING:
    from mpi_minsmc.objectives.scaling.exact import Scaling

LISTED = 10  # the most items that a message names


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The problem that a relaxation prices. `included` and `allowed` are local elements."""

    included: Int32s
    allowed: Int32s
    reachable: int  # the value of all included and allowed elements
    target: int
    budget: float | None = None  # if given, the prices are steered to spend this, and not to reach the target


@dataclass(frozen=True)
class Start:
    """The solution of the rounds, from which a relaxation takes its first prices."""

    picks: Int32s  # the ids of the picks
    cost: float
    rate: float  # what the rounds paid for a unit of f towards their end


class Pool(ABC):
    """All ranks' members, concatenated and copied to every rank. A member is an index into the pool."""

    def __init__(self, team: Team, ids: Int32s, costs: Floats, gains: Int64s, local: slice) -> None:
        self.team, self.ids, self.costs = team, ids, costs
        self.local = local  # the members that this rank contributed
        self.cached_gains = gains  # the last gain seen of each member
        self.fresh = True  # whether B is still what it was when the pool was made
        # The indices depend on the number of ranks, so every choice must follow this order by id instead.
        self.by_id: Int32s = np.argsort(ids, kind="stable").astype(np.int32)

    def team_for(self, queries: int) -> Team:
        """Returns the team that shares a batch of this many queries."""
        return self.team

    @abstractmethod
    def gains(self, members: Int32s) -> Int64s:
        """Every rank must call this. Rank 0 scatters the members, and all get f(B + v) - f(B) for each."""

    @abstractmethod
    def lifetimes(
        self, members: Int32s, min_gains: Int64s, cap: int | None, key: int, first: int, count: int
    ) -> tuple[Int32s, int]:
        """Returns samples of Mean, as sparse/lifetimes.pxi defines them, and the number of queries."""

    @abstractmethod
    def prefix_gains(self, order: Int32s) -> Int64s:
        """Every rank must call this. Returns on rank 0 each gain given B and those before it in its order."""

    @abstractmethod
    def greedy(self, min_gains: Int64s, remaining: int, money: float, rival: tuple[float, int]) -> Int64s:
        """Every rank must call this. Runs `lazy_greedy` on rank 0, and updates `cached_gains` but not B."""

    @abstractmethod
    def add(self, members: Int32s) -> None:
        """Every rank must call this. Adds the members to B."""


class WholePool(ABC):
    """All ranks' members, on which this rank works alone. A member is an index into the pool."""

    ids: Int32s
    costs: Floats
    gains: Int64s  # the last gain seen of each member

    @abstractmethod
    def evaluate(self, members: Int32s) -> Int64s:
        """Returns f(B + v) - f(B) for each member v."""

    @abstractmethod
    def lifetimes(self, members: Int32s, min_gains: Int64s, key: int, count: int) -> Int32s:
        """Returns samples of Mean, as sparse/lifetimes.pxi defines them."""

    @abstractmethod
    def prefix_gains(self, order: Int32s) -> Int64s:
        """Returns each gain given B and the members before it in this order."""

    @abstractmethod
    def add(self, members: Int32s) -> int:
        """Adds the members to this rank's B, and returns what they add to f."""


class DividedPool(ABC):
    """A pool whose members stay on their own ranks. Every rank must call the methods."""

    @abstractmethod
    def prefix_gains(self, places: Int64s) -> Int64s:
        """Returns each member's gain, given B and all ranks' members that have lower places."""

    @abstractmethod
    def add(self, members: Int32s, entries: int) -> None:
        """Adds all ranks' members to B. Together they have about `entries` useful entries."""


class Finder(Protocol):
    def find(self, ids: Int32s, /) -> tuple[Int32s, Int32s]:
        """Returns the ascending places in `ids` of those that are local, and their local indices."""


class SetFunction(ABC):
    """One rank's view of f. Members are local elements.

    Every rank must call the methods, except where one says that it is local.
    """

    team: Team
    header: Header  # only rank 0's is sure to have the names
    ids: Int32s
    costs: Floats
    total: int  # f(V)
    scaling: "Scaling"  # the scaling that made this objective, which knows the user's numbers
    entries: int  # the number of entries on all ranks
    checksum: str
    bound_error = 1e-9  # the relative error by which rounding can have raised a lower bound
    trusted = True  # False if f is only claimed to be submodular, as a user's function is

    @abstractmethod
    def value_of(self, members: Int32s) -> int:
        """Returns f of all ranks' members, computed from scratch. B stays as it is."""

    def unmet_items(self, members: Int32s | None = None) -> tuple[int, Int64s]:
        """Returns the number of items that the members (by default all) leave short, and the first few."""
        return 0, np.empty(0, dtype=np.int64)

    def unmet_bits(self, members: Int32s) -> Bytes:
        """Returns one bit per item, lowest first, which is set if all ranks' members leave it short."""
        return np.empty(0, dtype=np.uint8)

    def local(self, ids: Int32s) -> Int32s:
        """Returns the sorted indices of this rank's elements among these distinct ids. It is local."""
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
    def index(self) -> Finder:
        return IdIndex(self.ids)


class Objective(SetFunction):
    """A function that also has the set B, and answers the rounds and pruning."""

    value: int  # f(B)
    value_error = 0  # the most units by which a true value can exceed the computed one
    has_rows = False  # whether it has `packed`, `whole_pool` and `divided_pool`
    mean_pays_from = 0  # on a bucket with fewer members, Mean's queries take longer than its draws save

    @abstractmethod
    def reset(self, members: Int32s) -> None:
        """Sets B to all ranks' members."""

    @abstractmethod
    def gains(self, members: Int32s) -> Int64s:
        """Returns f(B + v) - f(B) for each member v."""

    @abstractmethod
    def entry_counts(self, members: Int32s, gains: Int64s | None = None) -> Int64s:
        """Returns an upper bound on the entries that each member would bring to a pool. It is local.

        `gains`, if given, are the members' true gains under f, not capped ones.
        """

    @abstractmethod
    def pool(self, members: Int32s, gains: Int64s) -> Pool:
        """Returns a pool of all ranks' members, whose current gains are `gains`."""

    def packed(self, members: Int32s, gains: Int64s) -> Int32s:
        """Returns a message of 6 words a member, and at most 2 a useful entry. It is local."""
        raise NotImplementedError

    def whole_pool(self, words: Int32s, lengths: list[int], sizes: list[int]) -> WholePool:
        """Returns the pool of all ranks' messages, given how many words and members each has. It is local."""
        raise NotImplementedError

    def divided_pool(self, members: Int32s) -> DividedPool:
        """Returns a pool in which the members stay on this rank. It is local."""
        raise NotImplementedError

    @abstractmethod
    def redundant(self, members: Int32s, slack: int) -> Bools:
        """Returns a mask of the members whose removal from all ranks' members loses at most `slack`."""

    @abstractmethod
    def drop(self, candidates: Int32s, others: Int32s, target: int) -> Int32s:
        """Drops all ranks' candidates, the most expensive first, while the rest still reach the target.

        The `others` always stay. Returns the ids that were dropped.
        """

    def replica(self) -> "Objective | None":
        """Returns a copy of the whole function on this rank if it is too small to divide, or else None."""
        return None

    def release(self) -> None:
        """Frees the rows. After that, only the ids and the costs may be used. It is local."""


def local_slice(team: Team, counts: Int64s) -> slice:
    """Returns the slice of this rank's members among all ranks', given how many each rank has."""
    start = int(counts[: team.rank].sum())
    return slice(start, start + int(counts[team.rank]))


def dearest_first(ids: Int32s, costs: Floats) -> Int64s:
    """Returns the order in which picks are tried for dropping: by falling cost, then by id."""
    return np.lexsort((ids, -costs))

"""The state of a run, and the steps in which the ranks talk. Every rank makes the same calls."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.algorithm._buckets import Queue, staying
from mpi_minsmc.algorithm.log import RoundLog, Table
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.objectives.protocol import Objective, Pool

NONE: Int32s = np.empty(0, dtype=np.int32)


@dataclass(frozen=True)
class Position:
    """A point between two pools. A run can go on from it, given the picks, the log and the buckets."""

    rounds: int
    picks: int
    cost: float
    lower_bound: float
    delta: int  # min(Delta, k)
    parameters: Parameters
    t: int
    slices: int  # into how many bucket t has been cut, or 0
    next_slice: int


class Run:
    """Grows B, which starts as the objective has it, until f(B) reaches the target."""

    def __init__(
        self,
        objective: Objective,
        target: int,
        total: int,
        settings: Settings,
        watch: "Callable[[Run], None]",
    ) -> None:
        self.objective, self.team, self.settings = objective, objective.team, settings
        self.target = target
        self.partial = target < total  # only then can g differ from f
        self.watch = watch  # called after each round; it may raise to stop the run
        self.log = RoundLog(self.team)
        self.picks: list[Int32s] = []  # ids
        self.size, self.cost, self.lower_bound, self.delta = 0, 0.0, 0.0, 0
        self.t = self.t_sub = self.p = 0
        self.position: Position | None = None
        self.queue: Queue | None = None
        self._held: list[Int32s] = []

    @property
    def remaining(self) -> int:
        """k - g(B), which caps every gain."""
        return max(0, self.target - self.objective.value)

    def key(self) -> int:
        """The key to the random numbers of the round that is about to be logged."""
        return subkey(self.settings.seed, self.log.count)

    def end_round(
        self, kind: str, size: int, queries: int, t_p: int = 0, mean: float = math.nan, samples: int = 0
    ) -> None:
        value = min(self.target, self.objective.value)
        self.log.append(
            kind, self.t, self.t_sub, self.p, size, t_p, mean, samples, queries, 0, value, self.cost
        )
        self.watch(self)

    def own_gains(self, members: Int32s) -> Int64s:
        """The gains under g of this rank's own elements."""
        gains = self.objective.gains(members)
        return np.minimum(gains, self.remaining, out=gains) if self.partial else gains

    def filter(self, pool: Pool, members: Int32s, needs: Int64s) -> Int32s:
        """A round. The members that still have the gain they need."""
        pool.known.put(members, np.minimum(pool.gains(members), self.remaining))
        self.end_round("filter", len(members), len(members))
        return staying(members, pool.known, needs)

    def checked(self, pool: Pool, drawn: Int32s, count: int, needs: Int64s, size: int) -> Int32s:
        """A round. Of rank 0's draw of `count`, those that keep the gain they need after all before them."""
        gains = pool.prefix_gains(drawn)
        if self.partial:
            gains = np.minimum(gains, self.remaining - (np.cumsum(gains, dtype=np.int64) - gains))
        keep = gains >= needs.take(drawn)
        keep[:1] |= (
            pool.known[drawn[:1]] > 0
        )  # just seen to be so: an oracle's rounding must not stall the run
        self.end_round("check", size, count, t_p=count)
        return drawn.compress(keep)

    def take(self, pool: Pool, members: Int32s) -> Int32s:
        """Rank 0 broadcasts its picks, and B grows by them. They are credited to the last round."""
        members = self.team.broadcast(members, np.int32)
        pool.add(members)
        places = members.astype(np.intp)
        pool.known[places], pool.fresh = 0, False
        self.picks.append(pool.ids.take(places))
        self.size += len(members)
        self.cost += float(pool.costs.take(places).sum())
        row = self.log.table[self.log.count - 1]
        row["picks"] += len(members)
        row["value"], row["cost"] = min(self.target, self.objective.value), self.cost
        return members

    def picked(self) -> Int32s:
        """The ids of the picks, in order."""
        return np.concatenate([NONE, *self.picks])

    def mark(self, parameters: Parameters, held: list[Int32s], slices: int = 0, next_slice: int = 0) -> None:
        """Note a position to go on from. `held` are the members of bucket t that are out of the queue."""
        self.position = Position(
            self.log.count,
            self.size,
            self.cost,
            self.lower_bound,
            self.delta,
            parameters,
            self.t,
            slices,
            next_slice,
        )
        self._held = held

    def marked_buckets(self) -> Int32s:
        """The bucket that each of this rank's elements was in at the last mark, or 0."""
        assert self.queue is not None and self.position is not None
        buckets = self.queue.save()
        for members in self._held:
            buckets[members] = self.position.t
        return buckets

    def restore(self, position: Position, picks: Int32s, rounds: Table, buckets: Int32s) -> Queue:
        """Return to a position. The objective must hold the picks already."""
        self.position, self.picks, self.log = position, [picks], RoundLog(self.team, rounds)
        self.size, self.cost = position.picks, position.cost
        self.lower_bound, self.delta = position.lower_bound, position.delta
        self.queue = Queue(position.parameters.ratios, self.objective.costs)
        self.queue.restore(buckets)
        return self.queue

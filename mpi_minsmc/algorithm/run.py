"""The state of a run, and the steps in which the ranks communicate. Every rank makes the same calls."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.algorithm._buckets import Queue, still_in_bucket
from mpi_minsmc.algorithm.log import RoundLog, Table
from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import NONE, Floats, Int32s, Int64s
from mpi_minsmc.goals.allowance import UNLIMITED, Allowance
from mpi_minsmc.objectives.protocol import Objective, Pool


@dataclass(frozen=True, kw_only=True)
class ResumePoint:
    """A point between two pools, from which a run can resume given the picks, the log and the buckets.

    Its fields, and those of its parameters, are keys of the run file.
    """

    rounds: int
    picks: int
    cost: float
    lower_bound: float
    delta: int  # min(Delta, k)
    parameters: Parameters
    t: int
    slices: int  # the number of slices that bucket t has been cut into, or 0
    next_slice: int


class Run:
    """Grows the objective's set B until f(B) reaches the target or the budget is spent."""

    def __init__(
        self, objective: Objective, target: int, settings: Settings, allowance: Allowance = UNLIMITED
    ) -> None:
        self.allowance = allowance
        self.cheapest = 0.0  # a lower bound on the cost of any remaining element
        # Under a budget, this keeps the members and their first gains.
        self.singles: tuple[Int32s, Int64s] | None = None
        self.objective, self.team, self.settings = objective, objective.team, settings
        self.method, self.target = METHODS[settings.method], target
        self.partial = target < objective.total  # only then can g differ from f
        self.first_value = objective.value  # f(B) before any pick
        self._watch: Callable[[Run], None] | None = None
        self.log = RoundLog(self.team)
        self.picks: list[Int32s] = []  # the ids of the picks, in batches
        self.size, self.cost, self.lower_bound, self.delta = 0, 0.0, 0.0, 0
        self.t = self.t_sub = self.p = 0
        self.resume_point: ResumePoint | None = None
        self.queue: Queue | None = None
        self._held: list[Int32s] = []

    @property
    def remaining(self) -> int:
        """The missing value k - g(B), which caps every gain. It is 0 once the budget is spent."""
        return max(0, self.target - self.objective.value) if self.cheapest <= self.money_left else 0

    @property
    def money_left(self) -> float:
        return self.allowance.left(self.cost)

    def affordable(self, members: Int32s) -> Int32s:
        """Returns those of these local elements that the allowance still admits."""
        return self.allowance.affordable(members, self.objective.costs, self.cost)

    def fitting(self, costs: Floats) -> int:
        """Returns how many picks of these costs the allowance admits, if they are taken in order."""
        return self.allowance.fitting(costs, self.cost)

    @property
    def checks_draws(self) -> bool:
        """Under a budget even the published method checks its draws, since a bad pick wastes money."""
        return self.allowance.binds or not self.method.as_published

    @property
    def is_compiled(self) -> bool:
        """Whether one compiled call empties a small bucket. If not, Python does, and none is divided."""
        return self.objective.has_rows and not (self.method.as_published or self.method.one_at_a_time)

    @property
    def divide_above(self) -> float:
        """The load above which a pool is divided rather than copied."""
        limit = self.settings.divide_above
        return limit if limit is not None and self.is_compiled else math.inf

    def picks_singly(self, size: int) -> bool:
        """Returns whether a bucket of this size is emptied greedily, one pick at a time."""
        method = self.method
        is_checked_mean = method.uses_mean and not method.as_published
        return method.one_at_a_time or (is_checked_mean and size < self.objective.mean_pays_from)

    @contextmanager
    def watched(self, watch: "Callable[[Run], None]") -> Iterator[None]:
        """In this block `watch` follows each round, or each compiled call. It may raise to stop the run."""
        self._watch = watch
        try:
            yield
        finally:
            self._watch = None  # it may refer to this run, and a cycle would keep the instance in memory

    def key(self) -> int:
        """Returns the random key of the round that is about to be logged."""
        return subkey(self.settings.seed, self.log.count)

    def end_round(
        self, kind: str, size: int, queries: int, t_p: int = 0, mean: float = math.nan, samples: int = 0
    ) -> None:
        value = min(self.target, self.objective.value)
        self.log.append(
            kind, self.t, self.t_sub, self.p, size, t_p, mean, samples, queries, 0, value, self.cost
        )
        if self._watch is not None:
            self._watch(self)

    def end_rounds(self, rows: list[list[Any]], ids: Int32s) -> None:
        """Logs several rounds, which have added these picks to B and their cost to `cost`."""
        self.log.extend(rows)
        self.picks.append(ids)
        self.size += len(ids)
        if self._watch is not None:
            self._watch(self)

    def local_gains(self, members: Int32s) -> Int64s:
        """Returns the gains of these local elements under g = min(f, k)."""
        gains = self.objective.gains(members)
        return np.minimum(gains, self.remaining, out=gains) if self.partial else gains

    def filter(self, pool: Pool, members: Int32s, min_gains: Int64s) -> Int32s:
        """Evaluates the members in one round, and returns those that still have their minimum gain."""
        pool.cached_gains.put(members, np.minimum(pool.gains(members), self.remaining))
        self.end_round("filter", len(members), len(members))
        return still_in_bucket(members, pool.cached_gains, min_gains)

    def checked(self, pool: Pool, drawn: Int32s, count: int, min_gains: Int64s, size: int) -> Int32s:
        """Checks rank 0's draw in a round. Returns those that keep their minimum gain after earlier ones."""
        gains = pool.prefix_gains(drawn)
        if self.partial:
            gains = np.minimum(gains, self.remaining - (np.cumsum(gains, dtype=np.int64) - gains))
        keep = gains >= min_gains.take(drawn)
        # The first has just passed a filter. If an oracle's rounding rejected it here, the run would stall.
        keep[:1] |= pool.cached_gains[drawn[:1]] > 0
        self.end_round("check", size, count, t_p=count)
        return drawn.compress(keep)

    def add(self, pool: Pool, members: Int32s) -> Int32s:
        """Broadcasts rank 0's picks, adds as many to B as the allowance admits, and returns those."""
        members = self.team.bcast(members, np.int32)
        members = members[: self.fitting(pool.costs.take(members))]
        pool.add(members)
        places = members.astype(np.intp)
        pool.cached_gains[places], pool.fresh = 0, False
        self.note_picks(pool.ids.take(places), float(pool.costs.take(places).sum()))
        if self.allowance.binds:
            pool.cached_gains[pool.costs > self.money_left] = 0
        return members

    def note_picks(self, ids: Int32s, cost: float) -> None:
        """Records picks that have been added to B, and credits them to the last round."""
        self.picks.append(ids)
        self.size += len(ids)
        self.cost += cost
        self.log.credit(len(ids), min(self.target, self.objective.value), self.cost)

    def picked(self) -> Int32s:
        """Returns the ids of the picks, in order."""
        return np.concatenate([NONE, *self.picks])

    def note_resume_point(
        self, parameters: Parameters, held: list[Int32s], slices: int = 0, next_slice: int = 0
    ) -> None:
        """Records a resume point. `held` has the members of bucket t that are out of the queue."""
        self.resume_point = ResumePoint(
            rounds=self.log.count,
            picks=self.size,
            cost=self.cost,
            lower_bound=self.lower_bound,
            delta=self.delta,
            parameters=parameters,
            t=self.t,
            slices=slices,
            next_slice=next_slice,
        )
        self._held = held

    def buckets_at_resume_point(self) -> Int32s:
        """Returns the bucket that each local element was in at the resume point, or 0."""
        assert self.queue is not None and self.resume_point is not None
        buckets = self.queue.save()
        for members in self._held:
            buckets[members] = self.resume_point.t
        return buckets

    def restore(self, point: ResumePoint, picks: Int32s, rounds: Table, buckets: Int32s) -> Queue:
        """Restores the run to a resume point. The objective must hold the picks already."""
        self.resume_point, self.picks, self.log = point, [picks], RoundLog(self.team, rounds)
        self.size, self.cost = point.picks, point.cost
        self.lower_bound, self.delta = point.lower_bound, point.delta
        self.queue = Queue(point.parameters.ratios, self.objective.costs)
        self.queue.restore(buckets)
        return self.queue

"""Algorithm 1, MinSMC-Par."""

import math
from typing import NamedTuple

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue, still_in_bucket
from mpi_minsmc.algorithm.compiled import Copier
from mpi_minsmc.algorithm.counts import Counts
from mpi_minsmc.algorithm.divided import divided_draw
from mpi_minsmc.algorithm.greedy import greedy
from mpi_minsmc.algorithm.nis import nis
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.slices import MEMBER_LOAD, cut, load_of, slices_needed
from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.objectives.protocol import Pool

NOT_SUBMODULAR = "no element adds anything, yet all together are worth more: the function is not submodular"


def minsmc_par(run: Run, queue: Queue, parameters: Parameters) -> None:
    """Runs MinSMC-Par, which empties the buckets in turn until f(B) reaches k.

    Gains only fall, so an element is evaluated again only when the bucket of its last known gain comes up.
    Empty buckets are skipped.
    """
    run.cheapest, buckets = parameters.c_min, _Buckets(run, queue, parameters)
    if run.resume_point is not None and run.resume_point.slices:  # resumed in the middle of a bucket
        run.t = run.resume_point.t
        buckets.in_slices(queue.pop(run.t), run.resume_point.slices, run.resume_point.next_slice)
    while run.remaining:  # lines 8 and 18
        run.t = buckets.following()
        if run.t > parameters.T:
            if run.allowance.binds:
                return
            raise InputError(NOT_SUBMODULAR)
        # No element's ratio of gain to cost is above this bucket's ceiling, so neither is the optimum's.
        missing = run.remaining - run.objective.value_error
        run.lower_bound = max(run.lower_bound, missing / parameters.ratios.ceiling(run.t))
        members = queue.pop(run.t)
        run.note_resume_point(parameters, [members])
        bucket = buckets.refresh(members)  # line 10
        del members
        slices = min(bucket.size, slices_needed(run, bucket.load, run.divide_above < math.inf))
        if slices and run.picks_singly(bucket.size):
            greedy(run, queue, bucket.members, bucket.gains, slices, parameters)
        elif slices > 1:
            members = bucket.members
            del bucket
            buckets.in_slices(members, slices, 0)
        else:
            buckets.pick(bucket)  # lines 9 to 17


class _Bucket(NamedTuple):
    members: Int32s  # this rank's members
    gains: Int64s
    size: int  # the number of members on all ranks
    load: int


class _Buckets:
    """The steps of Algorithm 1 on bucket t. Every rank must call the methods."""

    def __init__(self, run: Run, queue: Queue, parameters: Parameters) -> None:
        self.run, self.queue, self.parameters = run, queue, parameters
        self.copier = Copier(run, parameters) if run.is_compiled else None
        self.waiting = 0  # a bucket that held something at the last refresh

    def following(self) -> int:
        """Returns the first bucket that is not empty. Most often the last refresh has shown it."""
        if self.waiting == self.run.t + 1:
            return self.waiting
        return min(self.run.team.allgather_ints(self.queue.first())[0])

    def refresh(self, members: Int32s, kind: str = "refresh") -> _Bucket:
        """Evaluates the members in one round. Returns those still in bucket t, and queues the others again.

        If they are few and the rounds are compiled, it also picks from them until none is left.
        """
        run, queue = self.run, self.queue
        while True:
            members = run.affordable(members)
            asked = len(members)
            members, gains = queue.insert(members, run.local_gains(members), run.t)
            own = Counts(asked, len(members), load_of(run, members, gains), queue.first())
            if self.copier is None:
                counts = Counts.of_all(run.team.allgather_ints(*own))
                counts.log(run, kind)
                return _Bucket(members, gains, counts.size, counts.load)
            counts, last_gains, left = self.copier.pick(kind, own, members, gains)
            self.waiting = counts.first
            if last_gains is None:
                return _Bucket(members, gains, counts.size, counts.load)
            (members, gains), kind = queue.insert(members, last_gains, run.t), "filter"
            if left == 0:
                return _Bucket(members[:0], gains[:0], 0, 0)

    def in_slices(self, members: Int32s, slices: int, first: int) -> None:
        run, parts = self.run, cut(self.run, members, slices)
        for s in range(first, slices):
            if run.remaining == 0:
                break
            run.team.barrier()  # no rank may record a resume point that a failed rank has not reached
            run.note_resume_point(self.parameters, parts[s:], slices, s)
            self.pick(self.refresh(parts[s]))

    def pick(self, bucket: _Bucket) -> None:
        """Picks until no member is left in bucket t, and queues the rest again."""
        run = self.run
        while bucket.load > run.divide_above and run.remaining:
            run.p = max(1, run.p)
            entries = bucket.load - MEMBER_LOAD * bucket.size
            others, picks = divided_draw(run, bucket.members, bucket.size, entries, self.parameters)
            run.p += 1
            is_over = run.remaining == 0 or picks == bucket.size
            bucket = _Bucket(others, bucket.gains[:0], 0, 0) if is_over else self.refresh(others, "filter")
        run.p = 0
        if bucket.size and run.remaining:
            _pick_from_copies(run, self.queue, bucket.members, bucket.gains, self.parameters)


def _pick_from_copies(run: Run, queue: Queue, members: Int32s, gains: Int64s, parameters: Parameters) -> None:
    pool = run.objective.pool(members, gains)
    min_gains = parameters.ratios.min_gains(run.t, pool.costs)
    while run.remaining and len(left := still_in_bucket(pool.by_id, pool.cached_gains, min_gains)):
        if run.method.as_published:
            _subordinate(run, pool, left, min_gains, parameters)
        else:
            nis(run, pool, left, min_gains, min_gains, parameters)
    queue.insert(members, pool.cached_gains[pool.local], run.t)


def _subordinate(run: Run, pool: Pool, members: Int32s, min_gains: Int64s, parameters: Parameters) -> None:
    """Runs lines 10 to 15 on the first subordinate bucket t' that is not empty."""
    run.t_sub = parameters.profits.bucket(int(pool.cached_gains[members].max()), 1.0)
    floors = parameters.profits.min_gains(run.t_sub, np.ones(len(min_gains)))
    nis(
        run,
        pool,
        still_in_bucket(members, pool.cached_gains, floors),
        np.maximum(min_gains, floors),
        floors,
        parameters,
    )
    run.t_sub = 0

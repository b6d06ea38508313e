"""Algorithm 1."""

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue, staying
from mpi_minsmc.algorithm.greedy import greedy
from mpi_minsmc.algorithm.nis import nis
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.slices import cut, load_of, slices_needed
from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.objectives.protocol import Pool

NOT_SUBMODULAR = "no element adds anything, yet all together are worth more: the function is not submodular"


def minsmc_par(run: Run, queue: Queue, parameters: Parameters) -> None:
    """MinSMC-Par: empty the buckets in turn until B reaches k.

    Gains only fall, so an element is evaluated again only when the bucket of its last known gain comes up,
    and buckets that hold nothing are jumped over.
    """
    if run.position is not None and run.position.slices:  # resumed in the middle of a bucket
        run.t = run.position.t
        _in_slices(run, queue, queue.pop(run.t), parameters, run.position.slices, run.position.next_slice)
    while run.remaining:  # lines 8 and 18
        run.t = min(run.team.exchange(queue.first())[0])
        if run.t > parameters.T:
            raise InputError(NOT_SUBMODULAR)
        # No element is a better buy than this bucket's ceiling, so neither is the optimum as a whole.
        run.lower_bound = max(run.lower_bound, run.remaining / parameters.ratios.ceiling(run.t))
        members = queue.pop(run.t)
        run.mark(parameters, [members])
        members, gains, slices = _refresh(run, queue, members)  # line 10
        if slices and run.settings.method == "greedy":
            greedy(run, queue, members, gains, slices, parameters)
        elif slices > 1:
            del gains
            _in_slices(run, queue, members, parameters, slices, 0)
        elif slices:
            _pick(run, queue, members, gains, parameters)  # lines 9 to 17


def _refresh(run: Run, queue: Queue, members: Int32s) -> tuple[Int32s, Int64s, int]:
    """A round. The members that are still in bucket t, their gains, and how many pools they would fill."""
    asked = len(members)
    members, gains = queue.file(members, run.own_gains(members), run.t)
    asked, size, load = map(sum, run.team.exchange(asked, len(members), load_of(run, members, gains)))
    run.end_round("refresh", size, asked)
    return members, gains, min(size, slices_needed(run, load))


def _in_slices(
    run: Run, queue: Queue, members: Int32s, parameters: Parameters, slices: int, first: int
) -> None:
    parts = cut(run, members, slices)
    for s in range(first, slices):
        if run.remaining == 0:
            break
        run.mark(parameters, parts[s:], slices, s)
        members, gains, pools = _refresh(run, queue, parts[s])
        if pools:
            _pick(run, queue, members, gains, parameters)


def _pick(run: Run, queue: Queue, members: Int32s, gains: Int64s, parameters: Parameters) -> None:
    """Pool the members, pick until none is left in bucket t, and file the rest again."""
    pool = run.objective.pool(members, gains)
    needs = parameters.ratios.needs(run.t, pool.costs)
    while run.remaining and len(left := staying(pool.by_id, pool.known, needs)):
        if run.settings.method == "paper":
            _subordinate(run, pool, left, needs, parameters)
        else:
            nis(run, pool, left, needs, needs, parameters)
    queue.file(members, pool.known[pool.own], run.t)


def _subordinate(run: Run, pool: Pool, members: Int32s, needs: Int64s, parameters: Parameters) -> None:
    """Lines 10 to 15 for the first subordinate bucket t' that holds anything."""
    run.t_sub = parameters.profits.bucket(int(pool.known[members].max()), 1.0)
    floors = parameters.profits.needs(run.t_sub, np.ones(len(needs)))
    nis(run, pool, staying(members, pool.known, floors), np.maximum(needs, floors), floors, parameters)
    run.t_sub = 0

"""Algorithm 1."""

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue
from mpi_minsmc.algorithm.greedy import greedy
from mpi_minsmc.algorithm.nis import nis
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.slices import cut, load_of, slices_needed
from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.objectives.protocol import Pool


def minsmc_par(run: Run, queue: Queue, parameters: Parameters, slices: int = 0, next_slice: int = 0) -> None:
    """MinSMC-Par: empty the buckets in turn until B reaches k.

    Gains only fall, so an element is evaluated again only when the bucket of its last known gain comes up,
    and buckets that hold nothing are jumped over. `slices` and `next_slice` are those of a resumed run.
    """
    while run.remaining:  # lines 8 and 18
        run.t = min(run.team.exchange(queue.first())[0])
        if run.t > parameters.T:
            raise InputError("no element adds anything, yet all together were worth more: f is not submodular")
        # No element is a better buy than this bucket's ceiling, so neither is the optimum as a whole.
        run.lower_bound = max(run.lower_bound, run.remaining / parameters.ratios.ceiling(run.t))
        members = queue.pop(run.t)
        if not slices:
            run.mark(parameters, [members])
            members, slices = _open(run, queue, members, parameters, may_cut=run.settings.method != "greedy")
        parts = cut(run, members, slices) if slices else []
        for s in range(next_slice, slices):
            if run.remaining:
                run.mark(parameters, parts[s:], slices, s)
                _open(run, queue, parts[s], parameters, may_cut=False)
        slices = next_slice = 0


def _open(run: Run, queue: Queue, members: Int32s, parameters: Parameters, may_cut: bool) -> tuple[Int32s, int]:
    """Refresh the members, then pool those still in bucket t and pick from them until none is.

    If they are too many for one pool, they are returned instead, with the number of slices that they need.
    """
    asked = len(members)
    members, gains = queue.file(members, run.own_gains(members), run.t)  # line 10
    asked, size, load = map(sum, run.team.exchange(asked, len(members), load_of(run, members, gains)))
    run.end_round("refresh", size, asked)
    if may_cut and size > 1 and slices_needed(run, load) > 1:
        return members, slices_needed(run, load)
    if size:
        pool = run.objective.pool(members, gains)
        _empty(run, pool, parameters)
        queue.file(members, pool.known[pool.ids.searchsorted(run.objective.ids[members])], run.t)
    return members, 0


def _empty(run: Run, pool: Pool, parameters: Parameters) -> None:
    needs = parameters.ratios.needs(run.t, pool.costs)
    while run.remaining and len(members := np.flatnonzero(pool.known >= needs).astype(np.int32)):  # line 9
        if run.settings.method == "greedy":
            greedy(run, pool, needs)
        elif run.settings.method == "paper":
            _subordinate(run, pool, members, needs, parameters)
        else:
            nis(run, pool, members, needs, needs, parameters)  # line 14


def _subordinate(run: Run, pool: Pool, members: Int32s, needs: Int64s, parameters: Parameters) -> None:
    """Lines 10 to 15 for the first subordinate bucket t' that holds anything."""
    run.t_sub = parameters.profits.bucket(int(pool.known[members].max()), 1.0)
    floors = parameters.profits.needs(run.t_sub, np.ones(len(needs)))
    nis(run, pool, members[pool.known[members] >= floors[0]], np.maximum(needs, floors), floors, parameters)
    run.t_sub = 0

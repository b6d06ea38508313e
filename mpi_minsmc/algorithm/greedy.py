"""Wolsey's greedy. The best ratio is always in the first bucket, so rank 0 needs only that bucket."""

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Bools, Int32s, Int64s


def greedy(
    run: Run, queue: Queue, members: Int32s, gains: Int64s, pools: int, parameters: Parameters
) -> None:
    """Picks from bucket t by best ratio, one adaptive round per pick, and queues the others again.

    If the members would fill several pools, only the best are pooled, and the bucket comes up again.
    """
    rival = 0.0, 0
    if pools > 1:
        ahead, rival = _best_slice(run, members, gains, pools)
        queue.insert(members[~ahead], gains[~ahead], 0)
        members, gains = members[ahead], gains[ahead]
    pool = run.objective.pool(members, gains)
    value, cost, min_gains = run.objective.value, run.cost, parameters.ratios.min_gains(run.t, pool.costs)
    found = pool.greedy(min_gains, run.remaining, run.money_left, rival)
    found, pool.cached_gains = run.team.bcast_arrays(found.ravel(), pool.cached_gains)
    picks, rises, queries = found.reshape(-1, 3).T

    run.end_round("greedy", len(pool.ids), 0, t_p=1)
    rows = run.log.split_last(len(picks))
    run.add(pool, picks.astype(np.int32))
    rows["queries"], rows["picks"] = queries, 1
    rows["value"][:-1] = np.minimum(run.target, value + rises[:-1].cumsum())
    rows["cost"][:-1] = cost + pool.costs[picks[:-1]].cumsum()
    queue.insert(members, pool.cached_gains[pool.local], 0)


def _best_slice(run: Run, members: Int32s, gains: Int64s, pools: int) -> tuple[Bools, tuple[float, int]]:
    """Returns a mask of the best 1 / `pools` of the members, and the ratio and id of the next best."""
    ratios, ids = gains / run.objective.costs[members], run.objective.ids[members]
    all_ratios, all_ids = run.team.allgather(ratios, ids)
    count = len(all_ids) // pools
    ratio = -np.partition(-all_ratios, count)[count]
    tied = count - np.count_nonzero(all_ratios > ratio)
    first_out = np.partition(all_ids[all_ratios == ratio], tied)[tied]
    return (ratios > ratio) | ((ratios == ratio) & (ids < first_out)), (float(ratio), int(first_out))

"""Wolsey's greedy. The best ratio is always in the first bucket, so rank 0 needs only that one."""

import numpy as np

from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int64s
from mpi_minsmc.objectives.protocol import Pool


def greedy(run: Run, pool: Pool, needs: Int64s) -> None:
    """Pick by best ratio until the bucket is empty. Each pick is an adaptive round."""
    value, cost = run.objective.value, run.cost
    picks = pool.greedy(needs, run.remaining).ravel() if run.team.is_root else None
    members, gains, queries = run.team.broadcast(picks, np.int64).reshape(-1, 3).T
    pool.known = run.team.broadcast(pool.known, np.int64)
    run.end_round("greedy", len(pool.ids), 0, t_p=1)
    rows = run.log.split_last(len(members))
    run.take(pool, members.astype(np.int32))
    rows["queries"], rows["picks"] = queries, 1
    rows["value"][:-1] = np.minimum(run.target, value + gains[:-1].cumsum())
    rows["cost"][:-1] = cost + pool.costs[members[:-1]].cumsum()

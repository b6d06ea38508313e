"""Algorithm 2, NIS."""

import numpy as np

from mpi_minsmc._random import draw
from mpi_minsmc.algorithm._buckets import still_in_bucket
from mpi_minsmc.algorithm.mean import mean
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import NONE, Int32s, Int64s
from mpi_minsmc.objectives.protocol import Pool

ENOUGH = 0.5  # a checked draw goes on until Mean has fallen to this


def nis(
    run: Run, pool: Pool, members: Int32s, min_gains: Int64s, floors: Int64s, parameters: Parameters
) -> None:
    """Adds a nearly independent set of the members to B.

    A member stays in the bucket while it has its gain in `min_gains`. Mean's indicator tests for its gain in
    `floors`. Members that are left after r rounds stay in the pool, and come up again.
    """
    for p in range(1, parameters.r + 1):
        run.p = p
        if not pool.fresh:
            members = run.filter(pool, members, min_gains)  # line 10
        if len(members) == 0:
            break
        t_p = _draw_size(run, pool, members, floors, parameters)  # lines 14 to 21
        drawn = draw(run.key(), members, t_p) if run.team.is_root else NONE  # line 22
        if run.checks_draws and t_p > 1:
            drawn = run.checked(pool, drawn, t_p, min_gains, len(members))
        run.add(pool, drawn)  # line 23
        members = still_in_bucket(members, pool.cached_gains, min_gains)
        if run.remaining == 0 or len(members) == 0:  # line 24
            break
    run.p = 0


def _draw_size(run: Run, pool: Pool, members: Int32s, floors: Int64s, parameters: Parameters) -> int:
    """Returns the first guess t_p at which Mean has fallen far enough, or the bucket's size without Mean."""
    size, method = len(members), run.method
    if size == 1 or not method.uses_mean:
        return size
    if method.as_published:
        samples, enough = parameters.samples, 1 - 1.5 * parameters.epsilon_bar  # line 17
        capped = run.partial and pool.cached_gains[members].sum(dtype=np.float64) > run.remaining
    else:  # the check rejects failing members, capped or not, so the draw can go on while most would pass
        samples, enough, capped = min(run.settings.mean_samples, 2 * size), ENOUGH, False
    guesses, cap = parameters.guesses(size), run.remaining if capped else None
    means, queries = mean(run, pool, members, floors.take(members), guesses, samples, cap)
    i = int((means <= enough).argmax())
    run.end_round("mean", size, queries, int(guesses[i]), means[i], samples)
    return int(guesses[i])

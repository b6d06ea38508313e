"""Algorithm 3, Mean."""

import numpy as np

from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.objectives.protocol import Pool

BATCH = 2**16  # the most samples that are held in memory at once


def mean(
    run: Run, pool: Pool, members: Int32s, min_gains: Int64s, guesses: Int64s, samples: int, cap: int | None
) -> tuple[Floats, int]:
    """Returns Mean(B, A, t) for every guess t, all from one set of samples, and the number of queries.

    The indicator is whether x keeps its gain in `min_gains`. Rank 0 scatters the batches of samples, and the
    ranks' histograms of lifetimes are summed.
    """
    team = pool.team_for(samples)
    (start,) = team.scatter(np.arange(team.size) * samples // team.size).tolist()
    stop = (team.rank + 1) * samples // team.size
    tally = np.zeros(len(guesses) + 1, dtype=np.int64)  # the histogram, then the number of queries
    for first in range(start, stop, BATCH):
        lifetimes, queries = pool.lifetimes(
            members, min_gains, cap, run.key(), first, min(BATCH, stop - first)
        )
        tally += np.bincount(guesses.searchsorted(lifetimes), minlength=len(tally))
        tally[-1] += queries
    team.allreduce(tally, "SUM")
    return 1 - tally[:-1].cumsum() / samples, int(tally[-1])

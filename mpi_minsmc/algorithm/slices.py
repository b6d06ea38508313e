"""Keeping pools within their memory budget."""

import numpy as np

from mpi_minsmc._random import lots, subkey
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s, Int64s

MEMBER_LOAD = 4  # a member's id, cost, gain and offset weigh as much as so many entries


def slices_needed(run: Run, load: int) -> int:
    return -(-load // run.settings.pool_entries)


def load_of(run: Run, members: Int32s, gains: Int64s | None) -> int:
    """What this rank's members would weigh in a pool."""
    return int(run.objective.loads(members, gains).sum()) + MEMBER_LOAD * len(members)


def cut(run: Run, members: Int32s, slices: int) -> list[Int32s]:
    """This rank's members of each slice. The slice depends on the element and the bucket, not on the rank."""
    drawn = lots(subkey(~run.settings.seed % 2**64, run.t), run.objective.ids.take(members), slices)
    drawn = drawn.astype(np.min_scalar_type(slices))  # narrow keys get a radix sort
    ends = np.bincount(drawn, minlength=slices).cumsum()
    return np.split(members.take(np.argsort(drawn, kind="stable")), ends[:-1])

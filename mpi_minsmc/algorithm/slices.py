"""Cuts a bucket into slices, so that each pool stays within its memory limit."""

import numpy as np

from mpi_minsmc._random import hash_to_range, subkey
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s, Int64s

MEMBER_LOAD = 4  # a member's id, cost, gain and offset take as much memory as this many entries


def slices_needed(run: Run, load: int, divided: bool = False) -> int:
    size = run.settings.pool_entries
    if divided:
        header = run.objective.header  # a dense row takes a quarter of the bytes that it does in a pool
        whole = run.objective.entries // (4 if header.dense else 1) + MEMBER_LOAD * header.elements.count
        size = max(size, whole // max(1, run.settings.most_slices))
    return -(-load // size)


def load_of(run: Run, members: Int32s, gains: Int64s | None) -> int:
    """Returns the size of these local members in a pool, in entries. `gains` are those under g."""
    if gains is not None and run.partial and gains.max(initial=0) >= run.remaining:
        # A capped gain does not bound the number of useful entries.
        capped = gains >= run.remaining
        gains = np.where(capped, run.objective.entry_counts(members), gains)
    return int(run.objective.entry_counts(members, gains).sum()) + MEMBER_LOAD * len(members)


def cut(run: Run, members: Int32s, slices: int) -> list[Int32s]:
    """Returns this rank's members of each slice. An element's slice does not depend on its rank."""
    drawn = hash_to_range(subkey(~run.settings.seed % 2**64, run.t), run.objective.ids.take(members), slices)
    drawn = drawn.astype(np.min_scalar_type(slices))  # narrow keys get a radix sort
    ends = np.bincount(drawn, minlength=slices).cumsum()
    return np.split(members.take(np.argsort(drawn, kind="stable")), ends[:-1])

"""Moving one number per element between the ranks and an array on rank 0 that is indexed by id."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import copy_rows
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.parallel.team import Team


def gather_by_id(team: Team, ids: Int32s, values: NDArray[Any]) -> NDArray[Any]:
    """Every rank must call this, with int32 or uint16 values. Rank 0 gets them all, in order of id."""
    first_ids, lengths, values = team.gather(*_stretches(ids), values)
    order = np.argsort(first_ids)
    return _copied(values, offsets_of(lengths)[order], lengths[order])


def scatter_by_id(team: Team, ids: Int32s, values: NDArray[Any]) -> NDArray[Any]:
    """Every rank must call this. Returns rank 0's values for this rank's ids. The other ranks may pass any
    array of the same type."""
    counts = team.allgather_ints(len(ids))[0]
    return team.scatter(_copied(values, *team.gather(*_stretches(ids))), counts)


def _stretches(ids: Int32s) -> tuple[Int64s, Int64s]:
    """Returns the first id and the length of each run of consecutive ids."""
    starts = np.flatnonzero(np.diff(ids, prepend=np.int32(-2)) != 1)
    return ids[starts].astype(np.int64), np.diff(starts, append=len(ids))


def _copied(values: NDArray[Any], starts: Int64s, lengths: Int64s) -> NDArray[Any]:
    offsets = offsets_of(lengths)
    result = np.empty(offsets[-1], dtype=values.dtype)
    copy_rows(starts, offsets, values, result)
    return result

"""Names for the array types that the kernels take, and a few helpers for them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Int32s = NDArray[np.int32]
Uint32s = NDArray[np.uint32]
Int64s = NDArray[np.int64]
Float32s = NDArray[np.float32]
Floats = NDArray[np.float64]
Columns = dict[str, NDArray[Any]]  # a table, as one array for each column

NONE: Int32s = np.empty(0, dtype=np.int32)  # an empty array of ids


def first_true(mask: Bools) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def marks(ids: Int32s, rising: Int32s) -> Bools:
    """Returns a mask of the ids that occur in the sorted array `rising`."""
    if len(rising) == 0:
        return np.zeros(len(ids), dtype=np.bool_)
    return rising.take(rising.searchsorted(ids), mode="clip") == ids


def inverse(order: Int32s) -> Int32s:
    """Returns the position of each id, given the id at each position."""
    positions = np.empty(len(order), np.int32)
    positions[order] = np.arange(len(order), dtype=np.int32)
    return positions


def united(*parts: Int32s) -> Int32s:
    """Returns the distinct ids of the parts, sorted. On millions of ids it is far quicker than np.unique."""
    ids = np.sort(np.concatenate(parts))
    return ids[np.diff(ids, prepend=-1) > 0]

"""Arrow's arrays as the numbers and names of a batch."""

from typing import Any

import numpy as np

from mpi_minsmc.arrays import Int64s
from mpi_minsmc.inputs.readers.tables.cells import Cells, one_line
from mpi_minsmc.instance.labels import Texts


def member_type(kind: Any) -> str | None:
    """Returns the type of a list type's members, or None if it is not a list type."""
    is_list = str(kind).startswith(("list", "large_list", "fixed_size_list"))
    return str(kind.value_type) if is_list else None


def lengths_of(lists: Any) -> Int64s:
    """Returns the length of each list. A missing list counts as empty."""
    return np.asarray(values_of(lists.value_lengths().fill_null(0)), np.int64)


def values_of(array: Any) -> Any:
    """Returns an array with no missing values as numpy. It avoids `to_numpy`, whose pandas import is slow."""
    name = {"float": "float32", "double": "float64"}.get(str(array.type), str(array.type))
    if len(array) == 0 or not name.startswith(("int", "uint", "float")):
        return array.to_numpy(zero_copy_only=False)
    return np.frombuffer(array.buffers()[1], name, len(array), array.offset * np.dtype(name).itemsize)


def names_of(array: Any) -> Cells:
    if not len(array):
        return []
    if str(array.type).startswith(("int8", "int16", "int32", "int64", "uint8", "uint16", "uint32")):
        return np.asarray(values_of(array), np.int64)
    array = array.cast("string")
    _, offsets, data = array.buffers()
    bounds = np.frombuffer(offsets, np.int32)[array.offset :][: len(array) + 1].astype(np.int64)
    texts = Texts(np.frombuffer(data or b"", np.uint8), bounds[:-1], bounds[1:])
    if _is_tidy(texts):
        return texts
    return list(map(one_line, array.to_pylist()))


def _is_tidy(texts: Texts) -> bool:
    """Whether all are printable ASCII, and neither start nor end with a space."""
    if not (texts.starts < texts.ends).all():
        return False
    used = texts.data[texts.starts[0] : texts.ends[-1]]
    edges = np.append(texts.data[texts.starts], texts.data[texts.ends - 1])
    return bool(used.min() >= ord(" ") and used.max() <= ord("~") and edges.min() > ord(" "))

"""Copies of a problem's arguments, so that what the caller does to them later changes nothing."""

import copy
import math
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from mpi_minsmc.inputs.builders.arguments import is_mapping
from mpi_minsmc.inputs.builders.frames import is_index, is_pandas_frame, is_series, is_table
from mpi_minsmc.inputs.builders.networks import Network, is_graph, without_view

MOST_COPIED = 2**22  # an array, sparse matrix or frame with more numbers than this is not copied


def copy_arguments(arguments: dict[str, Any]) -> dict[str, Any]:
    """Returns the copies. The first argument is the data, which may be nested. Names are not copied."""
    (title, data), *others = ((name, without_view(value, name)) for name, value in arguments.items())
    if title == "oracle":
        return {title: _copy_oracle(data)}
    if is_graph(data):
        data = Network.of(data, [value for _, value in others if isinstance(value, str)])
    elif not (title == "sets" and isinstance(data, set)):  # a set is refused later, as it has no order
        data = _copy(data, depth=2)
    return {title: data} | {name: _copy(value, depth=1) for name, value in others}


def _copy_oracle(oracle: Any) -> Any:
    """Returns a stand-in with copies of the oracle's elements and costs, and its own functions."""
    if not (hasattr(oracle, "value") and hasattr(oracle, "elements")):
        return oracle
    parts = {name: getattr(oracle, name, None) for name in ("value", "gains", "resolution", "elements")}
    elements = parts["elements"]
    parts["elements"] = frozenset(elements) if isinstance(elements, set) else _copy(elements, depth=1)
    costs = getattr(oracle, "costs", None)
    # A dict subclass may make up values on demand, and copy.copy keeps that behaviour.
    parts["costs"] = copy.copy(costs) if isinstance(costs, dict) else _copy(costs, depth=1)
    return SimpleNamespace(**parts)


def _copy(value: Any, depth: int) -> Any:
    """Returns a copy of the value's first `depth` levels of collections."""
    if depth == 0 or isinstance(value, str | bytes | range | frozenset | np.generic) or is_index(value):
        return value
    if isinstance(value, list | tuple | set):
        return _copy_members(value, depth)
    if hasattr(value, "tocsc"):
        return copy.deepcopy(value) if value.nnz <= MOST_COPIED else value
    if is_series(value) or is_pandas_frame(value) or isinstance(value, np.ndarray):
        return _copy_array(value, depth)
    if is_table(value):
        return copy.copy(value)  # the columns of Arrow and polars never change
    if is_mapping(value):
        return {key: _copy(each, depth - 1) for key, each in value.items()}
    if hasattr(value, "__array__") and hasattr(value, "__len__"):
        return np.array(np.asarray(value)) if _size(value) <= MOST_COPIED else value
    if isinstance(value, Iterable):
        return _copy_members(value, depth)
    return value


def _copy_members(members: Iterable[Any], depth: int) -> list[Any]:
    if depth == 1:
        return list(members)
    return [each if type(each) is tuple else _copy(each, depth - 1) for each in members]


def _copy_array(array: Any, depth: int) -> Any:
    """Returns a copy of an array, a Series or a frame, and of any lists in its cells, unless it is large."""
    if _size(array) > MOST_COPIED:
        return array
    array = array.copy()
    if is_pandas_frame(array):
        for place in np.flatnonzero([dtype == np.dtype(object) for dtype in array.dtypes]):
            array.isetitem(place, _copy_array(array.iloc[:, place], depth))
    elif depth > 1 and array.dtype == object and array.ndim == 1:
        cells = (
            _copy(cell, 1) if isinstance(cell, list | set | Mapping | np.ndarray) else cell for cell in array
        )
        array[:] = np.fromiter(cells, dtype=object, count=len(array))
    return array


def _size(array: Any) -> int:
    return math.prod(array.shape) if hasattr(array, "shape") else len(array)

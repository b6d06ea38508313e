"""Python arguments, checked and turned into arrays. Messages name the argument and the index."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpi_minsmc.arrays import Floats, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import Place, check_costs, check_decimals, quoted
from mpi_minsmc.inputs.builders.labels import labelled
from mpi_minsmc.instance.names import Names

# One number for all, a sequence in the order of the names, or a mapping from name to number.
PerName = ArrayLike | Mapping[Any, float] | None


def as_array(values: Any, argument: str) -> Any:
    """An array of real numbers, not copied if it is one."""
    try:
        array = np.asarray(values)
        if array.dtype == object and not any(isinstance(value, str | bytes) for value in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{argument}: is not an array of numbers ({error})") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{argument}: must hold real numbers, not {array.dtype.name}")
    if np.ma.is_masked(values):
        raise InputError(f"{argument}: has masked values; fill them in")
    return array


def as_decimals(array: Any) -> Floats:
    """As float64. A float32 that stands for a short decimal becomes that: 0.1, not 0.10000000149."""
    wide = array.astype(np.float64)
    if array.dtype.kind != "f" or array.dtype.itemsize >= 8:
        return wide
    with np.errstate(over="ignore"):
        for places in range(6, -1, -1):
            short = np.round(array.astype(np.float64), places)
            wide = np.where(short.astype(array.dtype) == array, short, wide)
    return wide


def as_names(names: Iterable[Hashable] | None, count: int, argument: str) -> Names:
    """The given labels, or else numbers from 0."""
    if names is None:
        return Names(count, first=0)
    try:
        labels = names.tolist() if isinstance(names, np.ndarray) else list(names)
        distinct = len(set(labels))
    except TypeError as error:
        raise InputError(f"{argument}: must be a sequence of hashable names ({error})") from None
    if len(labels) != count:
        raise InputError(f"{argument}: has {len(labels)} names, but there are {count} to name")
    if distinct < count:
        seen: dict[Hashable, int] = {}
        index = next(i for i, label in enumerate(labels) if seen.setdefault(label, i) != i)
        raise InputError(
            f"{argument}[{index}]: {quoted(labels[index])} is already {argument}[{seen[labels[index]]}]"
        )
    return labelled(labels)


def as_costs(costs: PerName, names: Names) -> Floats | None:
    """A mapping must have every element."""
    return None if costs is None else check_costs(*_per_name(costs, names, "costs", default=None))


def as_weights(weights: PerName, names: Names) -> Floats | None:
    """An item that a mapping leaves out has 1."""
    return None if weights is None else check_decimals(*_per_name(weights, names, "weights", 1.0), "weight")


def as_demands(demands: PerName, names: Names) -> Floats | None:
    """An item that a mapping leaves out has 1."""
    return None if demands is None else check_decimals(*_per_name(demands, names, "demands", 1.0), "demand")


def is_mapping(given: Any) -> bool:
    """A pandas Series counts, though it is not a `Mapping`."""
    return isinstance(given, Mapping) or (hasattr(given, "keys") and hasattr(given, "items"))


def _per_name(given: Any, names: Names, argument: str, default: float | None) -> tuple[Floats, Place]:
    if is_mapping(given):
        values = _from_mapping(dict(given.items()), names, argument, default)
        return values, lambda index: f"{argument}[{names.of(np.array([index]))[0]!r}]"
    values = as_decimals(as_array(given, argument))
    if values.ndim == 0:
        return np.full(names.count, values), lambda _: argument
    if values.shape != (names.count,):
        raise InputError(f"{argument}: must have shape ({names.count},), not {values.shape}")
    return values, lambda index: f"{argument}[{index}]"


def _from_mapping(given: dict[Any, Any], names: Names, argument: str, default: float | None) -> Floats:
    keys = list(given)
    ids = _find(names, keys)
    if (unknown := first_true(ids < 0)) is not None:
        raise InputError(f"{argument}[{keys[unknown]!r}]: the problem has nothing of that name")
    if (twice := first_true(np.bincount(ids, minlength=1)[ids] > 1)) is not None:
        other = keys[np.flatnonzero(ids == ids[twice])[1]]
        raise InputError(f"{argument}: {keys[twice]!r} and {other!r} name the same thing")
    numbers = as_decimals(as_array(list(given.values()), argument))
    if numbers.ndim != 1:
        raise InputError(f"{argument}: must map each name to one number")
    listed = np.bincount(ids, minlength=names.count) > 0
    if default is None and (missing := first_true(~listed)) is not None:
        raise InputError(f"{argument}: has no value for {quoted(names.of(np.array([missing]))[0])}")
    values = np.full(names.count, default or 0.0)
    values[ids] = numbers
    return values


def _find(names: Names, keys: list[Any]) -> Int64s:
    if not isinstance(names.labels, np.ndarray):
        return names.find(keys)
    ids = {label: index for index, label in enumerate(names.labels)}
    return np.array([ids.get(key, -1) for key in keys], dtype=np.int64)

"""Python arguments, checked and turned into arrays. Messages name the argument and the index."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.axis import Axis, Keys, locate
from mpi_minsmc.inputs.builders.checks import Place, check_costs, check_non_negative, check_shares, quoted
from mpi_minsmc.inputs.builders.frames import Index, as_list, is_pandas_frame, is_series
from mpi_minsmc.inputs.builders.labels import labelled
from mpi_minsmc.inputs.warning import warn
from mpi_minsmc.instance.names import AMBIGUOUS, Names
from mpi_minsmc.instance.units import counted

# This is one number for all, a sequence in the order of the names, a mapping from name to number, or the
# title of a frame's column or a graph's attribute.
PerName = ArrayLike | Mapping[Any, float] | None


def as_array(values: Any, argument: str) -> Any:
    """Returns the values as an array of real numbers, without a copy if they are one already."""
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
    """Returns float64. A float32 that stands for a short decimal becomes that: 0.1, not 0.10000000149."""
    wide = array.astype(np.float64)
    if array.dtype.kind != "f" or array.dtype.itemsize >= 8:
        return wide
    with np.errstate(over="ignore"):
        is_short = np.round(wide, 6).astype(array.dtype) == array
        given, found = array[is_short], wide[is_short]
        for places in range(6, -1, -1):
            short = np.round(given.astype(np.float64), places)
            found = np.where(short.astype(array.dtype) == given, short, found)
    wide[is_short] = found
    return wide


def as_names(names: Any, count: int, argument: str, own: Index | None = None) -> Axis:
    """Returns the given names, or else numbers from 0. `own` holds the labels, if the data is a frame."""
    if names is None:
        return Axis(count, first=0, own=own)
    try:
        labels = as_list(names)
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
    if is_series(names):
        index_of_names = Index.of(names.index)
        if own is None:  # the data is an array, but the other arguments may be columns beside this one
            own = index_of_names
        elif places := own.places_in(index_of_names):
            labels = [labels[place] for place in places]
    return Axis(count, labels=labelled(labels).labels, own=own)


def as_costs(costs: PerName, names: Names) -> Floats | None:
    """Returns the checked costs. A mapping must have every element."""
    return None if costs is None else check_costs(*per_name(costs, names, "costs", default=None))


def as_weights(weights: PerName, names: Names) -> Floats | None:
    """Returns the checked weights. An item that a mapping leaves out gets 1."""
    return (
        None if weights is None else check_non_negative(*per_name(weights, names, "weights", 1.0), "weight")
    )


def as_demands(demands: PerName, names: Names) -> Floats | None:
    """Returns the checked demands. An item that a mapping leaves out gets 1."""
    return (
        None if demands is None else check_non_negative(*per_name(demands, names, "demands", 1.0), "demand")
    )


def as_shares(shares: PerName, names: Names, demands: PerName) -> Floats | None:
    """Returns the checked shares. An item that a mapping leaves out gets NaN, and keeps its demand of 1."""
    if shares is None:
        return None
    if demands is not None:
        raise InputError("give demands or shares, not both")
    unlisted = math.ulp(0)  # not NaN, which a caller may have given by mistake
    values = check_shares(*per_name(shares, names, "shares", unlisted), "share")
    return np.where(values == unlisted, np.nan, values)


def is_mapping(given: Any) -> bool:
    """Whether it is a mapping. A pandas Series counts, though it is not a `Mapping`."""
    return isinstance(given, Mapping) or (hasattr(given, "keys") and hasattr(given, "items"))


def per_name(given: Any, names: Names, argument: str, default: float | None) -> tuple[Floats, Place]:
    """Returns a number for each name, and a function that locates one in the argument, for messages.

    A name that a mapping lacks gets `default`, or is an error if that is None.
    """
    if is_pandas_frame(given):
        if given.shape[1] != 1:
            raise InputError(f"{argument}: is a frame of {given.shape[1]} columns; pass one of them")
        given = given.iloc[:, 0]
    if is_mapping(given):
        values, known_as = _from_mapping(given, names, argument, default)
        return values, lambda index: f"{argument}[{known_as.of(np.array([index]))[0]!r}]"
    values = as_decimals(as_array(given, argument))
    if values.ndim == 0:
        return np.full(names.count, values), lambda _: argument
    if values.shape != (names.count,):
        raise InputError(f"{argument}: must have shape ({names.count},), not {values.shape}")
    return values, lambda index: f"{argument}[{index}]"


def keys_of(mapping: Any, argument: str) -> Keys:
    if not is_series(mapping):
        return Keys(argument=argument, keys=list(mapping.keys()), is_mapping=True)
    index = Index.of(mapping.index)
    return Keys(
        argument=argument,
        keys=index.tolist(),
        index=index,
        is_column=mapping.name is not None,
        is_mapping=True,
    )


def _from_mapping(given: Any, names: Names, argument: str, default: float | None) -> tuple[Floats, Names]:
    """Returns the values, and the names or labels that the mapping's keys were matched to."""
    numbers = as_decimals(as_array(given if is_series(given) else [v for _, v in given.items()], argument))
    if numbers.ndim != 1:
        raise InputError(f"{argument}: must map each name to one number")
    own = names.own if isinstance(names, Axis) else None
    if (
        own is not None
        and names.labels is None
        and is_series(given)
        and own.has_order_of(Index.of(given.index))
    ):
        return numbers, own.names
    listed = keys_of(given, argument)
    keys, (ids, are_labels) = listed.keys, locate(names, listed)
    known_as = own.names if own is not None and are_labels else names
    if (repeated := first_true(ids == AMBIGUOUS)) is not None:
        raise InputError(f"{argument}[{keys[repeated]!r}]: the frame has that label more than once")
    used = np.flatnonzero(ids >= 0)
    are_positions = isinstance(names, Axis) and names.labels is None and not are_labels
    if (unknown := first_true(ids < 0)) is not None and (are_positions or not len(used)):
        remedy = _remedy(names) if is_series(given) else ""
        raise InputError(f"{argument}[{keys[unknown]!r}]: the problem has nothing of that name{remedy}")
    times = np.bincount(ids[used], minlength=names.count)
    if (twice := first_true(times > 1)) is not None:
        first, second = (keys[place] for place in np.flatnonzero(ids == twice)[:2])
        raise InputError(f"{argument}: {first!r} and {second!r} name the same thing")
    if default is None and (missing := first_true(times == 0)) is not None:
        raise InputError(f"{argument}: has no value for {quoted(known_as.of(np.array([missing]))[0])}")
    # A column taken before its frame was filtered has extra labels, which need no warning.
    if unknown is not None and not (are_labels and is_series(given) and times.all()):
        warn(
            f"{argument}: left out {counted(len(ids) - len(used), 'name')} that the problem lacks, "
            f"such as {keys[unknown]!r}"
        )
    values = np.full(names.count, default or 0.0)
    values[ids[used]] = numbers[used]
    return values, known_as


def _remedy(names: Names) -> str:
    """Returns advice for a Series whose labels are not the problem's."""
    shown = names.shown if isinstance(names, Axis) else names
    if shown.labels is None or not shown.count:
        return "; the data has no such labels, so pass an array in its order"
    return f"; it needs labels such as {shown.of(np.array([0]))[0]!r}, or else an array in the data's order"

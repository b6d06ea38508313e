"""The rows or the columns of a caller's data. A key may refer to one by position, name or label."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Int64s, first_true
from mpi_minsmc.inputs.builders.frames import Index
from mpi_minsmc.inputs.warning import warn
from mpi_minsmc.instance.names import AMBIGUOUS, UNKNOWN, Names


@dataclass(frozen=True)
class Axis(Names):
    """The names are the caller's, or else positions. `own` holds the labels, if the data is a frame."""

    own: Index | None = None

    @property
    def shown(self) -> Names:
        """The names to show the user: the caller's, else the frame's labels, else positions."""
        if self.labels is None and self.own is not None:
            return self.own.names
        return Names(self.count, self.first, self.labels)


class OwnLabels(list[Any]):
    """A result's labels. Given back as they are, they are not taken for positions."""


@dataclass(frozen=True, kw_only=True)
class Keys:
    """The keys that an argument lists, and what kind of object they came from."""

    argument: str
    keys: Sequence[Any]
    index: Index | None = None  # set if the keys are a pandas Index, or that of a Series
    is_column: bool = False  # whether that Series has a name, as a frame's column has
    is_mapping: bool = False


def locate(names: Names, given: Keys) -> tuple[Int64s, bool]:
    """Returns each key's id (or UNKNOWN or AMBIGUOUS), and whether the keys are a frame's labels.

    All keys are read in the same way. It warns if two readings are possible and they differ.
    """
    by_name = find_equal(names, given.keys) if given.is_mapping else names.find(given.keys)
    if not isinstance(names, Axis):
        return by_name, False
    if names.own is None:
        _check_order(names, given, by_name)
        return by_name, False
    by_label = find_equal(names.own.names, given.keys)
    if given.index is not None and given.index.has_order_of(names.own):
        by_label = np.arange(names.count)  # even if the labels repeat
    if np.array_equal(by_name, by_label):
        return by_label, names.labels is None
    choose = _over_positions if names.labels is None else _over_names
    are_labels = bool((by_label != UNKNOWN).any()) and choose(names.own, given, by_name, by_label)
    return (by_label if are_labels else by_name), are_labels


def find_equal(names: Names, keys: Sequence[Any]) -> Int64s:
    """Returns the id of the one label that equals each key, or UNKNOWN or AMBIGUOUS."""
    if not isinstance(names.labels, np.ndarray):
        return names.find(keys)
    ids: dict[Any, int] = {}
    for index, label in enumerate(names.labels):
        ids[label] = AMBIGUOUS if label in ids else index
    found = np.full(len(keys), UNKNOWN)
    for place, key in enumerate(keys):
        with suppress(KeyError, TypeError):  # a key need not be hashable
            found[place] = ids[key]
    return found


def _over_positions(own: Index, given: Keys, by_position: Int64s, by_label: Int64s) -> bool:
    """Whether the keys are labels rather than positions."""
    all_labels = bool((by_label != UNKNOWN).all())
    if (by_position < 0).any() or not all(isinstance(key, Integral) for key in given.keys):
        return True
    if given.index is not None:
        has_no_labels = given.is_mapping and given.index.is_default and len(given.keys) == own.names.count
        if not has_no_labels or (all_labels and given.is_column):  # a column of a frame that was later sorted
            return True
        warn(
            f"{given.argument}: its index counts from 0 and the frame's does not, and it is taken by "
            f"{'label' if all_labels else 'position'}; give it the frame's index, or pass its .to_numpy()"
        )
        return all_labels
    if not all_labels:
        return False
    if given.is_mapping and list(given.keys) == own.tolist():
        return True
    as_labels = "pandas.Series" if given.is_mapping else "pandas.Index"
    warn(
        f"{given.argument}: {_first_differing(given, by_position, by_label)} is both a position and one of "
        f"the frame's labels, and is taken as a position; pass a {as_labels} to mean labels, or the "
        "frame's .to_numpy() to mean positions"
    )
    return False


def _over_names(own: Index, given: Keys, by_name: Int64s, by_label: Int64s) -> bool:
    """Whether the keys are labels rather than the names that the caller gave."""
    names, labels = (np.count_nonzero(ids != UNKNOWN) for ids in (by_name, by_label))
    if given.index is None:
        is_whole = given.is_mapping and list(given.keys) == own.tolist()
        return bool(labels > names and (is_whole or not (names or own.is_default)))
    if labels != names:
        return bool(labels > names)
    if given.index.title != own.title:
        return False
    if own.title is not None or (given.is_column and given.index.has_order_of(own)):
        return True
    warn(
        f"{given.argument}: {_first_differing(given, by_name, by_label)} is both one of the names and one "
        "of the frame's labels, and is taken as a name; pass a dict by name, or an array in the frame's order"
    )
    return False


def _check_order(names: Axis, given: Keys, by_position: Int64s) -> None:
    """Warn of a Series that was reordered, if the data is an array with no labels to align it by."""
    if names.labels is not None or given.index is None or not given.is_mapping:
        return
    if len(by_position) == names.count and by_position.min() >= 0 and (np.diff(by_position) < 0).any():
        warn(
            f"{given.argument}: the Series is not in the order of its index, and the data has no labels, so "
            "its index is taken as positions; pass its .to_numpy() if it is in the data's order, or else "
            "its .sort_index()"
        )


def _first_differing(given: Keys, first: Int64s, second: Int64s) -> str:
    return repr(given.keys[first_true(first != second) or 0])

"""Data frames of pandas, polars and Arrow, known by their attributes so that none of those is imported."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.labels import labelled
from mpi_minsmc.instance.names import Names


@dataclass(frozen=True)
class Index:
    """The labels along one side of a frame, or of a Series. Unlike names, they may repeat."""

    names: Names
    title: Hashable = None

    @classmethod
    def of(cls, labels: Any) -> "Index":
        """Make one from a pandas Index, an array or a list."""
        title, kind = getattr(labels, "name", None), getattr(getattr(labels, "dtype", None), "kind", "O")
        if kind in "iu" and np.array_equal(np.asarray(labels), np.arange(len(labels))):
            return cls(Names(len(labels), first=0), title)
        return cls(labelled(labels if isinstance(labels, list) else labels.tolist()), title)

    @property
    def is_default(self) -> bool:
        """Whether the labels are the positions."""
        return self.names.labels is None

    def tolist(self) -> list[Any]:
        return self.names.of(np.arange(self.names.count))

    def has_order_of(self, other: "Index") -> bool:
        if self.names.count != other.names.count:
            return False
        return (self.is_default and other.is_default) or self.tolist() == other.tolist()

    def places_in(self, other: "Index") -> list[int] | None:
        """Returns the position of each label in `other`, or None unless the two have the same labels.

        A number matches its text, since a table that is read from a file has text for its titles.
        """
        if self.has_order_of(other):
            return list(range(self.names.count))
        own, others = self.tolist(), other.tolist()
        for keys, known in ((own, others), (list(map(str, own)), list(map(str, others)))):
            places = {label: place for place, label in enumerate(known)}
            if len(keys) == len(known) == len(places) and set(keys) == places.keys():
                return [places[key] for key in keys]
        return None


@dataclass(frozen=True, kw_only=True)
class Frame:
    origin: str  # the argument, for messages
    rows: Index
    columns: Index
    column: Callable[[int], Any]  # returns the column at a position, in a form that numpy can convert
    whole: Any = None  # all the columns, if numpy can make an array of them at once

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.names.count, self.columns.names.count

    def title(self, place: int) -> Any:
        return self.columns.names.of(np.array([place]))[0]

    def titled(self, title: object) -> int | None:
        """Returns the position of the column with this title, or None if there is none or it is no text."""
        titles = self.columns.tolist() if isinstance(title, str) else []
        if titles.count(title) > 1:
            raise InputError(f"{self.origin}: more than one column is called {title!r}")
        return titles.index(title) if title in titles else None

    def with_word(self, words: Sequence[str]) -> list[int]:
        """Returns the positions of the columns whose titles have one of these words."""
        return [place for place, title in enumerate(self.columns.tolist()) if set(words) & words_of(title)]

    def only(self, places: list[int]) -> "Frame":
        columns = Index(labelled(self.columns.names.of(np.array(places, dtype=np.int64))), self.columns.title)
        return replace(self, columns=columns, column=lambda place: self.column(places[place]), whole=None)

    def cells(self, place: int) -> list[Any]:
        """Returns a column as Python objects. Raises InputError if one is missing."""
        column = self.column(place)
        cells = as_list(column)
        for row, cell in enumerate(cells):
            if is_missing(cell):
                raise InputError(f"{self.origin}: row {row} has no value in the column {self.title(place)!r}")
        return cells


def as_frame(data: Any, origin: str) -> Frame | None:
    """Returns the data as a Frame, or None if it is not a frame."""
    if is_pandas_frame(data):
        return Frame(
            origin=origin,
            rows=Index.of(data.index),
            columns=Index.of(data.columns),
            column=lambda place: data.iloc[:, place],
            whole=data if _are_plain(set(data.dtypes)) else None,
        )
    if hasattr(type(data), "columns") and any(hasattr(type(data), name) for name in ("collect", "compute")):
        raise InputError(f"{origin}: is a lazy {type(data).__name__}; collect or compute it first")
    if isinstance(data, np.ndarray) and data.ndim == 1 and data.dtype.names:
        titles = list(data.dtype.names)
    elif is_table(data):
        titles = list(data.column_names if hasattr(data, "column_names") else data.columns)
    else:
        return None
    rows, stored = _stored_index(data)
    titles = [title for title in titles if title not in stored]
    return Frame(origin=origin, rows=rows, columns=Index.of(titles), column=lambda place: data[titles[place]])


def has_lists(frame: Frame, place: int) -> bool:
    """Whether a column's first cell is a collection."""
    column = frame.column(place)
    cells = as_list(getattr(column, "iloc", column)[:1])
    return any(isinstance(cell, Iterable) and not isinstance(cell, str | bytes) for cell in cells)


def is_table(data: Any) -> bool:
    """Whether it is any library's frame, lazy or not."""
    return hasattr(type(data), "columns") or hasattr(type(data), "column_names")


def is_pandas_frame(data: Any) -> bool:
    return all(hasattr(type(data), name) for name in ("iloc", "columns", "to_numpy"))


def is_series(data: Any) -> bool:
    return hasattr(type(data), "iloc") and getattr(data, "ndim", None) == 1


def is_index(data: Any) -> bool:
    return hasattr(type(data), "get_indexer")


def is_missing(cell: Any) -> bool:
    """Whether the cell is None, NaN, or pandas' NA or NaT."""
    if isinstance(cell, float | np.floating):
        return bool(cell != cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def as_list(values: Any) -> list[Any]:
    """Returns a list of Python's own objects, where iterating would yield a library's scalars."""
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(type(values), method):
            return list(getattr(values, method)())
    return list(values)


def words_of(title: object) -> set[str]:
    """Returns the title's words in lower case: "pickup_lat" and "pickupLat" both have "lat"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title) if isinstance(title, str) else ""
    return set(re.findall(r"[^\W\d_]+", spaced.lower()))


def _are_plain(dtypes: set[Any]) -> bool:
    """Whether they are all numpy's, and either all numeric or all boolean."""
    kinds = {dtype.kind if isinstance(dtype, np.dtype) else "O" for dtype in dtypes}
    return kinds == {"b"} or kinds <= set("iuf")


def _stored_index(table: Any) -> tuple[Index, list[str]]:
    """Returns the index that an Arrow table has kept from pandas, and the columns that hold it."""
    metadata = getattr(getattr(table, "schema", None), "pandas_metadata", None) or {}
    levels = metadata.get("index_columns", [])
    stored = [level for level in levels if isinstance(level, str) and level in table.column_names]
    if stored:
        labels = [as_list(table[level]) for level in stored]
        return Index.of(labels[0] if len(stored) == 1 else list(zip(*labels, strict=True))), stored
    for level in levels:
        if isinstance(level, dict):
            numbers = np.arange(level["start"], level["stop"], level["step"])
            if len(numbers) == len(table):
                return Index.of(numbers), []
    return Index(Names(len(table), first=0)), []

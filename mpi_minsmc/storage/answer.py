"""The group /answer of a run file. docs/files.md has the format."""

from dataclasses import dataclass, field
from typing import Any

import h5py
import numpy as np

from mpi_minsmc.arrays import NONE, Columns
from mpi_minsmc.deferred import Deferred
from mpi_minsmc.storage import hdf5

# These are the columns that each table must have, unless it is empty.
TABLES = {
    "picks": (),
    "items": ("id", "weight", "pick", "covered"),
    "map_items": ("x", "y", "pick", "covered"),
    "map_elements": ("x", "y", "excluded"),
}
TOGETHER = (("rank", "adds", "value", "only_value"), ("x", "y"), ("demand", "supplied", "picks"))


@dataclass(kw_only=True)
class Answer:
    """A solution in the user's terms. A table that does not apply has no columns."""

    picks: Columns = field(default_factory=dict)  # a row for each of the solution's elements
    items: Columns = field(default_factory=dict)
    item_names: Deferred[list[Any]] = Deferred()  # noqa: RUF009
    map_items: Columns = field(default_factory=dict)
    map_elements: Columns = field(default_factory=dict)
    in_degrees: bool = False
    radius: float | None = None


def write_answer(file: h5py.File, answer: Answer) -> None:
    hdf5.write_attributes(file, {"answer": {"in_degrees": answer.in_degrees, "radius": answer.radius}})
    for name in TABLES:
        if columns := getattr(answer, name):
            hdf5.write_columns(file["answer"], name, columns)
    hdf5.write_texts(file["answer"], "item_names", answer.item_names)


def read_answer(group: h5py.Group, size: int) -> Answer:
    """Returns the answer of a solution with `size` picks. Raises ValueError if it is incomplete."""
    tables = {name: hdf5.read_columns(group[name], equal=True) for name in TABLES if name in group}
    for name, columns in tables.items():
        _check(f"{group.name}/{name}", columns, TABLES[name])
    if any(len(column) != size for column in tables.get("picks", {}).values()):
        raise ValueError(f"{group.name}/picks does not have a row for each pick")
    count = len(tables.get("items", {}).get("id", ()))
    for name, column, stop in (
        ("items", "pick", size),
        ("items", "nearest", size),
        ("map_items", "pick", size),
        ("picks", "only_item", count),
    ):
        places = tables.get(name, {}).get(column, NONE)
        if places.dtype.kind != "i" or not np.all((places >= -1) & (places < stop)):
            raise ValueError(f"{group.name}/{name}/{column} is out of range")
    radius = hdf5.attribute(group, "radius")
    return Answer(
        **tables,
        item_names=hdf5.read_texts(group, "item_names", count).tolist(),
        in_degrees=bool(hdf5.attribute(group, "in_degrees")),
        radius=None if radius is None else float(radius),
    )


def _check(place: str, columns: Columns, required: tuple[str, ...]) -> None:
    for names in (required, *(names for names in TOGETHER if columns.keys() & names)):
        if missing := [name for name in names if name not in columns]:
            raise ValueError(f"{place} lacks {missing[0]}")
    if any(column.dtype.kind not in "bif" for column in columns.values()):
        raise ValueError(f"{place} has a column that is not of numbers")

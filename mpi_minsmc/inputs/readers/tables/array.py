"""A table in numpy's .npy."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_array, as_decimals
from mpi_minsmc.inputs.readers.container import parsed_as, seekable
from mpi_minsmc.inputs.readers.tables.base import BATCH_FIELDS, Batch, Table


class ArrayTable(Table):
    first_row = 0

    def __init__(self, path: str) -> None:
        self.array = map_array(path)
        self.path, self.width, self.titles, self.notes = path, self.array.shape[1], None, []
        self.sample = _as_texts(self.array[:8])

    def _batches(self, names: list[int], numbers: list[int], may_be_empty: bool) -> Iterator[Batch]:
        step = max(1, 8 * BATCH_FIELDS // self.width)
        for start in range(0, len(self.array), step):
            rows = self.array[start : start + step]
            place = self.place(self.path, range(start, start + len(rows)))
            yield Batch(place, [*_as_texts(rows[:, names].T)], as_decimals(rows[:, numbers]))


def load_array(path: str) -> Any:
    """Returns the array in the file, with two dimensions."""
    with seekable(path) as file, parsed_as(path, "a .npy array"):
        array = as_array(np.lib.format.read_array(file, allow_pickle=False), path)
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"{path}: must hold a table with some rows and columns, not shape {array.shape}")
    return array.reshape(len(array), -1)


def map_array(path: str) -> Any:
    """Like `load_array`, but memory-mapped unless the file is compressed."""
    with suppress(Exception):  # `load_array` gives a better message for any fault
        array = np.lib.format.open_memmap(path, "r")
        if array.ndim == 2 and array.size and array.dtype.kind in "biuf":
            return np.asarray(array)
    return load_array(path)


def _as_texts(rows: Any) -> list[list[str]]:
    """Returns the cells as text. Adding 0 turns a bool into a number, and -0.0 into 0.0."""
    return [[str(value + 0).removesuffix(".0") for value in row] for row in rows.tolist()]

"""Tables in Parquet and in numpy's .npy."""

import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpi_minsmc.arrays import first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_array, as_decimals
from mpi_minsmc.inputs.readers.container import parsed_as, seekable
from mpi_minsmc.inputs.readers.tables.base import BATCH_FIELDS, SAMPLE_ROWS, Batch, Table


class ArrayTable(Table):
    first_row = 0

    def __init__(self, path: str) -> None:
        with seekable(path) as file, parsed_as(path, "a .npy array"):
            array = as_array(np.lib.format.read_array(file, allow_pickle=False), path)
        if array.ndim not in (1, 2) or not array.size:
            raise InputError(f"{path}: must hold a table with some rows and columns, not shape {array.shape}")
        self._array = array.reshape(len(array), -1)
        self.path, self.width, self.titles, self.notes = path, self._array.shape[1], None, []
        self.sample = _as_texts(self._array[:8])

    def _batches(self, names: list[int], numbers: list[int]) -> Iterator[Batch]:
        step = max(1, 8 * BATCH_FIELDS // self.width)
        for start in range(0, len(self._array), step):
            rows = self._array[start : start + step]
            places = list(range(start, start + len(rows)))
            yield Batch(places, _as_texts(rows[:, names].T), as_decimals(rows[:, numbers]))


def _as_texts(rows: Any) -> list[list[str]]:
    """Adding 0 makes a number of a bool, and 0.0 of -0.0."""
    return [[str(value + 0).removesuffix(".0") for value in row] for row in rows.tolist()]


class ParquetTable(Table):
    def __init__(self, path: str) -> None:
        try:
            import pyarrow.parquet
        except ImportError:
            raise InputError(f"{path}: Parquet needs pyarrow: pip install 'mpi_minsmc[parquet]'") from None
        self.path, self.notes = path, []
        with seekable(path) as file, parsed_as(path, "Parquet"):
            reader = pyarrow.parquet.ParquetFile(file)
            # pandas stores an index that has no name as a column of its own.
            titles = [name for name in reader.schema_arrow.names if not name.startswith("__index_level_")]
            first = next(reader.iter_batches(SAMPLE_ROWS, columns=titles, use_threads=False), None)
            columns = [column.to_pylist() for column in first.columns] if first else []
        if len(set(titles)) < len(titles):
            raise InputError(f"{path}: two columns have the same name")
        self.titles, self.width = titles, len(titles)
        self.sample = [[str(value) for value in row] for row in zip(*columns, strict=True)]

    def _batches(self, names: list[int], numbers: list[int]) -> Iterator[Batch]:
        import pyarrow.parquet

        assert self.titles is not None
        titles, start = self.titles, 1
        wanted = sorted({titles[column] for column in names + numbers})
        with seekable(self.path) as file, parsed_as(self.path, "Parquet"):
            reader = pyarrow.parquet.ParquetFile(file)
            for batch in reader.iter_batches(
                max(1024, BATCH_FIELDS // self.width), columns=wanted, use_threads=False
            ):
                rows = list(range(start, start + len(batch)))
                start += len(batch)
                texts = [self._names(batch[titles[column]], rows, column) for column in names]
                values = np.empty((len(rows), len(numbers)))
                for index, column in enumerate(numbers):
                    values[:, index] = self._numbers(batch[titles[column]], rows, column)
                yield Batch(rows, texts, values)

    def _names(self, array: Any, rows: list[int], column: int) -> list[str]:
        texts = self._filled(array, rows, column).cast("string").to_pylist()
        return [text.strip() if text.isascii() and text.isprintable() else _one_line(text) for text in texts]

    def _numbers(self, array: Any, rows: list[int], column: int) -> Any:
        array = self._filled(array, rows, column)
        values = array.to_numpy(zero_copy_only=False)
        if values.dtype.kind in "biuf":
            return as_decimals(values)
        with parsed_as(f"{self.path}: {self.describe(column)}", "numbers"):
            return array.cast("string").cast("float64").to_numpy()

    def _filled(self, array: Any, rows: list[int], column: int) -> Any:
        if (missing := first_true(array.is_null().to_numpy(zero_copy_only=False))) is not None:
            raise InputError(f"{self.place(rows, column)(missing)}: the value is missing")
        return array


def _one_line(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).replace("\0", " ").split())

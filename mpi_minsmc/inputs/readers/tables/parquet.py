"""A table in Parquet files, which ranks share by row groups."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mpi_minsmc.arrays import first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_decimals
from mpi_minsmc.inputs.builders.checks import Place
from mpi_minsmc.inputs.readers.container import parsed_as, seekable
from mpi_minsmc.inputs.readers.tables.base import BATCH_FIELDS, SAMPLE_ROWS, Batch, Table
from mpi_minsmc.inputs.readers.tables.cells import Cells
from mpi_minsmc.inputs.readers.text import Span, Text
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.instance.labels import Texts


class ParquetTable(Table):
    def __init__(self, text: Text) -> None:
        self.path, self.notes, self._text = text.path, [], text
        with _opened(text.path) as reader:
            self._titles = _titles(reader)
        if len(set(self._titles)) < len(self._titles):
            raise InputError(f"{text.path}: two columns have the same name")
        self.titles, self.width, self.sample = self._titles, len(self._titles), []
        for path in text.paths:
            with self._part(path) as reader:
                first = next(reader.iter_batches(SAMPLE_ROWS, columns=self.titles, use_threads=False), None)
                columns = [first[title].to_pylist() for title in self.titles] if first else []
            self.sample = [[str(value) for value in row] for row in zip(*columns, strict=True)]
            if self.sample:
                break

    def _batches(self, names: list[int], numbers: list[int]) -> Iterator[Batch]:
        titles = self._titles
        for place, batch in self._record_batches(sorted({titles[column] for column in names + numbers})):
            with parsed_as(self.path, "Parquet"):
                cells = [_names(self._filled(batch, place, column)) for column in names]
                values = np.empty((len(batch), len(numbers)))
                for index, column in enumerate(numbers):
                    values[:, index] = self._numbers(self._filled(batch, place, column), column)
            yield Batch(place, cells, values)

    def _record_batches(self, wanted: list[str]) -> Iterator[tuple[Place, Any]]:
        """None crosses from one row group to the next, so they are the same on any number of ranks."""
        size = max(1024, 4 * BATCH_FIELDS // self.width)
        for share in self._text.shares():
            with self._part(share.path) as reader:
                for group, row in _row_groups(reader.metadata, share.span):
                    for batch in reader.iter_batches(size, [group], columns=wanted, use_threads=False):
                        yield self.place(share.path, range(row, row + len(batch))), batch
                        row += len(batch)

    @contextmanager
    def _part(self, path: str) -> Iterator[Any]:
        with _opened(path) as reader:
            if sorted(_titles(reader)) != sorted(self._titles):
                raise InputError(f"{path}: has other columns than {self.path}; all parts must have the same")
            yield reader

    def _numbers(self, array: Any, column: int) -> Any:
        values = _values(array)
        if values.dtype.kind in "biuf":
            return as_decimals(values)
        with parsed_as(f"{self.path}: {self.describe(column)}", "numbers"):
            return array.cast("string").cast("float64").to_numpy()

    def _filled(self, batch: Any, place: Place, column: int) -> Any:
        array = batch[self._titles[column]]
        if array.null_count and (missing := first_true(np.asarray(array.is_null()))) is not None:
            raise InputError(f"{self.in_column(place, column)(missing)}: the value is missing")
        return array


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs pyarrow: pip install 'mpi_minsmc[parquet]'") from None
    with seekable(path) as file, parsed_as(path, "Parquet"):
        yield pyarrow.parquet.ParquetFile(file)


def _titles(reader: Any) -> list[str]:
    """pandas stores an index that has no name as a column of its own."""
    return [name for name in reader.schema_arrow.names if not name.startswith("__index_level_")]


def _row_groups(metadata: Any, span: Span) -> Iterator[tuple[int, int]]:
    """Those whose middles would be in the span if all rows had one size, each with its first row."""
    counts = np.array(
        [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)], np.int64
    )
    firsts, size = offsets_of(counts).tolist(), os.path.getsize(span.path)
    for group in np.flatnonzero(counts).tolist():
        middle = size * (firsts[group] + firsts[group + 1]) // (2 * firsts[-1])
        if span.start <= middle and (span.stop is None or middle < span.stop):
            yield group, firsts[group] + 1


def _values(array: Any) -> Any:
    """Of an array with no missing value. `to_numpy` would import pandas, which is slow."""
    name = {"float": "float32", "double": "float64"}.get(str(array.type), str(array.type))
    if len(array) == 0 or not name.startswith(("int", "uint", "float")):
        return array.to_numpy(zero_copy_only=False)
    return np.frombuffer(array.buffers()[1], name, len(array), array.offset * np.dtype(name).itemsize)


def _names(array: Any) -> Cells:
    if str(array.type).startswith(("int8", "int16", "int32", "int64", "uint8", "uint16", "uint32")):
        return np.asarray(_values(array), np.int64)
    array = array.cast("string")
    _, offsets, data = array.buffers()
    bounds = np.frombuffer(offsets, np.int32)[array.offset :][: len(array) + 1].astype(np.int64)
    texts = Texts(np.frombuffer(data or b"", np.uint8), bounds[:-1], bounds[1:])
    if _is_tidy(texts):
        return texts
    return [
        text.strip() if text.isascii() and text.isprintable() else _one_line(text)
        for text in array.to_pylist()
    ]


def _is_tidy(texts: Texts) -> bool:
    """Whether all are printable ASCII, and neither start nor end with a space."""
    if not (texts.starts < texts.ends).all():
        return False
    used = texts.data[texts.starts[0] : texts.ends[-1]]
    edges = np.append(texts.data[texts.starts], texts.data[texts.ends - 1])
    return bool(used.min() >= ord(" ") and used.max() <= ord("~") and edges.min() > ord(" "))


def _one_line(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).replace("\0", " ").split())

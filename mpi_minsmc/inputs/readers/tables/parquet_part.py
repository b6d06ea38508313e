"""One Parquet file, with the columns that it has without storing them: a range index, and folders' keys."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.container import parsed_as, seekable
from mpi_minsmc.inputs.readers.filler import check_expansion
from mpi_minsmc.inputs.readers.parts import partition_of
from mpi_minsmc.inputs.readers.pipes import file_size
from mpi_minsmc.inputs.readers.text import Span
from mpi_minsmc.instance.block import offsets_of

Columns = dict[str, Any]  # some rows, as an Arrow array for each name


class ParquetPart:
    def __init__(self, path: str, reader: Any) -> None:
        self.path, self._reader, schema = path, reader, reader.schema_arrow
        if len(set(schema.names)) < len(schema.names):
            raise InputError(f"{path}: two columns have the same name")
        self.types = dict(zip(schema.names, schema.types, strict=True))
        self.keys = {key: value for key, value in partition_of(path).items() if key not in self.types}
        frame = json.loads((schema.metadata or {}).get(b"pandas", b"{}"))
        self.index: list[str] = []
        self._ranges: dict[str, range] = {}
        for level in frame.get("index_columns", []):
            self._add_level(level)
        # `frame` lists all the columns of the pandas frame, in order. It is empty if pandas did not write the
        # file.
        self.frame = self.index + [str(column.get("field_name")) for column in frame.get("columns", [])]

    def _add_level(self, level: str | dict[str, Any]) -> None:
        if isinstance(level, str):
            self.index.append(level)
            return
        labels = range(level["start"], level["stop"], level["step"])
        name = "__index_level_0__" if level["name"] is None else str(level["name"])
        if len(labels) == self._reader.metadata.num_rows and name not in self.types:
            self._ranges[name] = labels
            self.index.append(name)

    @property
    def titled(self) -> list[str]:
        """The columns that have names of their own, the stored ones first."""
        return [name for name in (*self.types, *self._ranges, *self.keys) if not _is_level(name)]

    @property
    def untitled(self) -> list[str]:
        return list(filter(_is_level, self.types))

    def rows(self, span: Span, names: list[str], size: int) -> Iterator[tuple[range, Columns]]:
        """Yields batches of rows with their numbers. None spans row groups, so they are the same on any
        ranks."""
        stored = [name for name in self.types if name in names]
        for group, row in _row_groups(self._reader.metadata, span):
            for batch in self._reader.iter_batches(size, [group], columns=stored, use_threads=False):
                rows = range(row, row + len(batch))
                yield (
                    rows,
                    {name: batch[name] if name in stored else self._made(name, rows) for name in names},
                )
                row = rows.stop

    def _made(self, name: str, rows: range) -> Any:
        import pyarrow

        if name in self.keys:
            return pyarrow.repeat(pyarrow.scalar(self.keys[name], pyarrow.string()), len(rows))
        if name not in self._ranges:
            return pyarrow.nulls(len(rows), pyarrow.string())
        labels = self._ranges[name][rows.start - 1 : rows.stop - 1]
        return pyarrow.array(np.arange(labels.start, labels.stop, labels.step))


@contextmanager
def open_part(path: str) -> Iterator[ParquetPart]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs pyarrow: pip install 'mpi_minsmc[parquet]'") from None
    with seekable(path) as file, parsed_as(path, "Parquet"):
        reader = pyarrow.parquet.ParquetFile(file, page_checksum_verification=True)
        check_expansion(path, file_size(path), _unpacked_size(reader.metadata))
        yield ParquetPart(path, reader)


def _unpacked_size(metadata: Any) -> int:
    """Estimate the unpacked bytes. Runs of one value are stored once, so each row counts as 8 at least."""
    stored = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    return max(stored, 8 * metadata.num_rows)


def _is_level(name: str) -> bool:
    """Whether it is what pandas calls a level of the index that has no name."""
    return name.startswith("__index_level_")


def _row_groups(metadata: Any, span: Span) -> Iterator[tuple[int, int]]:
    """Yields the row groups whose estimated midpoints lie in the span, each with its first row."""
    counts = np.array(
        [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)], np.int64
    )
    firsts, size = offsets_of(counts).tolist(), file_size(span.path)
    for group in np.flatnonzero(counts).tolist():
        middle = size * (firsts[group] + firsts[group + 1]) // (2 * firsts[-1])
        if span.start <= middle and (span.stop is None or middle < span.stop):
            yield group, firsts[group] + 1

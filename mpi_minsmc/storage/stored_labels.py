"""The names in an instance file, which stay there until some are asked for."""

import os
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property

import h5py
import numpy as np

from mpi_minsmc.arrays import Bytes, Int64s
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.instance.labels import Labels, PackedLabels
from mpi_minsmc.storage.hdf5 import reading, stored

CHUNK_BYTES = 2**20


class StoredLabels(Labels):
    """It keeps the file open, so that the names stay valid if the file is replaced during a solve."""

    def __init__(self, path: str, group: str, count: int) -> None:
        self._path, self._group, self._count = path, group, count
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)

    def __reduce__(self) -> tuple[type[Labels], tuple[Bytes]]:
        """Pickle the labels themselves, since the descriptor would mean nothing in another process."""
        return PackedLabels, (self.packed(),)

    def check(self) -> None:
        """Raise InputError now if the labels are damaged, rather than when they are first used."""
        self._index  # noqa: B018

    @property
    def firsts(self) -> Int64s:
        return self._index[0]

    def read(self, chunks: Iterable[int]) -> Iterator[Bytes]:
        cuts = self._index[1]
        with self._dataset() as dataset:
            for chunk in chunks:
                yield dataset[cuts[chunk] : cuts[chunk + 1]].view(np.uint8)

    @cached_property
    def _index(self) -> tuple[Int64s, Int64s]:
        """The first id and the first byte of each chunk."""
        counts, sizes, held = [], [], b""
        with self._dataset() as dataset:
            if dataset.dtype != np.uint8:
                raise ValueError(f"{dataset.name} does not hold bytes")
            for start in range(0, len(dataset), CHUNK_BYTES):
                held += dataset[start : start + CHUNK_BYTES].tobytes()
                size = held.rfind(b"\0") + 1
                chunk, held = held[:size], held[size:]
                if not chunk.isascii():
                    chunk.decode()
                counts.append(size - np.count_nonzero(np.frombuffer(chunk, np.uint8)))
                sizes.append(size)
            if sum(counts) != self._count:
                raise ValueError(f"{dataset.name} has {sum(counts):,} names, not {self._count:,}")
        return offsets_of(np.array(counts, np.int64)), offsets_of(np.array(sizes, np.int64))

    @contextmanager
    def _dataset(self) -> Iterator[h5py.Dataset]:
        with (
            open(self._descriptor, "rb", buffering=0, closefd=False) as held,
            reading(self._path, held) as file,
        ):
            yield stored(file[self._group], "names")

"""Scratch space for what a reader cannot hold."""

import pickle
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpi_minsmc.arrays import Bytes
from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.instance.block import BLOCK_ENTRIES

DEFAULT_MEMORY = 256  # MB


def block_entries(memory: int) -> int:
    """How many entries a block may have, so that building it takes well under `memory` MB."""
    return min(BLOCK_ENTRIES, memory * 2**20 // 256)


def pickled(value: object) -> Bytes:
    return np.frombuffer(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), np.uint8)


class Spool:
    """An array that moves to a file once it takes a quarter of `memory` MB.

    The file has no name, so it goes when it is closed or the process ends.
    """

    def __init__(self, memory: int, dtype: DTypeLike = np.uint8) -> None:
        self.dtype, self.size = np.dtype(dtype), 0
        self._file = tempfile.SpooledTemporaryFile(max_size=memory * 2**20 // 4)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, records: NDArray[Any]) -> tuple[int, int]:
        """Returns where they start and end."""
        start, self.size = self.size, self.size + len(records)
        self.write(start, records)
        return start, self.size

    def write(self, start: int, records: NDArray[Any]) -> None:
        with _scratch_space():
            self._file.seek(start * self.dtype.itemsize)
            self._file.write(records.view(np.uint8).data)

    def read(self, *slices: tuple[int, int]) -> NDArray[Any]:
        """These slices end to end, or as much of each as there is."""
        bounds = [(min(start, self.size), min(end, self.size)) for start, end in slices]
        records = np.empty(sum(end - start for start, end in bounds), self.dtype)
        filled = 0
        with _scratch_space():
            for start, end in bounds:
                self._file.seek(start * self.dtype.itemsize)
                self._file.readinto(records[filled : filled + end - start].view(np.uint8).data)
                filled += end - start
        return records

    def unpickle(self, *slices: tuple[int, int]) -> Any:
        return pickle.loads(self.read(*slices).data)

    def close(self) -> None:
        self._file.close()


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MinSMCError(
            f"cannot use a temporary file to sort the input: {error.strerror or error}; "
            "set TMPDIR to a folder with room, or raise --memory"
        ) from None

"""Scratch space for what a reader cannot hold."""

import pickle
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, Generic, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mpi_minsmc.arrays import Bytes
from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.instance.block import BLOCK_ENTRIES

T = TypeVar("T")

DEFAULT_MEMORY = 256  # MB


def block_entries(memory: int) -> int:
    """Returns how many entries a block may have, so that building it takes well under `memory` MB."""
    return min(BLOCK_ENTRIES, memory * 2**20 // 256)


def pickled(value: object) -> Bytes:
    return np.frombuffer(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), np.uint8)


class Spool:
    """An array that moves to a file once it takes a quarter of `memory` MB.

    The file has no name, so it goes when it is closed or the process ends.
    """

    def __init__(self, memory: int, dtype: DTypeLike = np.uint8) -> None:
        self.dtype, self.size = np.dtype(dtype), 0
        self._file = tempfile.SpooledTemporaryFile(max_size=max(1, _room(memory)))  # noqa: SIM115
        weakref.finalize(self, discard, self._file)

    def append(self, records: NDArray[Any]) -> tuple[int, int]:
        """Append the records, and return where they start and end."""
        start, self.size = self.size, self.size + len(records)
        self.write(start, records)
        return start, self.size

    def write(self, start: int, records: NDArray[Any]) -> None:
        with _scratch_space():
            self._file.seek(start * self.dtype.itemsize)
            self._file.write(records.view(np.uint8).data)

    def read(self, *slices: tuple[int, int]) -> NDArray[Any]:
        """Returns these slices concatenated, each cut off at the end of the spool."""
        bounds = [(min(start, self.size), min(end, self.size)) for start, end in slices]
        records = np.empty(sum(end - start for start, end in bounds), self.dtype)
        filled = 0
        with _scratch_space():
            for start, end in bounds:
                self._file.seek(start * self.dtype.itemsize)
                self._file.readinto(records[filled : filled + end - start].view(np.uint8).data)
                filled += end - start
        return records

    def unpickle(self, place: tuple[int, int]) -> Any:
        return pickle.loads(self.read(place).data)

    def close(self) -> None:
        discard(self._file)


class Shelf(Generic[T]):
    """Values that are kept for later. Those beyond a quarter of `memory` MB are pickled into a file."""

    def __init__(self, memory: int) -> None:
        self._room, self._spool = _room(memory), Spool(0)
        self._held: dict[int, T] = {}
        self._spooled: dict[int, tuple[int, int]] = {}
        self.count = 0

    def put(self, value: T, size: int) -> int:
        """Store a value of `size` bytes, and return its number. It must not change from now on."""
        self._room -= size
        # Once the room is used up, nothing more is held, since a small view keeps a whole array alive.
        if self._room >= 0:
            self._held[self.count] = value
        else:
            self._spooled[self.count] = self._spool.append(pickled(value))
        self.count += 1
        return self.count - 1

    def take(self, number: int) -> T:
        """Remove a value and return it, which frees its memory for what comes after."""
        if number in self._held:
            return self._held.pop(number)
        value: T = self._spool.unpickle(self._spooled.pop(number))
        return value

    def close(self) -> None:
        self._held.clear()
        self._spool.close()


def discard(file: IO[bytes]) -> None:
    """Close a temporary file and ignore errors, since closing repeats a write that has failed."""
    with suppress(OSError):
        file.close()


def keep(path: str, data: bytes, copy: IO[bytes]) -> None:
    """Add to the temporary copy of an input."""
    try:
        copy.write(data)
        copy.flush()
    except OSError as error:
        raise MinSMCError(f"{path}: cannot be kept in TMPDIR for reading: {error.strerror}") from None


def _room(memory: int) -> int:
    return memory * 2**20 // 4


@contextmanager
def _scratch_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MinSMCError(
            f"cannot use a temporary file to sort the input: {error.strerror or error}; "
            "set TMPDIR to a folder with room, or raise --memory"
        ) from None

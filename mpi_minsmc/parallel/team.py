"""The ranks that solve one instance together."""

import pickle
import threading
from array import array as Words
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.parallel.wire import Bytes, Op, Wire

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")
Array = NDArray[Any]

WORDS = 7  # the numbers that a rank can bring to a meeting
PACKED_LIMIT = 2**16  # arrays of up to so many bytes in all are gathered in one message
FAILED = 1  # the bit of a meeting's flags that the team keeps for itself
PATIENCE = 5.0  # seconds that a failed rank waits for the others, if it has a way to end them


def even_sizes(total: int, parts: int) -> list[int]:
    return [(total + parts - 1 - part) // parts for part in range(parts)]


class Team:
    """Collectives on typed arrays. Without a communicator the team is this process, and MPI is not used.

    Every collective begins with a *meeting*: an all-gather of a few words, which carries the sizes of what
    follows and each rank's flags. Since all collectives begin alike, a rank that has failed can answer
    whichever one the others are in, and so no failure leaves a rank waiting (see `together`).
    """

    def __init__(self, comm: "Intracomm | None" = None) -> None:
        self.rank, self.size = (0, 1) if comm is None else (comm.rank, comm.size)
        self.is_root = self.rank == 0
        self.flags = 0  # bits to show the others at every meeting
        self.seen_flags = 0  # those of all ranks at the last meeting
        self.bytes_sent = self.collectives = 0
        self.seconds_waited = 0.0
        self._wire = Wire(comm) if comm is not None and self.size > 1 else None
        self._table = Words("q", bytes(8 * (1 + WORDS) * self.size))  # of the last meeting, a row a rank
        self._agreed: BaseException | None = None

    def library_versions(self) -> dict[str, str]:
        return {} if self._wire is None else self._wire.library_versions()

    def exchange(self, *words: int) -> list[list[int]]:
        """A meeting. For each word, what every rank gave for it."""
        if self._wire is None:
            self.seen_flags = self.flags
            return [[word] for word in words]
        columns = self._meet(self._wire, self.flags, words)
        if self.seen_flags & FAILED:
            raise self._agree(self._wire, None)
        return columns

    def sum(self, number: int) -> int:
        return sum(self.exchange(number)[0])

    def extremes(self, *numbers: float) -> list[tuple[float, float]]:
        """For each number, the least and the greatest that any rank gave."""
        words = self.exchange(*np.array(numbers, dtype=np.float64).view(np.int64).tolist())
        return [(min(row), max(row)) for row in np.array(words, dtype=np.int64).view(np.float64).tolist()]

    def broadcast(self, array: Array | None, dtype: type) -> Array:
        """Rank 0's one-dimensional array."""
        (lengths,) = self.exchange(0 if array is None else len(array))
        result: Array = np.ascontiguousarray(array, dtype) if self.is_root else np.empty(lengths[0], dtype)
        if self._wire is not None:
            self._timed(result.nbytes * self.is_root, self._wire.broadcast, result.view(np.uint8))
        return result

    def scatter(self, array: Array) -> Array:
        """This rank's even share of rank 0's rows. The others pass any array with rows of the same type."""
        (lengths,) = self.exchange(len(array))
        if self._wire is None:
            return array
        row_bytes = array.itemsize * (1 if array.ndim == 1 else array.shape[1])
        sizes = [rows * row_bytes for rows in even_sizes(lengths[0], self.size)]
        mine = self._timed(array.nbytes * self.is_root, self._wire.scatter, _bytes(array), sizes)
        return mine.view(array.dtype).reshape(-1, *array.shape[1:])

    def reduce(self, array: Array, op: Op) -> Array:
        """Combine all ranks' arrays element by element, in place on every rank."""
        self.exchange()
        if self._wire is not None:
            self._timed(array.nbytes, self._wire.reduce, array, op)
        return array

    def gather(self, *arrays: Array, everywhere: bool = True) -> list[Array]:
        """Each array end to end in rank order: on every rank, or on rank 0 alone."""
        sizes = self.exchange(*(array.nbytes for array in arrays))
        if self._wire is None:
            return list(arrays)
        if len(arrays) == 1 or sum(map(sum, sizes)) > PACKED_LIMIT:
            return [
                self._timed(array.nbytes, self._wire.gather, _bytes(array), own, everywhere).view(array.dtype)
                for array, own in zip(arrays, sizes, strict=True)
            ]
        by_rank = list(zip(*sizes, strict=True))
        mine = np.concatenate([_bytes(array) for array in arrays])
        whole = self._timed(len(mine), self._wire.gather, mine, [sum(own) for own in by_rank], everywhere)
        parts = _split(whole, [size for own in by_rank for size in own])
        return [np.concatenate(parts[i :: len(arrays)]).view(array.dtype) for i, array in enumerate(arrays)]

    # Pickled objects, for setting up and reporting but never for the rounds.

    def announce(self, value: T | None) -> T:
        """Rank 0's value."""
        if self._wire is None:
            return value  # type: ignore[return-value]
        data = self.broadcast(_pickled(value) if self.is_root else None, np.uint8)
        return value if self.is_root else pickle.loads(data.data)  # type: ignore[return-value]

    def hand_out(self, values: Sequence[T] | None) -> T:
        """Rank 0's value for this rank."""
        parts = [] if values is None else [_pickled(value) for value in values[1:]]
        sizes = self.broadcast(np.array([0, *map(len, parts)]), np.int64).tolist()
        if self._wire is not None:
            whole = np.concatenate([np.empty(0, np.uint8), *parts])
            mine = self._timed(len(whole), self._wire.scatter, whole, sizes)
            if values is None:
                return pickle.loads(mine.data)
        assert values is not None
        return values[0]

    def collect(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        data = _pickled(value)
        sizes, whole = self.gather(np.array([len(data)]), data)
        return [pickle.loads(part.data) for part in _split(whole, sizes.tolist())]

    @contextmanager
    def together(self, give_up: Callable[[BaseException], None] | None = None) -> Iterator[None]:
        """If any rank raises in this block, all do: the lowest such rank its own error, the others a copy.

        `give_up` is called, from another thread, if the others do not come to a meeting in good time.
        """
        try:
            yield
            self.exchange()
        except BaseException as error:
            if self._wire is None or error is self._agreed:
                raise
            # Staggered, so that of several failed ranks only one gets to speak.
            timer = threading.Timer(PATIENCE + min(self.rank, 100) / 10, give_up or id, [error])
            timer.start()
            try:
                self._meet(self._wire, FAILED, ())
            finally:
                timer.cancel()
            agreed = self._agree(self._wire, error)
            if agreed is error:
                raise
            raise agreed from None

    def _meet(self, wire: Wire, flags: int, words: Sequence[int]) -> list[list[int]]:
        row = Words("q", (flags, *words, *[0] * (WORDS - len(words))))
        self._timed(8 * len(row), wire.comm.Allgather, row, self._table)
        self.seen_flags = 0
        for each in set(self._table[:: len(row)]):
            self.seen_flags |= each
        return [self._table[1 + i :: len(row)].tolist() for i in range(len(words))]

    def _agree(self, wire: Wire, error: BaseException | None) -> BaseException:
        first = next(rank for rank, flags in enumerate(self._table[:: 1 + WORDS]) if flags & FAILED)
        told = wire.comm.bcast(_portable(error, self.rank) if self.rank == first else None, first)
        self._agreed = error if error is not None and self.rank == first else told
        return self._agreed

    def _timed(self, sent: int, collective: Callable[..., T], *arguments: Any) -> T:
        start = perf_counter()
        result = collective(*arguments)
        self.seconds_waited += perf_counter() - start
        self.bytes_sent += sent
        self.collectives += 1
        return result


def _portable(error: BaseException | None, rank: int) -> MinSMCError:
    if isinstance(error, MinSMCError):
        return error
    return MinSMCError(f"rank {rank}: {type(error).__name__}: {error}")


def _bytes(array: Array) -> Bytes:
    return np.ascontiguousarray(array).ravel().view(np.uint8)


def _pickled(value: object) -> Bytes:
    return np.frombuffer(pickle.dumps(value, pickle.HIGHEST_PROTOCOL), dtype=np.uint8)


def _split(whole: Bytes, sizes: list[int]) -> list[Bytes]:
    parts, start = [], 0
    for size in sizes:
        parts.append(whole[start : start + size])
        start += size
    return parts

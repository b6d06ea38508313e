"""The ranks that solve one instance together."""

import functools
import math
import pickle
import threading
from array import array as Words
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.transport import Bytes, Op, Transport

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")
P = ParamSpec("P")
Array = NDArray[Any]

WORDS = 7  # the integers that a rank can bring to a handshake
SMALL = 2**16  # bytes; a message up to this size goes through buffers that the team holds already
FAILED = 1  # the bit of the flags that the team keeps for itself
PATIENCE = 5.0  # seconds that a failed rank waits for the others before it gives up on them


def even_sizes(total: int, parts: int) -> list[int]:
    return [(total + parts - 1 - part) // parts for part in range(parts)]


def _collective(method: Callable[Concatenate["Team", P], T]) -> Callable[Concatenate["Team", P], T]:
    """A signal must not end one rank's call between the handshake and the data."""

    @functools.wraps(method)
    def whole(team: "Team", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return team.signals.uninterrupted(lambda: method(team, *arguments, **keywords))

    return whole


class Team:
    """Collectives on arrays. Without a communicator the team is this process, and MPI is not used.

    Every collective begins with a *handshake*: an all-gather of a few integers, which carries the sizes of
    what follows and each rank's flags. Since all collectives begin alike, a rank that has failed can answer
    whichever one the others are in, and so no failure leaves a rank waiting (see `propagate_errors`).
    """

    def __init__(
        self,
        comm: "Intracomm | None" = None,
        signals: Signals | None = None,
        give_up: Callable[[BaseException], None] | None = None,
    ) -> None:
        """A failed rank calls `give_up`, from another thread, if the others do not answer in good time."""
        self.rank, self.size = (0, 1) if comm is None else (comm.rank, comm.size)
        self.is_root = self.rank == 0
        self.signals = signals or Signals()
        self.flags = 0  # bits to show the others at every handshake
        self.seen_flags = 0  # those of all ranks at the last handshake
        self.bytes_sent = self.collectives = 0
        self.seconds_waited = 0.0
        self._transport = Transport(comm) if comm is not None and self.size > 1 else None
        self._give_up = give_up
        self._table = Words("q", bytes(8 * (1 + WORDS) * self.size))  # of the last handshake, a row a rank
        self._outbox, self._inbox = np.empty((2, SMALL), dtype=np.uint8)

    def library_versions(self) -> dict[str, str]:
        return {} if self._transport is None else self._transport.library_versions()

    @_collective
    def allgather_ints(self, *words: int) -> list[list[int]]:
        """For each of these integers, what every rank gave for it."""
        return self._handshake(*words)

    def barrier(self) -> None:
        self.allgather_ints()

    def sum(self, number: int) -> int:
        return sum(self.allgather_ints(number)[0])

    def min_max(self, *numbers: float) -> list[tuple[float, float]]:
        """For each number, the least and the greatest that any rank gave."""
        words = self.allgather_ints(*np.array(numbers, dtype=np.float64).view(np.int64).tolist())
        return [(min(row), max(row)) for row in np.array(words, dtype=np.int64).view(np.float64).tolist()]

    @_collective
    def bcast(self, array: Array | None, dtype: type) -> Array:
        """Rank 0's one-dimensional array."""
        given: Array = np.ascontiguousarray(array, dtype) if self.is_root else np.empty(0, dtype)
        size = self._handshake(given.nbytes)[0][0]
        if self._transport is None:
            return given
        (inbox,) = self._buffers([0 if self.is_root else size], size)
        self._timed(given.nbytes, self._transport.bcast, _bytes(given) if self.is_root else inbox)
        return given if self.is_root else self._kept(inbox).view(dtype)

    @_collective
    def scatter(self, array: Array, counts: Sequence[int] | None = None) -> Array:
        """This rank's share of rank 0's rows: an even one, or as all ranks' `counts` say.

        The other ranks pass any array with rows of the same type.
        """
        whole = _bytes(array)
        rows = self._handshake(len(array))[0][0]
        if self._transport is None:
            return array
        row_bytes = array.itemsize * (1 if array.ndim == 1 else array.shape[1])
        sizes = [count * row_bytes for count in counts or even_sizes(rows, self.size)]
        (inbox,) = self._buffers([sizes[self.rank]], max(sizes))
        self._timed(len(whole) if self.is_root else 0, self._transport.scatter, whole, inbox, sizes)
        return self._kept(inbox).view(array.dtype).reshape(-1, *array.shape[1:])

    @_collective
    def allreduce(self, array: Array, op: Op) -> Array:
        """Combine all ranks' arrays element by element, in place on every rank."""
        if op in ("MIN", "MAX") and array.dtype.kind == "u":
            raise TypeError("MPICH 4.0 compares unsigned integers as if they had a sign")
        self._handshake()
        if self._transport is not None:
            self._timed(array.nbytes, self._transport.allreduce, array, op)
        return array

    def allgather(self, *arrays: Array) -> list[Array]:
        """Each array end to end in rank order, on every rank."""
        return self._gather(arrays, everywhere=True)

    def gather(self, *arrays: Array) -> list[Array]:
        """Each array end to end in rank order on rank 0, and empty elsewhere."""
        return self._gather(arrays, everywhere=False)

    @_collective
    def alltoall(self, array: Array, counts: Array, incoming: Array | None = None) -> tuple[Array, Array]:
        """Send counts[r] rows to each rank r in turn. Returns those that came, and how many from each.

        Those counts, `incoming`, may be given if they are known.
        """
        if self._transport is None:
            return array, counts
        if incoming is None:
            ones = np.ones(self.size, dtype=np.int64)
            incoming = self.alltoall(counts.astype(np.int64), ones, ones)[0]
        sent, received = _bytes(array), np.empty((int(incoming.sum()), *array.shape[1:]), dtype=array.dtype)
        most = max(self._handshake(max(sent.nbytes, received.nbytes))[0])
        row_bytes = array.itemsize * math.prod(array.shape[1:])
        sizes = counts * row_bytes, incoming * row_bytes
        self._timed(len(sent), self._transport.alltoall, sent, sizes[0], _bytes(received), sizes[1], most)
        return received, incoming

    # Pickled objects, for setting up and reporting but never for the rounds.

    def bcast_object(self, value: T | None) -> T:
        """Rank 0's value."""
        if self._transport is None:
            return value  # type: ignore[return-value]
        data = self.bcast(_pickled(value) if self.is_root else None, np.uint8)
        return value if self.is_root else pickle.loads(data.data)  # type: ignore[return-value]

    def scatter_objects(self, values: Sequence[T] | None) -> T:
        """Rank 0's value for this rank."""
        parts = [] if values is None else [_pickled(value) for value in values[1:]]
        sizes = self.bcast(np.array([0, *map(len, parts)]), np.int64).tolist()
        mine = self.scatter(np.concatenate([np.empty(0, np.uint8), *parts]), sizes)
        return pickle.loads(mine.data) if values is None else values[0]

    def allgather_objects(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        data = _pickled(value)
        sizes, whole = self.allgather(np.array([len(data)]), data)
        return [pickle.loads(part.data) for part in _split(whole, sizes.tolist())]

    @contextmanager
    def propagate_errors(self) -> Iterator[None]:
        """If any rank raises in this block, all do: the lowest such rank its own error, the others a copy."""
        self.seen_flags &= ~FAILED
        try:
            yield
            self.barrier()
        except BaseException as error:
            if self._transport is None or self.seen_flags & FAILED:  # then all ranks know of it already
                raise
            self._report_failure(self._transport, error)
            first, copy = self._first_failure(self._transport, error)
            if first == self.rank:
                raise
            raise copy from None

    @_collective
    def _gather(self, arrays: Sequence[Array], everywhere: bool) -> list[Array]:
        parts = [_bytes(array) for array in arrays]
        sizes = self._handshake(*map(len, parts))
        if self._transport is None:
            return list(arrays)
        collective = self._transport.allgather if everywhere else self._transport.gather
        receives, total = everywhere or self.is_root, sum(map(sum, sizes))
        if total > SMALL:
            wholes = self._buffers([sum(by_rank) if receives else 0 for by_rank in sizes], total)
            for part, whole, by_rank in zip(parts, wholes, sizes, strict=True):
                self._timed(len(part), collective, part, whole, by_rank)
        else:  # all the arrays in one message
            by_rank = list(map(sum, zip(*sizes, strict=True)))
            mine = np.concatenate(parts, out=self._outbox[: by_rank[self.rank]])
            inbox = self._inbox[: total if receives else 0]
            self._timed(len(mine), collective, mine, inbox, by_rank)
            pieces = _split(inbox, [size for of_rank in zip(*sizes, strict=True) for size in of_rank])
            wholes = [np.concatenate(pieces[i :: len(arrays)]) for i in range(len(arrays))]
        return [whole.view(array.dtype) for whole, array in zip(wholes, arrays, strict=True)]

    def _buffers(self, sizes: list[int], largest: int) -> list[Bytes]:
        """Room to receive in. `largest` is the most that any rank receives.

        Allocating can fail, and a rank that has failed needs a handshake at which to say so.
        """
        if largest <= SMALL:
            return _split(self._inbox, sizes)
        buffers = [np.empty(size, dtype=np.uint8) for size in sizes]
        self._handshake()
        return buffers

    def _kept(self, buffer: Bytes) -> Bytes:
        return buffer if buffer.flags.owndata else buffer.copy()

    def _handshake(self, *words: int) -> list[list[int]]:
        if self._transport is None:
            self.seen_flags = self.flags
            return [[word] for word in words]
        self._allgather_row(self._transport, self.flags, words)
        if self.seen_flags & FAILED:
            raise self._first_failure(self._transport, None)[1]
        return [self._table[1 + i :: 1 + WORDS].tolist() for i in range(len(words))]

    def _allgather_row(self, transport: Transport, flags: int, words: Sequence[int]) -> None:
        row = Words("q", (flags, *words, *[0] * (WORDS - len(words))))
        self._timed(8 * len(row), transport.comm.Allgather, row, self._table)
        self.seen_flags = 0
        for each in set(self._table[:: 1 + WORDS]):
            self.seen_flags |= each

    def _report_failure(self, transport: Transport, error: BaseException) -> None:
        """Answer the handshake that the others are in, or will come to."""
        timer = None
        if self._give_up is not None:  # staggered, so that of several failed ranks only one gets to speak
            timer = threading.Timer(PATIENCE + min(self.rank, 100) / 10, self._give_up, [error])
            timer.start()
        try:
            self._allgather_row(transport, FAILED, ())
        finally:
            if timer is not None:
                timer.cancel()

    def _first_failure(self, transport: Transport, error: BaseException | None) -> tuple[int, MinSMCError]:
        """The lowest rank that has failed, and a copy of its error."""
        first = next(rank for rank, flags in enumerate(self._table[:: 1 + WORDS]) if flags & FAILED)
        return first, transport.comm.bcast(_portable(error, first) if self.rank == first else None, first)

    def _timed(self, sent: int, collective: Callable[..., object], *arguments: Any) -> None:
        start = perf_counter()
        collective(*arguments)
        self.seconds_waited += perf_counter() - start
        self.bytes_sent += sent
        self.collectives += 1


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

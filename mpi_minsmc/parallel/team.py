"""The ranks that solve one instance together."""

import functools
import math
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.parallel._mailbox import Mailbox
from mpi_minsmc.parallel.signals import Overdue, Signals
from mpi_minsmc.parallel.transport import Bytes, Op, Traffic, Transport

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

T = TypeVar("T")
P = ParamSpec("P")
Array = NDArray[Any]

# A message is sent in the handshake itself if it fits both limits: bytes per rank, and bytes of all ranks.
INLINE, ALL_INLINE = 2**9, 2**15
BOX = 2**20  # bytes; a message up to this size goes through buffers that the team holds already
FAILED, SIGNALLED = 1, 2  # the bits of the flags that the team sets itself
PATIENCE = 5.0  # seconds that a failed rank waits for the others before it gives up on them


def even_sizes(total: int, parts: int) -> list[int]:
    return [(total + parts - 1 - part) // parts for part in range(parts)]


def _collective(method: Callable[Concatenate["Team", P], T]) -> Callable[Concatenate["Team", P], T]:
    """Hold back signals during the method, so that no rank stops between the handshake and the data."""

    @functools.wraps(method)
    def whole(team: "Team", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return team.signals.uninterrupted(method, team, *arguments, **keywords)

    return whole


class Team:
    """Collectives on arrays. Without a communicator the team is this process, and MPI is not used.

    Every collective begins with a *handshake*: a small all-gather that carries each rank's flags, and either
    the message itself or its sizes. Since all collectives begin alike, a rank that has failed can answer
    whichever one the others are in, and so no failure leaves a rank waiting (see `propagate_errors`).
    """

    def __init__(
        self,
        comm: "Intracomm | None" = None,
        signals: Signals | None = None,
        give_up: Callable[[BaseException], None] | None = None,
    ) -> None:
        """A failed rank calls `give_up`, from another thread, if the others do not answer in time."""
        self.rank, self.size = (0, 1) if comm is None else (comm.rank, comm.size)
        self.is_root = self.rank == 0
        self.signals = signals or Signals()
        self.flags = 0  # the bits that this rank sends in every handshake
        self.seen_flags = 0  # the OR of all ranks' flags at the last handshake
        self._transport = Transport(comm) if comm is not None and self.size > 1 else None
        self.traffic = Traffic() if self._transport is None else self._transport.traffic
        self._give_up = give_up
        self._mailbox = Mailbox(self.size, max(8, min(INLINE, ALL_INLINE // self.size)), BOX)

    def library_versions(self) -> dict[str, str]:
        return {} if self._transport is None else self._transport.library_versions()

    @_collective
    def allgather_ints(self, *words: int) -> list[list[int]]:
        """Returns a list for each of these integers, with every rank's value of it."""
        return self._handshake(*words)

    def barrier(self) -> None:
        self.allgather_ints()

    def sum(self, number: int) -> int:
        return sum(self.allgather_ints(number)[0])

    def min_max(self, *numbers: float) -> list[tuple[float, float]]:
        """Returns, for each number, its minimum and its maximum over the ranks."""
        words = self.allgather_ints(*np.array(numbers, dtype=np.float64).view(np.int64).tolist())
        return [(min(row), max(row)) for row in np.array(words, dtype=np.int64).view(np.float64).tolist()]

    def bcast(self, array: Array | None, dtype: type) -> Array:
        """Returns rank 0's one-dimensional array."""
        return self.bcast_arrays(np.ascontiguousarray(array if self.is_root else (), dtype))[0]

    @_collective
    def bcast_arrays(self, *arrays: Array) -> list[Array]:
        """Returns rank 0's one-dimensional arrays. The other ranks pass any arrays of the same types."""
        if self._transport is None:
            self._handshake()
            return list(arrays)
        box, count = self._mailbox, len(arrays)
        parts = [_bytes(array if self.is_root else array[:0]) for array in arrays]
        size = self._post_arrays(self._transport, parts)[2]
        if size > BOX:
            wholes = self._buffers([0 if self.is_root else sizes[0] for sizes in box.words(count)])
            for each in parts if self.is_root else wholes:
                self._transport.bcast(each)
        elif size > box.inline_bytes:
            self._transport.bcast((box.outbox if self.is_root else box.inbox)[:size])
        if self.is_root:
            return list(arrays)
        return _typed(wholes if size > BOX else box.unpack(count, size <= box.inline_bytes), arrays)

    @_collective
    def scatter(self, array: Array, counts: Sequence[int] | None = None) -> Array:
        """Returns this rank's part of rank 0's rows: counts[rank] of them, or by default an even part.

        The other ranks pass any array with rows of the same type.
        """
        if self._transport is None:
            self._handshake()
            return array
        box, whole = self._mailbox, _bytes(array if self.is_root else array[:0])
        size, row_bytes = self._post_arrays(self._transport, [whole])[2], _row_bytes(array)
        sizes = [count * row_bytes for count in counts or even_sizes(size // row_bytes, self.size)]
        if size <= box.inline_bytes:
            mine = box.unpack(1, True)[0][sum(sizes[: self.rank]) :][: sizes[self.rank]]
        else:
            mine = (
                box.inbox[: sizes[self.rank]] if max(sizes) <= BOX else self._buffers([sizes[self.rank]])[0]
            )
            self._transport.scatter(whole, mine, sizes)
        return _owned_copy(mine).view(array.dtype).reshape(-1, *array.shape[1:])

    @_collective
    def allreduce(self, array: Array, op: Op) -> Array:
        """Combine all ranks' arrays element by element, in place on every rank."""
        if op in ("MIN", "MAX") and array.dtype.kind == "u":
            raise TypeError("MPICH 4.0 compares unsigned integers as if they had a sign")
        self._handshake()
        if self._transport is not None:
            self._transport.allreduce(array, op)
        return array

    def allgather(self, *arrays: Array) -> list[Array]:
        """Returns each array concatenated over the ranks, in rank order."""
        return self._gather(arrays, everywhere=True)

    def gather(self, *arrays: Array) -> list[Array]:
        """Like `allgather`, but only rank 0 gets the result. The others get empty arrays."""
        return self._gather(arrays, everywhere=False)

    @_collective
    def alltoall(self, array: Array, counts: Array, incoming: Array | None = None) -> tuple[Array, Array]:
        """Send counts[r] rows to each rank r. Returns the rows received, and how many came from each rank.

        A caller that knows those numbers can pass them as `incoming`, which saves a collective.
        """
        if self._transport is None:
            return array, counts
        box, sent, row_bytes = self._mailbox, _bytes(array), _row_bytes(array)
        if incoming is None and 8 * self.size <= box.inline_bytes:
            table = self.allgather(counts.astype(np.int64))[0].reshape(self.size, self.size)
            incoming, most = table[:, self.rank], row_bytes * max(table.sum(0).max(), table.sum(1).max())
            size = row_bytes * int(incoming.sum())
            received = box.inbox[:size] if most <= BOX else self._buffers([size])[0]
        else:
            if incoming is None:
                ones = np.ones(self.size, dtype=np.int64)
                incoming = self.alltoall(counts.astype(np.int64), ones, ones)[0]
            received = np.empty(row_bytes * int(incoming.sum()), dtype=np.uint8)
            most = max(self._handshake(max(len(sent), len(received)))[0])
        self._transport.alltoall(sent, counts * row_bytes, received, incoming * row_bytes, most)
        return _owned_copy(received).view(array.dtype).reshape(-1, *array.shape[1:]), incoming

    @_collective
    def confer(
        self,
        words: Sequence[int],
        message: Array,
        inbox: Array,
        replies: Array,
        length_of_reply: Callable[[list[list[int]]], int],
        answer: Callable[[list[list[int]], list[int], Array], None],
    ) -> tuple[list[list[int]], list[int], Array]:
        """Gathers the messages on every rank and broadcasts rank 0's reply, all after one handshake.

        It returns the table of all ranks' `words`, the lengths of their messages, and the reply. If
        `length_of_reply` gives 0 for that table, nothing more is sent. Otherwise the messages go into
        `inbox`, and rank 0's `answer` fills in the reply. That is a view of `replies`, which needs one
        more place.
        """
        lengths, *table = self._handshake(len(message), *words)
        if not (length := length_of_reply(table)):
            return table, lengths, replies[:0]
        whole, reply, transport = inbox[: sum(lengths)], replies[: length + 1], self._transport
        if transport is None:
            whole[:] = message
            answer(table, lengths, reply[:-1])
            return table, lengths, reply[:-1]
        transport.allgather(_bytes(message), _bytes(whole), [each * message.itemsize for each in lengths])
        reply[-1] = FAILED
        try:
            if self.is_root:
                answer(table, lengths, reply[:-1])
                reply[-1] = 0
        finally:
            transport.bcast(_bytes(reply))
        if reply[-1] == FAILED:
            self._handshake()  # rank 0 comes to it with its error
        return table, lengths, reply[:-1]

    # The next methods pickle their values, which is too slow for anything but setting up and reporting.

    def bcast_object(self, value: T | None) -> T:
        """Returns rank 0's value. Large arrays are sent outside the pickle, so no rank holds them twice."""
        if self._transport is None:
            return value  # type: ignore[return-value]
        large: list[Bytes] = []
        data = _pickled(value if self.is_root else None, large)
        data, (count,) = self.bcast_arrays(data, np.array([len(large)]))
        large = [self.bcast(large[i] if self.is_root else None, np.uint8) for i in range(count)]
        return value if self.is_root else pickle.loads(data.data, buffers=large)  # type: ignore[return-value]

    def scatter_objects(self, values: Sequence[T] | None) -> T:
        """Returns values[rank] of rank 0's values. The other ranks pass None."""
        parts = [] if values is None else [_pickled(value) for value in values[1:]]
        sizes = self.bcast(np.array([0, *map(len, parts)]), np.int64).tolist()
        mine = self.scatter(np.concatenate([np.empty(0, np.uint8), *parts]), sizes)
        return pickle.loads(mine.data) if values is None else values[0]

    def allgather_objects(self, value: T) -> list[T]:
        """Returns every rank's value, in rank order."""
        data = _pickled(value)
        sizes, whole = self.allgather(np.array([len(data)]), data)
        return [pickle.loads(part.data) for part in np.split(whole, sizes.cumsum()[:-1])]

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
        if self._transport is None:
            self._handshake()
            return list(arrays)
        box, parts, receives = self._mailbox, [_bytes(array) for array in arrays], everywhere or self.is_root
        collective = self._transport.allgather if everywhere else self._transport.gather
        sizes, most, total = self._post_arrays(self._transport, parts)
        if total > BOX:
            by_array = box.words(len(parts))
            wholes = self._buffers([sum(by_rank) if receives else 0 for by_rank in by_array])
            for part, whole, by_rank in zip(parts, wholes, by_array, strict=True):
                collective(part, whole, by_rank)
            return _typed(wholes, arrays)
        if most > box.inline_bytes:  # all the arrays go in one message
            collective(box.outbox[: sizes[self.rank]], box.inbox[:total], sizes)
        if not receives:
            return [np.empty(0, array.dtype) for array in arrays]
        return _typed(box.unpack(len(parts), most <= box.inline_bytes), arrays)

    def _buffers(self, sizes: list[int]) -> list[Bytes]:
        """Returns receive buffers. The handshake lets a rank that fails to allocate them tell the others."""
        buffers = [np.empty(size, dtype=np.uint8) for size in sizes]
        self._handshake()
        return buffers

    def _handshake(self, *words: int) -> list[list[int]]:
        if self._transport is None:
            self.seen_flags = self._own_flags()
            return [[word] for word in words]
        self._mailbox.post(words)
        self._exchange(self._transport)
        return self._mailbox.words(len(words))

    def _post_arrays(self, transport: Transport, parts: list[Bytes]) -> tuple[list[int], int, int]:
        """Post these arrays in a handshake. Returns each rank's size in bytes, the maximum and the sum."""
        self._mailbox.post_arrays(parts)
        self._exchange(transport)
        return self._mailbox.sizes(len(parts))

    def _exchange(self, transport: Transport) -> None:
        self._allgather_row(transport, self._own_flags())
        if self.seen_flags & FAILED:
            raise self._first_failure(transport, None)[1]

    def _own_flags(self) -> int:
        return self.flags | SIGNALLED if self.signals.received else self.flags

    def _allgather_row(self, transport: Transport, flags: int) -> None:
        self._mailbox.set_flags(flags)
        transport.handshake(self._mailbox.row, self._mailbox.table)
        self.seen_flags = self._mailbox.all_flags()

    def _report_failure(self, transport: Transport, error: BaseException) -> None:
        """Answer the handshake that the others are in, or will come to."""
        timer = None
        if self._give_up is not None and not isinstance(error, Overdue):
            # The delay grows with the rank, so that only one of several failed ranks reports its error.
            timer = threading.Timer(PATIENCE + min(self.rank, 100) / 10, self._give_up, [error])
            timer.start()
        try:
            self._allgather_row(transport, FAILED)
        finally:
            if timer is not None:
                timer.cancel()

    def _first_failure(self, transport: Transport, error: BaseException | None) -> tuple[int, MinSMCError]:
        """Returns the lowest rank that has failed, and a copy of its error."""
        first = int((self._mailbox.table[:, 0] & FAILED).argmax())
        return first, transport.comm.bcast(_portable(error, first) if self.rank == first else None, first)


ALONE = Team()  # for work that every rank does by itself


def _portable(error: BaseException | None, rank: int) -> MinSMCError:
    if isinstance(error, MinSMCError):
        return error
    return MinSMCError(f"rank {rank}: {type(error).__name__}: {error}")


def _bytes(array: Array) -> Bytes:
    return np.ascontiguousarray(array).ravel().view(np.uint8)


def _row_bytes(array: Array) -> int:
    return array.itemsize * math.prod(array.shape[1:])


def _owned_copy(buffer: Bytes) -> Bytes:
    """Copy the buffer if it is a view of the team's own, which the next collective overwrites."""
    return buffer if buffer.flags.owndata else buffer.copy()


def _typed(wholes: list[Bytes], like: Sequence[Array]) -> list[Array]:
    return [whole.view(array.dtype) for whole, array in zip(wholes, like, strict=True)]


def _pickled(value: object, large: list[Bytes] | None = None) -> Bytes:
    """Returns the pickle. If `large` is a list, arrays over BOX bytes are appended to it instead."""

    def stays(buffer: pickle.PickleBuffer) -> bool:
        if large is None or len(buffer.raw()) <= BOX:
            return True
        large.append(np.frombuffer(buffer.raw(), dtype=np.uint8))
        return False

    return np.frombuffer(pickle.dumps(value, pickle.HIGHEST_PROTOCOL, buffer_callback=stays), dtype=np.uint8)

"""MPI's collectives on bytes, split into pieces where a count would overflow a C int."""

import os
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm, Request

Op = Literal["SUM", "MIN", "MAX", "BAND"]
Bytes = NDArray[np.uint8]

MESSAGE_LIMIT = 2**30  # bytes; counts and displacements are C ints before MPI 4
REDUCE_LIMIT = 2**20  # bytes; MPI makes scratch copies of what it reduces, so keep the pieces small
CORE_BITS = 1024  # the size of the bit mask in which a rank reports the cores that it may use
YIELD_SECONDS = (
    0.02  # seconds for which a waiting rank on an oversubscribed node yields its core before it sleeps
)
SLEEP_SECONDS = 0.002  # seconds that it then sleeps between polls


@dataclass
class Traffic:
    """Counters of this rank's communication so far."""

    collectives: int = 0
    bytes_sent: int = 0
    seconds_waited: float = 0.0


def pieces(array: NDArray[Any], limit: int) -> Iterator[NDArray[Any]]:
    step = max(1, limit // array.itemsize)
    return (array[start : start + step] for start in range(0, len(array), step))


class Transport:
    """The MPI calls. Every rank must know the sizes beforehand and pass its buffers. Rank 0 is the root."""

    def __init__(self, comm: "Intracomm") -> None:
        from mpi4py import MPI  # the caller has a communicator, so MPI has started

        self.mpi, self.comm, self.rank, self.traffic = MPI, comm, comm.rank, Traffic()
        self._yields = MPI.get_vendor()[0] != "Open MPI" and _is_oversubscribed(comm)

    def library_versions(self) -> dict[str, str]:
        from mpi4py import __version__

        name, version = self.mpi.get_vendor()
        return {"mpi4py": __version__, "mpi": f"{name} {'.'.join(map(str, version))}"}

    def handshake(self, row: NDArray[Any], table: NDArray[Any]) -> None:
        self._call("Allgather", row.nbytes, row, table)

    def bcast(self, data: Bytes) -> None:
        for piece in pieces(data, MESSAGE_LIMIT):
            self._call("Bcast", 0 if self.rank else len(piece), piece, 0)

    def allreduce(self, array: NDArray[Any], op: Op) -> None:
        for piece in pieces(array, min(MESSAGE_LIMIT, REDUCE_LIMIT)):
            self._call("Allreduce", piece.nbytes, self.mpi.IN_PLACE, piece, getattr(self.mpi, op))

    def gather(self, mine: Bytes, whole: Bytes, sizes: list[int]) -> None:
        if sum(sizes) <= MESSAGE_LIMIT:
            self._call("Gatherv", len(mine), mine, (whole, sizes) if self.rank == 0 else None)
        elif self.rank == 0:
            whole[: len(mine)] = mine
            for rank, piece in _remote_pieces(whole, sizes):
                self._call("Recv", 0, piece, rank)
        else:
            for piece in pieces(mine, MESSAGE_LIMIT):
                self._call("Send", len(piece), piece, 0)

    def allgather(self, mine: Bytes, whole: Bytes, sizes: list[int]) -> None:
        if sum(sizes) <= MESSAGE_LIMIT:
            self._call("Allgatherv", len(mine), mine, (whole, sizes))
        else:
            self.gather(mine, whole, sizes)
            self.bcast(whole)

    def scatter(self, whole: Bytes, mine: Bytes, sizes: list[int]) -> None:
        if sum(sizes) <= MESSAGE_LIMIT:
            self._call("Scatterv", len(whole), (whole, sizes) if self.rank == 0 else None, mine)
        elif self.rank == 0:
            mine[:] = whole[: len(mine)]
            for rank, piece in _remote_pieces(whole, sizes):
                self._call("Send", len(piece), piece, rank)
        else:
            for piece in pieces(mine, MESSAGE_LIMIT):
                self._call("Recv", 0, piece, 0)

    def alltoall(
        self, sent: Bytes, sent_sizes: NDArray[Any], received: Bytes, received_sizes: NDArray[Any], most: int
    ) -> None:
        """`most` is the largest number of bytes that any one rank sends or receives."""
        if most <= MESSAGE_LIMIT:
            self._call(
                "Alltoallv", len(sent), (sent, sent_sizes.tolist()), (received, received_sizes.tolist())
            )
            return
        inboxes = np.split(received, received_sizes.cumsum()[:-1])
        outboxes = np.split(sent, sent_sizes.cumsum()[:-1])
        start, requests = time.perf_counter(), []
        for rank, (inbox, outbox) in enumerate(zip(inboxes, outboxes, strict=True)):
            requests += [self.comm.Irecv(piece, rank) for piece in pieces(inbox, MESSAGE_LIMIT)]
            requests += [self.comm.Isend(piece, rank) for piece in pieces(outbox, MESSAGE_LIMIT)]
        self.mpi.Request.Waitall(requests)
        self._count(len(sent), start)

    def _call(self, name: str, sent: int, *arguments: Any) -> None:
        start = time.perf_counter()
        if self._yields:
            _wait(getattr(self.comm, "I" + name.lower())(*arguments))
        else:
            getattr(self.comm, name)(*arguments)
        self._count(sent, start)

    def _count(self, sent: int, start: float) -> None:
        self.traffic.seconds_waited += time.perf_counter() - start
        self.traffic.bytes_sent += sent
        self.traffic.collectives += 1


def _is_oversubscribed(comm: "Intracomm") -> bool:
    """Every rank must call this. Returns whether some node has more ranks than cores that they may use.

    MPICH and its derivatives spin while they wait, so a waiting rank would keep a core from one that has
    work.
    """
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    mine = np.zeros(CORE_BITS // 8 + 4, dtype=np.uint8)
    mine[:-4] = np.packbits(np.isin(np.arange(CORE_BITS), [core % CORE_BITS for core in cores]))
    mine[-4:].view(np.uint32)[0] = zlib.crc32(os.uname().nodename.encode())
    table = np.empty((comm.size, len(mine)), dtype=np.uint8)
    _wait(comm.Iallgather(mine, table))
    nodes = table[:, -4:].copy().view(np.uint32).ravel()
    for node in set(nodes.tolist()):
        masks = table[nodes == node, :-4]
        if len(masks) > np.bitwise_count(np.bitwise_or.reduce(masks)).sum():
            return True
    return False


def _wait(request: "Request") -> None:
    """Wait for the request without spinning, so that other ranks can use the core."""
    patience = time.perf_counter() + YIELD_SECONDS
    while not request.Test():
        if time.perf_counter() < patience:
            os.sched_yield()
        else:
            time.sleep(SLEEP_SECONDS)


def _remote_pieces(whole: Bytes, sizes: list[int]) -> Iterator[tuple[int, Bytes]]:
    ends = list(accumulate(sizes))
    for rank in range(1, len(sizes)):
        for piece in pieces(whole[ends[rank - 1] : ends[rank]], MESSAGE_LIMIT):
            yield rank, piece

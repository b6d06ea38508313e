"""Bytes between ranks: the collectives of MPI, split where a count could pass what MPI can take."""

from collections.abc import Iterator
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Op = Literal["SUM", "MIN", "MAX", "BAND"]
Bytes = NDArray[np.uint8]

MESSAGE_LIMIT = 2**30  # bytes; counts and displacements are C ints before MPI 4
REDUCE_LIMIT = 2**20  # bytes; MPI makes scratch copies of what it reduces, so keep the pieces small


def pieces(array: NDArray[Any], limit: int) -> Iterator[NDArray[Any]]:
    step = max(1, limit // array.itemsize)
    return (array[start : start + step] for start in range(0, len(array), step))


class Transport:
    """Every rank knows the sizes beforehand and brings its own buffers. Rank 0 is the root."""

    def __init__(self, comm: "Intracomm") -> None:
        from mpi4py import MPI  # the caller has a communicator, so MPI has started

        self.mpi, self.comm, self.rank = MPI, comm, comm.rank

    def library_versions(self) -> dict[str, str]:
        from mpi4py import __version__

        name, version = self.mpi.get_vendor()
        return {"mpi4py": __version__, "mpi": f"{name} {'.'.join(map(str, version))}"}

    def bcast(self, data: Bytes) -> None:
        for piece in pieces(data, MESSAGE_LIMIT):
            self.comm.Bcast(piece, 0)

    def allreduce(self, array: NDArray[Any], op: Op) -> None:
        for piece in pieces(array, min(MESSAGE_LIMIT, REDUCE_LIMIT)):
            self.comm.Allreduce(self.mpi.IN_PLACE, piece, getattr(self.mpi, op))

    def gather(self, mine: Bytes, whole: Bytes, sizes: list[int]) -> None:
        if sum(sizes) <= MESSAGE_LIMIT:
            self.comm.Gatherv(mine, (whole, sizes) if self.rank == 0 else None)
        elif self.rank == 0:
            whole[: len(mine)] = mine
            for rank, piece in _remote_pieces(whole, sizes):
                self.comm.Recv(piece, rank)
        else:
            for piece in pieces(mine, MESSAGE_LIMIT):
                self.comm.Send(piece, 0)

    def allgather(self, mine: Bytes, whole: Bytes, sizes: list[int]) -> None:
        if sum(sizes) <= MESSAGE_LIMIT:
            self.comm.Allgatherv(mine, (whole, sizes))
        else:
            self.gather(mine, whole, sizes)
            self.bcast(whole)

    def scatter(self, whole: Bytes, mine: Bytes, sizes: list[int]) -> None:
        if sum(sizes) <= MESSAGE_LIMIT:
            self.comm.Scatterv((whole, sizes) if self.rank == 0 else None, mine)
        elif self.rank == 0:
            mine[:] = whole[: len(mine)]
            for rank, piece in _remote_pieces(whole, sizes):
                self.comm.Send(piece, rank)
        else:
            for piece in pieces(mine, MESSAGE_LIMIT):
                self.comm.Recv(piece, 0)

    def alltoall(
        self, sent: Bytes, sent_sizes: NDArray[Any], received: Bytes, received_sizes: NDArray[Any], most: int
    ) -> None:
        """`most` is the most that any rank sends or receives in all."""
        if most <= MESSAGE_LIMIT:
            self.comm.Alltoallv((sent, sent_sizes), (received, received_sizes))
            return
        inboxes, outboxes = (
            np.split(received, received_sizes.cumsum()[:-1]),
            np.split(sent, sent_sizes.cumsum()[:-1]),
        )
        requests = []
        for rank, (inbox, outbox) in enumerate(zip(inboxes, outboxes, strict=True)):
            requests += [self.comm.Irecv(piece, rank) for piece in pieces(inbox, MESSAGE_LIMIT)]
            requests += [self.comm.Isend(piece, rank) for piece in pieces(outbox, MESSAGE_LIMIT)]
        self.mpi.Request.Waitall(requests)


def _remote_pieces(whole: Bytes, sizes: list[int]) -> Iterator[tuple[int, Bytes]]:
    ends = list(accumulate(sizes))
    for rank in range(1, len(sizes)):
        for piece in pieces(whole[ends[rank - 1] : ends[rank]], MESSAGE_LIMIT):
            yield rank, piece

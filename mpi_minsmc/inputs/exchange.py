"""What ranks that read an input together exchange: their errors, their counts and their rows.

Every rank must call each public function here.
"""

import pickle
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bytes, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.spool import Shelf, pickled
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.partition import RUN, split_by
from mpi_minsmc.parallel.team import Team


class CannotDivide(Exception):
    """The ranks cannot read parts of this input separately, so rank 0 reads it all. All ranks raise it."""


@contextmanager
def first_error(team: Team) -> Iterator[None]:
    """If any rank fails in the block, all raise the lowest one's error. The block must have no collectives.

    Ranks read an input in order, so that is the error that one rank would have met. A failed rank waits
    however long the others take, since its own error may only come of a share that was cut wrongly.
    """
    failure = None
    try:
        yield
    except (InputError, CannotDivide) as error:
        if team.size == 1:
            raise
        failure = error
    raise_first(team, failure)


def raise_first(team: Team, failure: Exception | None) -> None:
    """If any rank has a failure, raise that of the lowest such rank on all."""
    if team.sum(failure is not None):
        raise next(error for error in team.allgather_objects(failure) if error is not None)


def offsets_by_rank(team: Team, count: int) -> list[int]:
    """Returns for each rank the sum of the counts of the ranks before it, followed by the sum of all."""
    return offsets_of(np.array(team.allgather_ints(count)[0])).tolist()


def exchange(
    team: Team, array: NDArray[Any], counts: Int64s, most: int
) -> Iterator[tuple[NDArray[Any], Int64s]]:
    """Like `alltoall`, but in as many turns as it takes for no rank to receive more than `most` in one."""
    ones = np.ones(team.size, np.int64)
    incoming = team.alltoall(counts, ones, ones)[0]
    turns = -(-max(team.allgather_ints(int(incoming.sum()))[0]) // most)
    starts = offsets_of(counts)[:-1]
    for turn in range(turns):
        first, end = starts + counts * turn // turns, starts + counts * (turn + 1) // turns
        sent = array if turns == 1 else np.concatenate([array[a:b] for a, b in zip(first, end, strict=True)])
        yield team.alltoall(sent, end - first, incoming * (turn + 1) // turns - incoming * turn // turns)


def deliver(team: Team, blocks: Iterator[Block], parts: int, owners: int, memory: int) -> Iterator[Block]:
    """Send the rows of parts r, r + owners, ... to each rank r < `owners`. Returns them in order of id.

    Ids must ascend from block to block and from rank to rank. All rows have arrived when this returns, and
    are kept in a Shelf until they are asked for.
    """
    shelf, failure = Shelf[Bytes](memory), None
    arrivals: list[list[list[int]]] = []  # for each step and turn, each sender's number on the shelf
    while True:
        try:
            block = next(blocks, None)
        except InputError as error:
            block, failure = None, error
        if not team.sum(block is not None):
            break
        pieces = [] if block is None else split_by(block, block.ids // RUN % parts % owners, owners)
        messages, counts = [pickled(piece) for piece in pieces], np.zeros(team.size, np.int64)
        counts[: len(messages)] = list(map(len, messages))
        sent = np.concatenate([np.empty(0, np.uint8), *messages])
        del block, pieces, messages
        arrivals.append([])
        for came, sizes in exchange(team, sent, counts, memory * 2**20 // 8):
            arrivals[-1].append([shelf.put(part, len(part)) for part in np.split(came, sizes.cumsum()[:-1])])
    raise_first(team, failure)
    return _by_sender(shelf, arrivals, team.size)


def _by_sender(shelf: Shelf[Bytes], arrivals: list[list[list[int]]], senders: int) -> Iterator[Block]:
    with closing(shelf):
        for sender in range(senders):
            for step in arrivals:
                if message := b"".join(shelf.take(turn[sender]).data for turn in step):
                    yield pickle.loads(message)

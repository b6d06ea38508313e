"""One rank's elements in batches, for work that only passes over them."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

from mpi_minsmc.inputs.source import Source, Stored
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.partition import batches_of
from mpi_minsmc.parallel.memory import room_per_rank
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.instance_reader import InstanceFile

ELEMENT_BYTES = 36  # an element's id, cost and offset, and two numbers that a pass may keep for it
PART_BYTES = 2**27  # the bytes of an instance file that a rank reads at a time
USABLE = 0.9  # the fraction of a rank's free memory that its elements may take


class Share:
    """Each rank streams its part of an instance file. Of other sources, it loads its part once.

    Rank 0 streams those alone if it is the only rank, or if the parts would not fit.
    `reopen` gives one process the same source afresh, since some can be read only once.
    """

    def __init__(self, team: Team, source: Source, reopen: Callable[[], Source]) -> None:
        self.team, self.source = team, source
        self._reopen, self._is_read = reopen, False

    def batches(self) -> Iterator[Block]:
        """Every rank must call this. Each pass yields the same batches, of about BLOCK_ENTRIES entries."""
        for block in self._blocks():
            yield from batches_of(block)

    def _blocks(self) -> Iterator[Block]:
        if isinstance(self.source, Stored):
            yield from _parts(self.team, self.source.file)
        elif self._loaded is not None:
            yield self._loaded
        elif self.team.is_root:
            source = self._reopen() if self._is_read and not self.source.can_repeat else self.source
            self._is_read = True
            yield from source.blocks()

    @cached_property
    def _loaded(self) -> Block | None:
        team = self.team
        if team.size == 1:
            return None
        size, need = self.source.size(), 0
        if size is not None:
            need = size.entries * size.entry_bytes + size.header.elements.count * ELEMENT_BYTES
        too_large = need / team.size > USABLE * room_per_rank(team)
        return None if team.sum(too_large) else self.source.load(team)


class RoundedShare(Share):
    """Another share's rows, with their amounts made whole. `source` need only have their header."""

    def __init__(self, share: Share, source: Source, rounded: Callable[[Block], Block]) -> None:
        self.team, self.source, self._share, self._rounded = share.team, source, share, rounded

    def batches(self) -> Iterator[Block]:
        return map(self._rounded, self._share.batches())


def _parts(team: Team, file: InstanceFile) -> Iterator[Block]:
    """Yields this rank's elements in parts of about PART_BYTES, from the shards that a solve gives it."""
    elements = file.header.elements.count
    wanted = min(elements, (file.entries * file.size.entry_bytes + elements * ELEMENT_BYTES) // PART_BYTES)
    step = math.lcm(file.shards, team.size)
    parts = step * (wanted // step + 1)
    return (file.read_part(part, parts) for part in range(team.rank, parts, team.size))

"""An instance before it is loaded or stored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.exchange import deliver
from mpi_minsmc.inputs.spool import block_entries
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.partition import RUN, coalesce, join, share_ids, share_size, split_block, split_by
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.instance_reader import InstanceFile
from mpi_minsmc.storage.instance_writer import ShardBlocks

if TYPE_CHECKING:
    from mpi_minsmc.inputs.builders.point_facility import Unpaired


class Source(ABC):
    """Rank 0 opens a source and sends the other ranks what `for_workers` gives, unless it is Divided."""

    checksum: str | None = None  # the expected checksum, if it is known beforehand
    notes: tuple[str, ...] = ()  # what was assumed in reading it, for the description
    # what the input asks for and the instance lacks; only rank 0's is used
    not_modelled: tuple[str, ...] = ()
    can_repeat = False  # whether `blocks` may be called again
    # A source that takes long to prepare calls this with the stage, the fraction done and a text.
    watch: Callable[[str, float, Callable[[], str]], None] = staticmethod(lambda *_: None)

    @cached_property
    def header(self) -> Header:
        """The header. Only rank 0's is sure to have the names."""
        header = self._header()
        return replace(header, description="; ".join([header.description, *self.notes]))

    @abstractmethod
    def _header(self) -> Header:
        """Returns the header without the notes."""

    @abstractmethod
    def load(self, team: Team) -> Block:
        """Every rank must call this. Returns this rank's elements."""

    @abstractmethod
    def blocks(self) -> Iterator[Block]:
        """Yields all elements in ascending order of id, for a single process."""

    def size(self) -> Size | None:
        """Returns the size, or None if only reading the input can tell."""
        return None

    def for_workers(self) -> "Source":
        return self

    def prepare(self, team: Team) -> None:  # noqa: B027
        """Every rank must call this. The ranks share work that each would repeat, such as the header."""

    @property
    def unpaired(self) -> "Unpaired | None":
        """The same instance as points, if it is facility location on all their pairs."""
        return None

    def sampled(self, seed: int, samples: int | None) -> "Source":
        """Returns the instance for this seed and sample size. Most sources have no use for either."""
        return self

    def shard_blocks(self, team: Team, shards: int) -> ShardBlocks:
        """Returns what this rank writes of an instance file. By default, rank 0 writes it all."""
        if not team.is_root:
            return ShardBlocks(range(0), iter([]))
        parts = (part for block in self.blocks() for part in enumerate(split_block(block, shards)))
        return ShardBlocks(range(shards), parts)


class Stream(Source):
    """An instance that rank 0 reads once, and scatters block by block."""

    def __init__(self, header: Header, blocks: Iterator[Block]) -> None:
        self._given, self._blocks = header, blocks

    def _header(self) -> Header:
        return self._given

    def blocks(self) -> Iterator[Block]:
        return self._blocks

    def load(self, team: Team) -> Block:
        return join(self._scattered(team), self.header)

    def for_workers(self) -> Source:
        return Stream(self.header.without_names(), iter([]))

    def _scattered(self, team: Team) -> Iterator[Block]:
        while True:
            block = next(self._blocks, None)
            if not team.sum(block is not None):
                return
            yield team.scatter_objects(None if block is None else split_block(block, team.size))


class Divided(Stream):
    """An instance that the ranks have opened together. Each has a range of the ids, in rank order."""

    def __init__(self, header: Header, blocks: Iterator[Block], memory: int) -> None:
        """`memory` is in MB, for rows on their way to another rank."""
        super().__init__(header, blocks)
        self._memory = memory

    def blocks(self) -> Iterator[Block]:
        raise TypeError("no one process has all of a divided source: load it")

    def load(self, team: Team) -> Block:
        return join(self._delivered(team, team.size, team.size), self.header)

    def shard_blocks(self, team: Team, shards: int) -> ShardBlocks:
        return self.written_by(team, shards, min(shards, team.size))

    def written_by(self, team: Team, shards: int, writers: int) -> ShardBlocks:
        """Every rank must call this. Deals the shards round-robin to the first `writers` ranks."""
        mine = range(team.rank, shards, writers) if team.rank < writers else range(0)
        blocks = coalesce(self._delivered(team, shards, writers), self.header, block_entries(self._memory))
        parts = (split_by(block, block.ids // RUN % shards // writers, len(mine)) for block in blocks)
        return ShardBlocks(mine, (pair for part in parts for pair in zip(mine, part, strict=True)))

    def _delivered(self, team: Team, parts: int, owners: int) -> Iterator[Block]:
        try:
            return deliver(team, self._blocks, parts, owners, self._memory)
        except RepeatedPair as error:
            raise team.bcast_object(error.named(self.header.elements, self.header.items)) from None


class RepeatedPair(InputError):
    """Its arguments are the file, and the ids of an element and an item, whose names only rank 0 has."""

    def named(self, elements: Names, items: Names) -> InputError:
        origin, element, item = self.args
        element, item = quoted(elements.of(np.array([element]))[0]), quoted(items.of(np.array([item]))[0])
        return InputError(
            f"{origin}: element {element} has two amounts for item {item}; "
            "list the pair once, with the sum or the value that is meant"
        )


class Computed(Source):
    """An instance of which any rank can compute any part. It is pickled and sent to every rank.

    A row must depend only on its id, not on which others are asked for with it.
    """

    @abstractmethod
    def size(self) -> Size:
        """Returns the size. This must be quick, even if the header takes long to compute."""

    @abstractmethod
    def block(self, ids: Int32s) -> Block:
        """Returns the rows of these ids, which are in ascending order. There may be none."""

    def load(self, team: Team) -> Block:
        return join(self._share(team.rank, team.size), self.header)

    def blocks(self) -> Iterator[Block]:
        return self._share(0, 1)

    def shard_blocks(self, team: Team, shards: int) -> ShardBlocks:
        mine = range(team.rank, shards, team.size)
        return ShardBlocks(mine, ((shard, block) for shard in mine for block in self._share(shard, shards)))

    def _share(self, part: int, parts: int) -> Iterator[Block]:
        elements = self.header.elements.count
        count = share_size(elements, part, parts)
        step = max(1, BLOCK_ENTRIES * elements // max(1, self.size().entries))
        for start in range(0, max(1, count), step):
            yield self.block(share_ids(part, parts, start, min(count, start + step)))


class Stored(Source):
    """An instance file, of which each rank reads its own part."""

    def __init__(self, file: InstanceFile) -> None:
        self.file, self.checksum = file, file.checksum

    def _header(self) -> Header:
        return self.file.header

    def size(self) -> Size:
        return self.file.size

    def load(self, team: Team) -> Block:
        return self.file.read_part(team.rank, team.size)

    def blocks(self) -> Iterator[Block]:
        return self.file.blocks()

    def for_workers(self) -> Source:
        return Stored(replace(self.file, header=self.header.without_names()))

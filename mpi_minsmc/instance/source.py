"""The two ways in which an instance comes into being, before it is loaded or stored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header

BLOCK_ENTRIES = 2**20  # about how many entries a block in transit should have


@dataclass(frozen=True)
class Stream:
    """An instance that one rank reads once, in rising order of ids, and deals out to the others."""

    header: Header
    blocks: Iterator[Block]


class Computed(ABC):
    """An instance of which any rank can compute any part. It is pickled and sent to every rank.

    A footprint must depend only on its id, not on which others are asked for with it.
    """

    header: Header
    entries: int  # how many the whole instance has, or about

    @property
    def outline(self) -> Header:
        """A header with the right sizes. It is at hand at once, where the true one may take long."""
        return self.header

    @abstractmethod
    def block(self, ids: Int32s) -> Block:
        """These elements, whose ids rise. There may be none."""


Source = Stream | Computed

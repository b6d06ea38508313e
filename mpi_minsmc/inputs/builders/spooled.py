"""Rows that can be read only once, kept for more passes."""

from collections.abc import Iterator
from contextlib import closing

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.exchange import first_error
from mpi_minsmc.inputs.source import RepeatedPair
from mpi_minsmc.inputs.spool import Spool, pickled
from mpi_minsmc.instance.block import Block
from mpi_minsmc.parallel.sums import largest_by_item, sums_by_item


class Spooled:
    def __init__(self, raw: RawRows) -> None:
        """Every rank must call this. It reads all the rows into a spool."""
        self._raw, self._spool = raw, Spool(raw.memory)
        try:
            with first_error(raw.team):
                self._places = [self._spool.append(pickled(block)) for block in raw.blocks]
        except RepeatedPair as error:
            raise raw.team.bcast_object(error.named(raw.elements, raw.items)) from None

    def blocks(self) -> Iterator[Block]:
        return map(self._spool.unpickle, self._places)

    def last_pass(self) -> Iterator[Block]:
        with closing(self._spool):
            yield from self.blocks()

    def sums(self) -> Floats:
        """Every rank must call this. Returns the sum of each item's amounts."""

        def entries(block: Block) -> tuple[Int32s, Floats]:
            assert block.items is not None
            return block.items, block.amounts_or_ones()

        team = self._raw.team
        largest = largest_by_item(team, self._raw.items.count, map(entries, self.blocks()))
        return sums_by_item(team, largest, map(entries, self.blocks()))

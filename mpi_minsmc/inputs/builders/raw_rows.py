"""Rows with their amounts as the user gave them, before any scaling by a power of ten."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import (
    MAX_PLACES,
    Place,
    check_amounts,
    decimal_places,
)
from mpi_minsmc.inputs.spool import DEFAULT_MEMORY
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import ALONE, Team


@dataclass(kw_only=True)
class AmountStats:
    """Checks amounts as they go by, and keeps what decides how they are scaled."""

    kind: str = "amount"  # or similarity, feature or probability
    positive: int = 0  # how many amounts are above 0
    largest: float = 1.0  # an entry with no amount counts as 1
    places: int = 0  # the decimal places that the amounts need
    all_one: bool = True  # whether all amounts other than 0 are 1

    def add(self, values: Floats, place: Place) -> None:
        check_amounts(values, place, self.kind)
        if self.places <= MAX_PLACES:
            self.places = max(self.places, decimal_places(values))
        if positive := int(np.count_nonzero(values)):
            self.largest = max(float(values.max()), self.largest if self.positive else 0.0)
            self.all_one = self.all_one and int(np.count_nonzero(values == 1)) == positive
            self.positive += positive

    def of_all(self, team: Team) -> "AmountStats":
        """Every rank must call this. Returns the statistics of all ranks' amounts together."""
        parts = team.allgather_objects(self)
        return AmountStats(
            kind=self.kind,
            positive=sum(part.positive for part in parts),
            largest=max((part.largest for part in parts if part.positive), default=self.largest),
            places=max(part.places for part in parts),
            all_one=all(part.all_one for part in parts),
        )


@dataclass(frozen=True, kw_only=True)
class RawRows:
    """The blocks are sparse and in order, but their amounts, if any, are positive float64.

    Each rank of the team has the blocks of a range of elements, in rank order. Only rank 0 need have labels.
    """

    origin: str  # the file or argument, for messages
    elements: Names
    items: Names
    blocks: Iterator[Block]
    stats: AmountStats = field(default_factory=AmountStats)
    team: Team = ALONE
    first: int = 0  # the id at which this rank's range starts
    memory: int = DEFAULT_MEMORY  # MB

    def scatter(self, values: Floats | None) -> Floats | None:
        """Every rank must call this. Returns this rank's range of rank 0's values, one for each element."""
        firsts, given = self.team.allgather_ints(self.first, values is not None)
        if not given[0]:
            return None
        counts = np.diff([*firsts, self.elements.count]).tolist()
        return self.team.scatter(np.empty(0) if values is None else values, counts)


def check_size(origin: str, elements: Names, items: Names) -> None:
    for names, what in ((elements, "elements"), (items, "items")):
        if names.count == 0:
            raise InputError(f"{origin}: has no {what}")
        if names.count > MAX_COUNT:
            raise InputError(f"{origin}: has {names.count:,} {what}; the limit is {MAX_COUNT:,}")


def block_from(first: int, offsets: Int64s, items: Int32s, amounts: Floats | None = None) -> Block:
    """Returns a block of consecutive elements from `first`, each at cost 1."""
    count = len(offsets) - 1
    ids = np.arange(first, first + count, dtype=np.int32)
    return Block(ids=ids, costs=np.ones(count), offsets=offsets, items=items, amounts=amounts)


def cut_into_blocks(lengths: Int64s, entries: int) -> list[int]:
    """Returns the bounds of blocks with about this many entries each. A row counts as an entry too."""
    ends = np.cumsum(lengths + 1)
    cuts = np.searchsorted(ends, np.arange(entries, ends[-1] if len(ends) else 0, entries), side="right")
    return sorted({0, *cuts.tolist(), len(lengths)})

"""What is asked of distances: to cover all within a radius, or to serve each item from its nearest pick."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError, as_given
from mpi_minsmc.inputs.builders.checks import MAX_PLACES, decimal_places
from mpi_minsmc.inputs.builders.raw_rows import AmountStats, RawRows, check_size
from mpi_minsmc.inputs.builders.shares import share_demands, with_shares
from mpi_minsmc.inputs.builders.sources import coverage, facility
from mpi_minsmc.inputs.source import Computed, Stream
from mpi_minsmc.instance.block import Block, offsets_of, only_entries, without_zeros
from mpi_minsmc.instance.distances import Coordinates, Distances
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.limits import MAX_AMOUNT, MAX_DISTANCE
from mpi_minsmc.instance.locations import Locations
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.partition import join
from mpi_minsmc.instance.units import shown

MARGIN = 2**-10  # If the distances are real, the ceiling lies above the largest by this fraction of it.


@dataclass(frozen=True, kw_only=True)
class Extent:
    """What has to be known of all the distances before the first row is made."""

    count: int  # the number of pairs that have a distance; may be an estimate
    largest: float = 0.0  # may be an upper bound
    places: int = 0  # the decimal places that the distances need


@dataclass(frozen=True, kw_only=True)
class Service:
    """A problem on distances: a cover if there is a radius, and otherwise facility location."""

    origin: str  # the file or argument, for messages
    subject: str  # where the distances come from, in words
    elements: Names
    items: Names
    notes: tuple[str, ...] = ()
    costs: Floats | None = None
    weights: Floats | None = None
    demands: Floats | None = None
    shares: Floats | None = None
    radius: float | None = None
    missing: Floats | None = None  # for each item, its distance if no pick is nearer
    locations: Locations | None = None
    points: Coordinates | None = None

    @property
    def limit(self) -> float:
        """No distance above this matters."""
        if self.radius is not None:
            return self.radius
        return np.inf if self.missing is None else float(self.missing.max())

    def source(self, blocks: Iterator[Block], extent: Extent) -> Stream:
        """Returns the instance. The blocks' amounts are distances, or None if all are within the radius."""
        check_size(self.origin, self.elements, self.items)
        source = self._facility(blocks, extent) if self.radius is None else self._cover(blocks, self.radius)
        return Stream(replace(source.header, locations=self.locations, points=self.points), source.blocks())

    def _cover(self, blocks: Iterator[Block], radius: float) -> Stream:
        def within(block: Block) -> Block:
            if block.amounts is None:
                return block
            return replace(without_zeros(replace(block, amounts=block.amounts <= radius)), amounts=None)

        description = "; ".join([f"cover within {shown(radius)}, by {self.subject}", *self.notes])
        raw, demands = with_shares(self._raw(map(within, blocks), AmountStats()), self.shares, self.demands)
        return coverage(raw, description, self.costs, self.weights, demands)

    def _facility(self, blocks: Iterator[Block], extent: Extent) -> Stream:
        missing = self.missing
        ceilings = np.array([extent.largest]) if missing is None else missing
        if max(extent.largest, ceilings.max()) > MAX_DISTANCE:
            raise InputError(f"{self.origin}: has a distance above {MAX_DISTANCE:g}")
        places = max(extent.places, 0 if missing is None else decimal_places(missing))
        is_whole = places <= MAX_PLACES and ceilings.max() * 10**places < MAX_AMOUNT - 1
        scale = 10**places if is_whole else 1
        ceilings = np.rint(ceilings * scale) if is_whole else ceilings
        if missing is None:  # so that the farthest site is still better than none
            ceilings = ceilings + (1 if is_whole else extent.largest * MARGIN)
        each = np.broadcast_to(ceilings, self.items.count)

        def as_amounts(block: Block) -> Block:
            block = replace(block, costs=block.costs if self.costs is None else self.costs[block.ids])
            assert block.amounts is not None
            if is_whole:
                return without_zeros(
                    replace(block, amounts=np.maximum(0, each[block.items] - np.rint(block.amounts * scale)))
                )
            return only_entries(
                replace(block, amounts=block.amounts + 0.0), block.amounts < each[block.items]
            )

        distances = Distances(
            step=1 / scale, ceilings=ceilings, is_capped=missing is not None, is_direct=not is_whole
        )
        description, blocks = self._description(distances), map(as_amounts, blocks)
        if is_whole:
            stats = AmountStats(positive=extent.count, largest=max(1, ceilings.max()), all_one=False)
            source = facility(self._raw(blocks, stats), description, weights=self.weights)
            unit = 1 / (scale * round(1 / source.header.unit))
            header = replace(source.header, unit=unit, amount_unit=1 / scale, distances=distances)
            return Stream(header, source.blocks())
        header = Header(
            objective="facility",
            elements=self.elements,
            items=self.items,
            description=description,
            real_weights=np.ones(self.items.count) if self.weights is None else self.weights + 0.0,
            real_amounts=True,
            distances=distances,
        )
        return Stream(header, blocks)

    def _description(self, distances: Distances) -> str:
        notes = [f"facility location on {self.subject}", *self.notes]
        low, high = (
            float(each) * distances.step for each in (distances.ceilings.min(), distances.ceilings.max())
        )
        if not distances.is_capped:
            notes.append(f"similarity {high:.6g} - distance")
        else:
            cap = shown(high) if low == high else "its own missing distance"
            notes.append(f"an item with no nearer pick counts as {cap}")
        return "; ".join(notes)

    def _raw(self, blocks: Iterator[Block], stats: AmountStats) -> RawRows:
        return RawRows(
            origin=self.origin, elements=self.elements, items=self.items, blocks=blocks, stats=stats
        )


class Finder(ABC):
    """Finds distances as they are wanted. It is pickled and sent to every rank."""

    @abstractmethod
    def extent(self) -> Extent: ...

    @abstractmethod
    def rows(self, ids: Int32s) -> Block:
        """Returns these elements' distances, in the form that `Service.source` takes."""


class FoundDistances(Computed):
    def __init__(self, service: Service, finder: Finder) -> None:
        self._service, self._finder, self._extent = service, finder, finder.extent()
        if service.shares is not None:
            self._service = replace(service, shares=None, demands=self._demands(service.shares))

    def _demands(self, shares: Floats) -> Floats:
        """Returns the demands. The supply is counted here, once, as a rank with only some rows cannot."""
        plain = FoundDistances(replace(self._service, shares=None, demands=None), self._finder)
        supply = np.zeros(len(shares))
        for block in plain.blocks():
            assert block.items is not None
            np.add.at(supply, block.items, 1.0)
        return share_demands(shares, supply, self._service.demands)

    def _header(self) -> Header:
        return self._service.source(iter([]), self._extent).header

    def size(self) -> Size:
        return Size(self.header, self._extent.count, has_amounts=self._service.radius is None)

    def block(self, ids: Int32s) -> Block:
        return join(self._service.source(iter([self._finder.rows(ids)]), self._extent).blocks(), self.header)


def as_distance(number: object, what: str) -> float:
    if isinstance(number, bool) or not (isinstance(number, Real) and 0 <= float(number) <= MAX_DISTANCE):
        raise InputError(f"{what}: {as_given(number)} is not a finite number of at least 0")
    return float(number)


def sample_of(count: int, most: int) -> Int32s:
    """Returns up to `most` ids, spread evenly."""
    return np.linspace(0, count - 1, min(count, most)).astype(np.int32)


def table_rows(ids: Int32s, distances: Floats) -> Block:
    """Returns a block, given a row of distances for each element. NaN and infinity are missing pairs."""
    is_known = np.isfinite(distances)
    items = np.broadcast_to(np.arange(distances.shape[1], dtype=np.int32), distances.shape)[is_known]
    return Block(ids, np.ones(len(ids)), offsets_of(is_known.sum(axis=1)), items, distances[is_known])

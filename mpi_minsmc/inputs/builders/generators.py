"""Seeded instances of any size."""

from typing import cast

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders._generators import roster_rows, social_rows, uniforms
from mpi_minsmc.inputs.builders.facility import facility_from_points
from mpi_minsmc.inputs.source import Computed
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.instance.names import Names

FAMILIES = ("social", "rail", "points")
DEGREE = 10  # the default number of edges per vertex, or trips per roster
ROSTERS_A_TRIP, LEAST_TRIPS = 100, 50  # these set the number of trips, unless the user gives it
MAX_DEGREE = 10_000
DIMENSIONS = 8


def generated(
    family: str,
    *,
    elements: int,
    items: int | None = None,
    degree: int | None = None,
    unit_costs: bool = False,
    seed: int,
) -> Computed:
    for flag, number, most in (
        ("elements", elements, MAX_COUNT),
        ("items", items, MAX_COUNT),
        ("degree", degree, MAX_DEGREE),
    ):
        if number is not None and not 1 <= number <= most:
            raise InputError(f"--{flag}: {number} is not from 1 to {most:,}")
    if family == "rail":
        trips = items or max(LEAST_TRIPS, elements // ROSTERS_A_TRIP)
        return Rosters(elements, trips, degree or DEGREE, unit_costs, seed)
    if items is not None:
        raise InputError(f"--items does not apply to {family}, whose items are its elements")
    if family == "social":
        return Social(elements, degree or DEGREE, unit_costs, seed)
    return _clusters(elements, degree, unit_costs, seed)


def _costs(seed: int, ids: Int32s, unit_costs: bool) -> Floats:
    return np.ones(len(ids)) if unit_costs else 1 + 9 * uniforms(subkey(seed, 0), ids)


class _Generated(Computed):
    """A generated set cover, whose size is known beforehand."""

    def __init__(self, elements: int, items: int, row_length: int, description: str) -> None:
        header = Header(
            objective="coverage", elements=Names(elements), items=Names(items), description=description
        )
        self._size = Size(header, elements * min(items, row_length), has_amounts=False)

    def size(self) -> Size:
        return self._size

    def _header(self) -> Header:
        return self._size.header


class Social(_Generated):
    """Dominating set on a graph with a few hubs, at costs uniform in [1, 10)."""

    def __init__(self, vertices: int, degree: int, unit_costs: bool, seed: int) -> None:
        super().__init__(vertices, vertices, 2 * degree + 1, "dominating set of a generated graph")
        self.degree, self.unit_costs, self.seed = degree, unit_costs, seed

    def block(self, ids: Int32s) -> Block:
        offsets, items = social_rows(subkey(self.seed, 1), ids, self.header.elements.count, self.degree)
        return Block(ids=ids, costs=_costs(self.seed, ids, self.unit_costs), offsets=offsets, items=items)


class Rosters(_Generated):
    """Crew rosters, sorted by cost (1, 2 or 3) as OR-Library's files are. Dearer ones are longer."""

    def __init__(self, rosters: int, trips: int, length: int, unit_costs: bool, seed: int) -> None:
        super().__init__(rosters, trips, length, "set cover by generated crew rosters")
        self.length, self.unit_costs, self.seed = length, unit_costs, seed

    def block(self, ids: Int32s) -> Block:
        grades = (1 + 3 * ids.astype(np.int64) // self.header.elements.count).astype(np.float64)
        spread = 0.5 + uniforms(subkey(self.seed, 0), ids)
        lengths = np.ceil(self.length * grades / 2 * spread).astype(np.int32)
        offsets, items = roster_rows(subkey(self.seed, 1), ids, lengths, self.header.items.count)
        costs = np.ones(len(ids)) if self.unit_costs else grades
        return Block(ids=ids, costs=costs, offsets=offsets, items=items)


def _clusters(count: int, neighbours: int | None, unit_costs: bool, seed: int) -> Computed:
    """Returns facility location on points that lie in about sqrt(count) normal clusters."""
    random = np.random.default_rng(seed)
    centres = random.uniform(0, 10, (max(1, round(count**0.5)), DIMENSIONS))
    points = centres[random.integers(len(centres), size=count)] + random.normal(size=(count, DIMENSIONS))
    costs = _costs(seed, np.arange(count, dtype=np.int32), unit_costs)
    return cast(Computed, facility_from_points(points, neighbours=neighbours, costs=costs))

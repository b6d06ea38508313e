"""Facility location that is held as its points, and not as their pairs."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats
from mpi_minsmc.instance.distances import FEW_COLUMNS, Coordinates

BATCH = 2**20  # numbers that are hashed at a time
DIVIDED_BYTES, LISTED_BYTES = 400, 3000  # for an item's pairs and its prices, in few columns and in many
HELD_BYTES = 32  # for the numbers of an item or a site that every rank holds
WORKSPACE = 2**26


@dataclass(frozen=True, kw_only=True)
class PointSet:
    coordinates: Coordinates
    costs: Floats | None  # None if all are 1
    weights: Floats | None

    @property
    def pairs(self) -> int:
        return self.coordinates.points.shape[0] * self.coordinates.sites.shape[0]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._arrays().values())

    def memory(self) -> tuple[int, int]:
        """Returns about the bytes that a solve divides among the ranks, and those that it takes on each."""
        (items, columns), sites = self.coordinates.points.shape, self.coordinates.sites.shape[0]
        if columns <= FEW_COLUMNS:
            return items * DIVIDED_BYTES, (items + sites) * (HELD_BYTES + 16 * columns) + WORKSPACE
        return items * LISTED_BYTES, self.nbytes + (items + sites) * HELD_BYTES + WORKSPACE

    @cached_property
    def checksum(self) -> str:
        """A hash of the numbers, whatever their type."""
        digest = hashlib.sha256(f"points {self.coordinates.metric} {self.coordinates.points.shape}".encode())
        for name, array in self._arrays().items():
            digest.update(f"{name} {len(array)}".encode())
            for first in range(0, len(array), BATCH):
                digest.update(np.ascontiguousarray(array[first : first + BATCH], "<f8").data)
        return digest.hexdigest()[:32]

    def _arrays(self) -> dict[str, NDArray[Any]]:
        numbers = {"costs": self.costs, "weights": self.weights}
        return arrays_of(self.coordinates) | {
            name: values for name, values in numbers.items() if values is not None and (values != 1).any()
        }


def arrays_of(coordinates: Coordinates) -> dict[str, NDArray[Any]]:
    """Returns the flat arrays that hold the coordinates, by their names in an instance file."""
    sides = {"points": coordinates.points}
    if coordinates.sites is not coordinates.points:
        sides["sites"] = coordinates.sites
    if not coordinates.is_sparse:
        return {name: side.ravel() for name, side in sides.items()}
    return {
        name + ending: array
        for name, side in sides.items()
        for ending, array in (("", side.data), ("_columns", side.indices), ("_offsets", side.indptr))
    }

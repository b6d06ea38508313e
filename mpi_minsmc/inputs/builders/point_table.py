"""Points as they were given, which may be a mapped file, and their checks."""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats
from mpi_minsmc.inputs.builders.arguments import as_decimals
from mpi_minsmc.inputs.builders.checks import Place, require
from mpi_minsmc.instance.names import Names

BATCH = 2**18  # coordinates processed at a time, to bound the temporary arrays


@dataclass(frozen=True, kw_only=True)
class Points:
    """Points whose shapes have been checked, but not yet their coordinates."""

    origin: str  # the file or argument, for messages
    place: Place  # locates a row, for messages
    coordinates: Any  # one row per point: an array of any real type, or a sparse matrix from as_matrix
    names: Names
    decimals: bool = False  # whether a narrow float stands for the short decimal that it is nearest to
    costs: Floats | None = None  # if there are sites, these are their costs
    weights: Floats | None = None
    demands: Floats | None = None  # these and the shares need a radius
    shares: Floats | None = None
    sites: "Points | None" = None  # the elements, if they are not these points


def widened(coordinates: NDArray[Any], decimals: bool) -> Floats:
    """Returns a contiguous float64 copy."""
    array = np.asarray(coordinates)
    return np.ascontiguousarray(as_decimals(array)) if decimals else np.array(array, np.float64, order="C")


def batches(coordinates: NDArray[Any]) -> Iterator[tuple[slice, NDArray[Any]]]:
    """Yields the rows in batches. A read-only mapped file's pages are released after each, to save memory."""
    mapping: Any = coordinates
    while isinstance(mapping, np.ndarray) and not isinstance(mapping, np.memmap):
        mapping = mapping.base
    mapping = getattr(mapping, "_mmap", None) if getattr(mapping, "mode", "") == "r" else None
    step = max(1, BATCH // coordinates.shape[1])
    for first in range(0, len(coordinates), step):
        rows = slice(first, min(len(coordinates), first + step))
        yield rows, coordinates[rows]
        if mapping is not None and coordinates.flags.c_contiguous:
            mapping.madvise(mmap.MADV_DONTNEED)


def check_finite(points: Points) -> None:
    values, rule = points.coordinates, "is not a finite number within 1e+100"
    if not isinstance(values, np.ndarray):
        stored = values.data.astype(np.float64, copy=False)
        require(abs(stored) <= 1e100, stored, lambda at: points.place(values.indices[at]), "coordinate", rule)
        return
    for rows, some in batches(values):
        wide = widened(some, decimals=False)
        require(abs(wide) <= 1e100, wide, in_batch(points.place, rows, values.shape[1]), "coordinate", rule)


def in_batch(place: Place, rows: slice, width: int = 1) -> Place:
    return lambda index: place(rows.start + index // width)

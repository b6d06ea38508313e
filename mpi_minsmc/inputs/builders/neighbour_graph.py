"""Facility location on neighbours that the user has found: rows of indices and of distances."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import PerName, as_array, as_costs, as_names, as_weights
from mpi_minsmc.inputs.builders.checks import require
from mpi_minsmc.inputs.builders.point_table import batches, in_batch
from mpi_minsmc.inputs.builders.service import as_distance
from mpi_minsmc.inputs.builders.similarity import Similarity
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_COUNT, MAX_DISTANCE
from mpi_minsmc.instance.names import Names

NOISE = 1e-3  # a float32 search can give distances below 0 by this fraction of the largest


@dataclass(frozen=True)
class NeighbourGraph:
    prefix: str  # what messages start with: the file's name, or nothing
    indices: NDArray[Any]
    distances: NDArray[Any]

    def __post_init__(self) -> None:
        shape = self.indices.shape
        if len(shape) != 2 or 0 in shape or shape != self.distances.shape or shape[0] > MAX_COUNT:
            raise InputError(
                f"{self.prefix}indices and distances must have one shape (n, k), not {shape} and "
                f"{self.distances.shape}"
            )
        if self.indices.dtype.kind not in "iu":
            raise InputError(
                f"{self.prefix}indices: must be integers, not {self.indices.dtype.name}; are the two swapped?"
            )

    def source(
        self,
        names: Names,
        missing: float | None,
        costs: Floats | None,
        weights: Floats | None,
        notes: list[str],
    ) -> Stream:
        largest = self._checked_largest()
        description = "facility location on given neighbours: each point serves itself and those in its row"
        if missing is None:
            notes = [*notes, "an unserved point counts as twice as far as any listed"]
        elif missing == 0:
            raise InputError(f"{self.prefix}the missing distance must be above 0")
        similarity = Similarity(
            partial_header=Header(
                objective="facility",
                elements=names,
                items=names,
                description="; ".join([description, *notes]),
            ),
            metric="sqeuclidean",  # this metric passes the given distances through unchanged
            measure="given",
            served=self.indices.shape[1] + 1,
            costs=costs,
            weights=weights,
        )
        ceiling = missing or 2 * largest
        return Stream(similarity.header(ceiling), self._blocks(similarity, ceiling))

    def _batches(self) -> Iterator[tuple[slice, NDArray[Any], Floats]]:
        """Yields the rows in batches. Padding (index -1 or an infinite distance) comes out as -1 and 0."""
        for rows, indices in batches(self.indices):
            near, distances = indices.astype(np.int64), self.distances[rows].astype(np.float64)
            is_padding = (near == -1) | (distances == np.inf)
            yield rows, np.where(is_padding, -1, near), np.where(is_padding, 0, distances)

    def _checked_largest(self) -> float:
        (count, width), largest, rises, falls = self.indices.shape, 0.0, 0, 0
        for rows, near, distances in self._batches():
            place = in_batch(lambda row: f"{self.prefix}row {row}", rows, width)
            require(
                (near >= -1) & (near < count), near, place, "index", f"is not that of one of {count:,} rows"
            )
            require(abs(distances) <= MAX_DISTANCE, distances, place, "distance", "is not a finite number")
            largest = max(largest, float(distances.max()))
            steps = np.diff(distances)[near[:, 1:] >= 0]
            rises, falls = rises + int((steps > 0).sum()), falls + int((steps < 0).sum())
            ordered = np.sort(near, axis=1)
            if (twice := first_true((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0))) is not None:
                raise InputError(f"{place(twice // (width - 1) * width)}: lists a neighbour twice")
        if falls >= count and not rises:
            raise InputError(
                f"{self.prefix}distances: every row falls, as similarities do; for cosines, give 1 less each"
            )
        for rows, _, distances in self._batches():
            place = in_batch(lambda row: f"{self.prefix}row {row}", rows, width)
            require(distances >= -NOISE * largest, distances, place, "distance", "is negative")
        return largest

    def _blocks(self, similarity: Similarity, ceiling: float) -> Iterator[Block]:
        for rows, near, distances in self._batches():
            ids = np.arange(rows.start, rows.stop, dtype=np.int32)
            near = np.column_stack([ids, np.where(near == ids[:, None], -1, near)])
            distances = np.column_stack([np.zeros(len(ids)), np.maximum(0, distances)])
            yield similarity.neighbour_block(ids, near, distances, ceiling)


def from_neighbours(
    indices: Any,
    *,
    distances: Any,
    missing_distance: float | None,
    costs: PerName,
    weights: PerName,
    names: Iterable[Hashable] | None,
) -> Stream:
    graph = NeighbourGraph("", as_array(indices, "indices"), as_array(distances, "distances"))
    points = as_names(names, len(graph.indices), "names")
    missing = None if missing_distance is None else as_distance(missing_distance, "missing_distance")
    return graph.source(points, missing, as_costs(costs, points), as_weights(weights, points), [])

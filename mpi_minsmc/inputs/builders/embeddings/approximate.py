"""Approximate search, which tries only the points in the nearest cells of a faiss inverted file."""

import math
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.embeddings._nearest import Lists, Placed
from mpi_minsmc.inputs.builders.embeddings.exact import ExactSearch
from mpi_minsmc.inputs.builders.embeddings.ring import Ring

RECALL = 0.95  # the number of cells probed is doubled until a sample reaches this recall
SAMPLE = 1000  # points on which the recall is measured
TRAINING = 32  # training points for each cell
SPARE = 4  # extra candidates for a list, since the index keeps only 8 bits of each coordinate
SQUARE_SLACK = (
    0.98  # the index's squares may be too high, so they are scaled by this before they rule a point out
)
QUERIES = 2**11  # queries in one call to faiss, so that a signal is not kept waiting


def check_installed(origin: str) -> None:
    if find_spec("faiss") is None:
        raise InputError(
            f"{origin}: the approximate index needs faiss: pip install 'mpi_minsmc[approximate]'"
        )


class ApproximateSearch:
    """Each rank indexes its own points. The cells are the same on all."""

    def __init__(self, ring: Ring, length: int) -> None:
        """Every rank must call this. `length` is the length of a neighbour list."""
        check_installed("approximate")
        import faiss

        self._ring, self._length = ring, length
        team, dimensions = ring.team, ring.layout.dimensions
        cells = max(1, min(2 * math.isqrt(ring.layout.count), ring.layout.count // (2 * TRAINING)))
        sample = ring.centred(ring.placed(ring.sample(TRAINING * cells)))[0]
        sample = team.gather(sample.ravel())[0].reshape(-1, dimensions)
        trained = None
        if team.is_root:
            index = faiss.index_factory(dimensions, f"IVF{cells},SQ8")
            faiss.extract_index_ivf(index).cp.min_points_per_centroid = 1  # otherwise faiss warns
            index.train(sample)
            trained = faiss.serialize_index(index)
        del sample
        self._index: Any = faiss.deserialize_index(team.bcast(trained, np.uint8))
        for _, points, _ in ring.tiles(np.arange(len(ring.ids))):
            self._index.add(points)
        self.recall = self._tuned(cells)

    def __call__(self, queries: Placed, lists: Lists) -> Iterator[float]:
        points = self._ring.centred(queries)[0]
        for first in range(0, len(points), QUERIES):
            squares, rows = self._index.search(points[first : first + QUERIES], self._length + SPARE)
            lists.offer(first, rows, squares * np.float32(SQUARE_SLACK))
            yield min(1, (first + QUERIES) / len(points))

    def _tuned(self, cells: int) -> float:
        """Every rank must call this. Tunes the number of cells probed, and returns the sample's recall."""
        ring, length = self._ring, self._length
        rows = ring.sample(SAMPLE)
        furthest = ring.nearest(rows, length, ExactSearch(ring))[1][:, -1:]
        wanted = ring.team.sum(len(rows)) * (length - 1)
        found = -1
        while True:
            before = found
            found = ring.team.sum(
                int(np.count_nonzero(ring.nearest(rows, length, self)[1][:, 1:] <= furthest))
            )
            if found >= RECALL * wanted or self._index.nprobe >= cells or found == before:
                return found / wanted if wanted else 1.0
            self._index.nprobe = min(cells, 2 * self._index.nprobe)

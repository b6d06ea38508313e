"""Exact search, which tries every pair by blocked matrix products."""

from collections.abc import Iterator

import numpy as np

from mpi_minsmc.inputs.builders.embeddings._nearest import Lists, Placed
from mpi_minsmc.inputs.builders.embeddings.ring import Ring

QUERIES = 2**9  # queries in one matrix product, so that it stays in the cache


class ExactSearch:
    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self.widest = 0.0  # the largest square that this rank has met

    def __call__(self, queries: Placed, lists: Lists) -> Iterator[float]:
        points, squares = self._ring.centred(queries)
        points *= np.float32(-2)
        lists.widest = self.widest
        spots = self._ring.copies.firsts
        for first_spot, rows, row_squares in self._ring.tiles(spots):
            for first in range(0, len(points), QUERIES):
                some = slice(first, first + QUERIES)
                lists.scan(points[some] @ rows.T, first, first_spot, squares[some], row_squares)
            yield (first_spot + len(rows)) / len(spots)
        lists.finish()
        self.widest = lists.widest

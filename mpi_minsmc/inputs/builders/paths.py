"""Distances along the edges of a graph. Every vertex is an element and an item."""

from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import MAX_PLACES, decimal_places, quoted
from mpi_minsmc.inputs.builders.service import Extent, Finder, Service, sample_of, table_rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.limits import MAX_DISTANCE
from mpi_minsmc.parallel.signals import in_thread

_BATCH = 2**21  # distances held at a time
_SAMPLE = 32  # vertices whose rows are used to estimate the number of entries


class ShortestPaths(Finder):
    """Finds the shortest path from each element to each item. Of parallel edges, the shortest counts."""

    def __init__(
        self, service: Service, tails: Int32s, heads: Int32s, lengths: Floats, directed: bool, remedy: str
    ) -> None:
        """`remedy` is the advice in the error about vertices that no path joins."""
        from scipy.sparse import csr_array

        if lengths.max(initial=0) > MAX_DISTANCE:
            raise InputError(f"{service.origin}: has a length above {MAX_DISTANCE:g}")
        count = self._count = service.elements.count
        places = decimal_places(lengths)
        is_whole = places <= MAX_PLACES and lengths.sum() * 10**places < 2**53
        # Decimal lengths are added as whole numbers, so that 0.1 and 0.2 make a path of 0.3.
        self._places, self._scale = (places, 10.0**places) if is_whole else (MAX_PLACES + 1, 1.0)
        lengths = np.rint(lengths * self._scale) if is_whole else lengths
        if not directed:
            tails, heads, lengths = np.append(tails, heads), np.append(heads, tails), np.tile(lengths, 2)
        order = np.lexsort((lengths, heads, tails))
        order = order[np.diff(tails[order].astype(np.int64) << 32 | heads[order], prepend=-1) > 0]
        offsets = offsets_of(np.bincount(tails[order], minlength=count)).astype(np.int32)
        self._graph = csr_array((lengths[order], heads[order], offsets), shape=(count, count))
        self._limit = service.limit * self._scale * (1 + 1e-9)
        self._largest = self._longest(service, remedy) if service.limit == np.inf else service.limit

    def extent(self) -> Extent:
        sample = sample_of(self._count, _SAMPLE)
        count = self.rows(sample).entries * self._count // len(sample)
        return Extent(count=count, largest=self._largest, places=self._places)

    def rows(self, ids: Int32s) -> Block:
        step = max(1, _BATCH // self._count)
        parts = [
            table_rows(some, self._from(self._graph, some))
            for some in np.split(ids, range(step, len(ids), step))
        ]
        return Block(
            ids=ids,
            costs=np.ones(len(ids)),
            offsets=offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
            items=np.concatenate([part.items for part in parts]),
            amounts=np.concatenate([part.amounts for part in parts]) / self._scale,
        )

    def _from(self, graph: Any, ids: Int32s) -> Floats:
        from scipy.sparse.csgraph import dijkstra

        if not len(ids):
            return np.empty((0, self._count))
        return in_thread(lambda: dijkstra(graph, indices=ids, limit=self._limit))

    def _longest(self, service: Service, remedy: str) -> float:
        """Returns an upper bound on all distances: the longest way to vertex 0 plus the longest from it."""
        first = np.zeros(1, np.int32)
        ways = [self._from(graph, first)[0] for graph in (self._graph, self._graph.T.tocsr())]
        for way, direction in zip(ways, (1, -1), strict=True):
            if (other := first_true(np.isinf(way))) is not None:
                start, end = map(quoted, service.elements.of(np.array([0, other]))[::direction])
                raise InputError(f"{service.origin}: no path leads from {start} to {end}; {remedy}")
        return float(sum(way.max() for way in ways)) / self._scale

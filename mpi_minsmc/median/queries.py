"""An index's queries, divided among the ranks and cut into batches that take little time and memory."""

from collections.abc import Callable, Iterator
from time import perf_counter
from typing import TypeVar

import numpy as np

from mpi_minsmc.arrays import NONE, Floats, Int32s
from mpi_minsmc.geometry.index import Index, Nearest, Pairs
from mpi_minsmc.parallel.halo import Ranges
from mpi_minsmc.parallel.team import Team

T = TypeVar("T")

FIRST_BATCH = 64  # sites, or 16 times as many items
SECONDS, PAIRS = 0.4, 2**18  # a batch grows until it takes about this long, or has about this many pairs
GROWTH = 4


class Queries:
    """Each rank asks about its own sites or its own range of the items. Every rank must call the methods."""

    def __init__(self, team: Team, index: Index, watch: Callable[[], None] = lambda: None) -> None:
        """`watch` is called on all ranks between two batches. It may raise to stop the work."""
        self.team, self.index, self.watch = team, index, watch
        self.items = Ranges.even(team, len(index.item_order))

    def on(self, index: Index) -> "Queries":
        return Queries(self.team, index, lambda: self.watch())

    def whole(self, own: Floats) -> Floats:
        """Returns a vector over all items, given each rank's range of it."""
        return self.team.allgather(own)[0]

    def rows(self, sites: Int32s, radii: Floats) -> Iterator[tuple[Int32s, Pairs]]:
        """Yields this rank's sites in batches, with their rows. Every rank must go through all of them."""

        def query(part: slice) -> tuple[tuple[Int32s, Pairs], int]:
            pairs = self.index.rows(sites[part], radii)
            return (sites[part], pairs), len(pairs.items)

        return self._batches(len(sites), FIRST_BATCH, query)

    def earnings(self, sites: Int32s, prices: Floats, weights: Floats) -> tuple[Floats, int]:
        """Returns the earnings of this rank's sites, and the number of pairs that earn on all ranks."""

        def query(part: slice) -> tuple[tuple[Floats, int], int]:
            found = self.index.earnings(sites[part], prices, weights)
            return found, 0 if self.index.is_local else found[1]

        parts = [(np.empty(0), 0), *self._batches(len(sites), FIRST_BATCH, query)]
        return np.concatenate([each for each, _ in parts]), self.team.sum(sum(pairs for _, pairs in parts))

    def nearest(self, sites: Int32s, count: int, items: Int32s | None = None) -> Nearest:
        """Returns the nearest few of these sites, the same on all ranks, for this rank's items or some."""
        asked = (
            np.arange(self.items.owned.start, self.items.owned.stop, dtype=np.int32)
            if items is None
            else items
        )
        found = Nearest.empty(len(asked), count)

        def query(part: slice) -> tuple[None, int]:
            found.places[part], found.distances[part] = self.index.nearest(sites, asked[part], count)
            return None, 0

        for _ in self._batches(len(asked), 16 * FIRST_BATCH, query):
            pass
        return found

    def everyones(self, own: Int32s) -> Int32s:
        """Returns all ranks' sites in ascending order."""
        return np.sort(np.concatenate([NONE, self.team.allgather(own)[0]]))

    def _batches(self, count: int, size: int, query: Callable[[slice], tuple[T, int]]) -> Iterator[T]:
        done = 0
        while self.team.sum(done < count):
            self.watch()
            if done < count:
                started, stop = perf_counter(), min(count, done + size)
                found, pairs = query(slice(done, stop))
                room = min(GROWTH, SECONDS / max(1e-6, perf_counter() - started), PAIRS / max(1, pairs))
                done, size = stop, max(1, int(size * room))
                yield found

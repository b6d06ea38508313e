"""Each rank keeps a range of the points. Queries go round the ranks in pieces, with their lists so far."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders.copies import Copies
from mpi_minsmc.inputs.builders.embeddings._nearest import Lists, Placed
from mpi_minsmc.inputs.builders.metrics import lengths_of
from mpi_minsmc.inputs.builders.point_table import batches, widened
from mpi_minsmc.parallel.halo import Ranges
from mpi_minsmc.parallel.team import Team

PIECE = 2**21  # numbers in a piece of the queries
TILE = 2**10  # points of the base that are centred at a time
SAMPLE = 2**10  # about this many points are sampled for the centre
MOST_FACTOR = 2.0**200  # a cap on the scale factor; the squares of closer points underflow anyway

# A search improves these queries' lists with this rank's points, and yields the fraction that is done.
Search = Callable[[Placed, Lists], Iterator[float]]
Watch = Callable[[float], None]


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What every rank knows of the points."""

    count: int
    dimensions: int
    dtype: Any  # the type of the points as they were given
    decimals: bool
    as_directions: bool

    @property
    def held_type(self) -> type:
        is_small_integer = self.dtype.kind != "f" and self.dtype.itemsize <= 2
        return np.float32 if is_small_integer or self.dtype == np.float32 else np.float64


class Ring:
    """The points, divided among the ranks. All ranks must construct it and call `nearest` together."""

    def __init__(self, team: Team, layout: Layout, given: NDArray[Any] | None) -> None:
        """Only rank 0 passes the points."""
        self.team, self.layout, self._ranges = team, layout, Ranges.even(team, layout.count)
        self.ids = np.arange(self._ranges.owned.start, self._ranges.owned.stop, dtype=np.int32)
        self._points = self._scattered(given)
        self._divisors = np.empty((len(self.ids), 2 * layout.as_directions))
        if layout.as_directions:
            for rows, some in batches(self._points):
                self._divisors[rows] = np.hstack(lengths_of(widened(some, layout.decimals)))
        self.base = Placed(self.ids, self._points, self._divisors, layout.decimals)
        self.copies = Copies.of(self._points)

        sample = self.sample(SAMPLE)
        points = widened(self._points[sample], layout.decimals) / self._divisors[sample].prod(
            1, keepdims=True
        )
        self.centre = team.allgather(points.ravel())[0].reshape(-1, layout.dimensions).mean(axis=0)
        self.factor = 1.0
        own = max((squares.max() for _, _, squares in self.tiles(self.copies.firsts)), default=0.0)
        ((_, self.radius_square),) = team.min_max(own)  # measured from the centre
        self.factor = min(MOST_FACTOR, math.ldexp(1, -math.frexp(math.sqrt(self.radius_square) or 1e-99)[1]))

    def sample(self, size: int) -> Int64s:
        """Returns this rank's rows in a sample of about `size` points, which is the same on any ranks."""
        return np.flatnonzero(self.ids % (max(1, self.layout.count // size) | 1) == 0)

    def tiles(self, rows: NDArray[Any]) -> Iterator[tuple[int, Float32s, Floats]]:
        """Yields these rows in tiles: each one's first position, centred points and squared lengths."""
        for first in range(0, len(rows), TILE):
            yield first, *self.centred(self.placed(rows[first : first + TILE]))

    def centred(self, points: Placed) -> tuple[Float32s, Floats]:
        return points.centred(self.centre, self.factor)

    def placed(self, rows: NDArray[Any]) -> Placed:
        return Placed(self.ids[rows], self._points[rows], self._divisors[rows], self.layout.decimals)

    def nearest(
        self,
        rows: Int64s,
        length: int,
        search: Search,
        watch: Watch = lambda _: None,
        kept_as: type = np.float64,
    ) -> tuple[Int32s, Floats]:
        """Returns these rows' neighbours and squares, nearest first, padded with -1 and infinity."""
        team = self.team
        squares: NDArray[Any]
        near = np.full((len(rows), length), -1, np.int32)
        squares = np.full((len(rows), length), np.inf, kept_as)
        near[:, 0], squares[:, 0] = self.ids[rows], 0
        step = max(1, PIECE // max(self.layout.dimensions, 8 * length))
        pieces = -(-max(team.allgather_ints(len(rows))[0]) // step)
        for piece in range(pieces):
            part = slice(len(rows) * piece // pieces, len(rows) * (piece + 1) // pieces)
            queries: list[Any] = [each[rows[part]] for each in (self.ids, self._points, self._divisors)]
            lists: list[Any] = [near[part], squares[part].astype(np.float64)]
            for turn in range(team.size):
                placed = Placed(queries[0], queries[1], queries[2], self.layout.decimals)
                kept = Lists(
                    placed, self.base, self.copies, lists[0], lists[1], self.layout.count, self.factor
                )
                for done in search(placed, kept):
                    watch((piece + (turn + done) / team.size) / pieces)
                lists = self._passed_on(lists)
                queries = self._passed_on(queries) if turn + 1 < team.size else []
            near[part], squares[part] = lists
        return near, squares

    def _passed_on(self, arrays: list[NDArray[Any]]) -> list[NDArray[Any]]:
        team = self.team
        is_next = np.arange(team.size) == (team.rank + 1) % team.size
        moved = [team.alltoall(each.ravel(), is_next * each.size)[0] for each in arrays]
        rows = len(moved[0]) // math.prod(arrays[0].shape[1:])
        return [flat.reshape(rows, *each.shape[1:]) for flat, each in zip(moved, arrays, strict=True)]

    def _scattered(self, given: NDArray[Any] | None) -> NDArray[Any]:
        team, layout = self.team, self.layout
        if (
            team.size == 1
            and given is not None
            and given.dtype == layout.held_type
            and given.flags.c_contiguous
        ):
            return given
        held: NDArray[Any] = np.empty((len(self.ids), layout.dimensions), layout.held_type)
        bounds = np.append(0, np.cumsum(team.allgather_ints(len(self.ids))[0]))
        stand_in = np.broadcast_to(0, (layout.count, layout.dimensions))
        for rows, some in batches(stand_in if given is None else given):
            sent = held[:0]
            if given is not None:
                sent = some if layout.held_type == np.float32 else widened(some, layout.decimals)
            counts = np.diff(np.clip(bounds, rows.start, rows.stop)).tolist()
            mine = team.scatter(np.ascontiguousarray(sent, held.dtype), counts)
            held[max(0, rows.start - bounds[team.rank]) :][: len(mine)] = mine
        return held

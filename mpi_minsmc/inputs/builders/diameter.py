"""The exact diameter of a set of points, found without trying most pairs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.geometry._products import proposed
from mpi_minsmc.geometry.vectors import Vectors
from mpi_minsmc.inputs.builders._distances import Panels
from mpi_minsmc.inputs.builders.copies import Copies
from mpi_minsmc.parallel.signals import in_thread
from mpi_minsmc.parallel.team import Team

_CELL = 256  # the most points in a cell
_SLACK = 1 + 1e-9  # so that rounding in a bound never rules out the widest pair
_SAMPLE = 2**12  # about this many points are sampled for the centre and the cuts between slabs
_TURN = 32  # cells that a rank takes before the ranks compare their widest pairs


def widest_square(team: Team, points: Floats) -> float:
    """Every rank must call this. Returns the largest squared distance, exactly as Panels.squares has it.

    Two points are no further apart than the sum of their distances from any centre. That rules out most
    points. The rest are cut into small cells, and only cells that might hold a wider pair are compared.
    Every rank has all points, and does its share of each step.
    """
    first, stop = (len(points) * rank // team.size for rank in (team.rank, team.rank + 1))
    mine = Panels(points[first:stop])
    squares = mine.squares(_sample(points).mean(axis=0, keepdims=True))[0]
    far, radius_square = _furthest(team, squares, first)
    for _ in range(3):  # going on to the furthest point gives a good first guess at the widest pair
        near = far
        far, best = _furthest(team, mine.squares(points[[near]])[0], first)
    is_outer = (np.sqrt(squares) + np.sqrt(radius_square)) * _SLACK >= np.sqrt(best)
    slab = _slab(team, points, team.allgather(first + np.flatnonzero(is_outer))[0])
    # The bounds are tightest about the middle of the widest pair or, for points all round a sphere, about 0.
    centres = np.vstack([(points[near] + points[far]) / 2, np.zeros(points.shape[1])])
    reaches = team.min_max(*mine.squares(centres).max(axis=1, initial=0))
    centre = centres[[int(reaches[1][1] < reaches[0][1])]]
    spots = slab[in_thread(lambda: Copies.of(slab)).firsts]
    return _among_cells(team, list(_cells(spots)) if len(slab) else [], centre, best)


def _sample(rows: NDArray[Any]) -> NDArray[Any]:
    return rows[:: max(1, len(rows) // _SAMPLE)]


def _furthest(team: Team, squares: Floats, first: int) -> tuple[int, float]:
    """Every rank must call this, with the squares from point `first` on. Returns the argmax and max."""
    local = np.array([squares.argmax()]) if len(squares) else np.empty(0, dtype=np.intp)
    ids, largest = team.allgather(first + local, squares[local])
    return int(ids[largest.argmax()]), float(largest.max())


def _slab(team: Team, points: Floats, ids: Int64s) -> Floats:
    """Returns this rank's slab of these points, which are cut across their longest side."""
    if len(ids) == 0:
        return points[ids]
    sample = points[_sample(ids)]
    side = np.ptp(sample, axis=0).argmax()
    cuts = np.sort(sample[:, side])[np.arange(1, team.size) * len(sample) // team.size]
    low, high = np.concatenate([[-np.inf], cuts, [np.inf]])[team.rank : team.rank + 2]
    places = points[:, side].take(ids)
    return points.take(ids[(low <= places) & (places < high)], axis=0)


def _cells(points: Floats) -> Iterator[Floats]:
    if len(points) <= _CELL:
        yield np.ascontiguousarray(points)
        return
    half = len(points) // 2
    side = np.ptp(points[:: 1 + len(points) // 64], axis=0).argmax()
    points = points.take(np.argpartition(points[:, side], half), axis=0)
    yield from _cells(points[:half])
    yield from _cells(points[half:])


def _among_cells(team: Team, own_cells: list[Floats], centre: Floats, best: float) -> float:
    """Every rank must call this. Returns the widest square, from pairs of cells that could beat `best`."""
    dimensions = centre.shape[1]
    shapes = np.array([_shape(cell, centre) for cell in own_cells]).reshape(-1, dimensions + 2)
    sizes, points, shapes = team.allgather(
        np.array([len(cell) for cell in own_cells], dtype=np.int64),
        np.concatenate([np.empty(0), *(cell.ravel() for cell in own_cells)]),
        shapes.ravel(),
    )
    cells, shapes = (
        np.split(points.reshape(-1, dimensions), sizes.cumsum()[:-1]),
        shapes.reshape(-1, dimensions + 2),
    )
    # A cell is compared with the wider ones, most of whose points its own small ball then rules out.
    order = np.argsort(-shapes[:, -2], kind="stable")
    cells, shapes = [cells[at] for at in order], shapes[order]
    middles, spans, radii = shapes[:, :-2], shapes[:, -2].copy(), shapes[:, -1].copy()
    all_middles = Panels(middles)
    for start in range(0, len(sizes), _TURN * team.size):
        for index in range(start + team.rank, min(len(sizes), start + _TURN * team.size), team.size):
            bounds = _bounds(all_middles, spans, radii, shapes[index])[: index + 1]
            others = np.flatnonzero(bounds * _SLACK >= best)
            for some in np.split(others, range(_TURN, len(others), _TURN)) if len(others) else ():
                theirs = np.concatenate([cells[other] for other in some])
                each = Panels(theirs - centre)
                lengths = np.sqrt(each.squares(np.zeros_like(centre))[0])
                theirs = theirs[_bounds(each, 0.0, lengths, shapes[index]) * _SLACK >= best]
                best = max(best, float(Panels(cells[index]).squares(theirs).max(initial=0)))
        ((_, best),) = team.min_max(best)
    return best


def _bounds(middles: Panels, spans: Floats | float, radii: Floats, shape: Floats) -> Floats:
    """Returns a bound on the squares between a cell of this shape and each of some cells, or points."""
    middle, (span, radius) = shape[:-2], shape[-2:]
    apart, opposed = np.sqrt(middles.squares(np.array([middle, -middle])))
    # About the centre, |x - y|^2 = 2 |x|^2 + 2 |y|^2 - |x + y|^2. On a sphere, this bound is tight.
    parallelogram = 2 * (radii**2 + radius**2) - np.maximum(opposed - spans - span, 0) ** 2
    return np.minimum(np.minimum(apart + spans + span, radii + radius) ** 2, parallelogram)


def _shape(cell: Floats, centre: Floats) -> Floats:
    """Returns the cell's mean minus the centre, then its radius about its mean and about the centre."""
    middle = cell.mean(axis=0, keepdims=True)
    return np.append(middle - centre, np.sqrt(Panels(cell).squares(np.vstack([middle, centre])).max(axis=1)))


def widest_by_products(
    team: Team, vectors: Vectors, are_positive: bool, most_work: float
) -> tuple[float, bool]:
    """Every rank must call this, with vectors whose sites are their items.

    Returns the largest squared distance and True, or a bound on it and False if it would take too much work.
    The longest points come first, and a tile is compared only with those that are long enough to matter.
    """
    ids, (height, width) = np.arange(vectors.items, dtype=np.int32), vectors.tile_shape
    unit, error = vectors.factor**2, (vectors.terms + 16) * 2.0**-23
    squares = np.concatenate(
        [vectors.site_tile(some).squares for some in np.split(ids, range(width, len(ids), width))]
    )
    ids = np.argsort(-squares, kind="stable").astype(np.int32)
    lengths, far, best = np.sqrt(squares[ids] / unit), ids[0], 0.0
    for _ in range(3):
        squares = vectors.squares(np.full(len(ids), far), np.arange(len(ids), dtype=np.int32))
        far, best = np.int32(squares.argmax()), float(squares.max())

    def partners(length: Any) -> Any:
        """Returns how many points could be further than the best so far from one of this length."""
        wanted = best * (1 + 1e-12)
        least = np.sqrt(np.maximum(0, wanted - length**2)) if are_positive else np.sqrt(wanted) - length
        return (-lengths).searchsorted(-least)

    if int(partners(lengths).sum()) * vectors.product_work / 2 > most_work:
        return float(2 * lengths[0]) ** 2 * _SLACK, False
    for turn in range(0, len(ids), width * team.size):
        if partners(lengths[turn]) == 0:
            break
        if (first := turn + width * team.rank) < len(ids):
            tile, count = (
                vectors.item_tile(ids[first : first + width]),
                min(partners(lengths[first]), first + width),
            )
            for start in range(0, count, height):
                others = vectors.site_tile(ids[start : start + height])
                bars = (best * unit - tile.squares * (1 + error)) / 2 - best * unit * error
                row_bars = -others.squares * (1 + error) / 2
                rows, columns = proposed(
                    -vectors.products(others, tile), row_bars.astype(np.float32), bars.astype(np.float32)
                )
                best = max(best, vectors.squares(others.ids[rows], tile.ids[columns]).max(initial=0))
        ((_, best),) = team.min_max(best)
    return best, True

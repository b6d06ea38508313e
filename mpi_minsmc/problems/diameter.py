"""The exact diameter of a set of points, from few of its pairs."""

from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.problems.distances import Panels

_CELL = 256  # points
_SLACK = 1 + 1e-9  # so that rounding in a bound never rules out the widest pair


def widest_square(points: Floats) -> float:
    """The largest squared distance, bit for bit as Panels.squares gives it.

    Two points are no further apart than the sum of their distances from the centre. That rules out nearly
    all pairs unless the points lie on a sphere; there the same bound, between small cells, does.
    """
    everyone = Panels(points)
    centre = points.mean(axis=0, keepdims=True)
    radii = np.sqrt(everyone.squares(centre)[0])
    best, far = 0.0, int(radii.argmax())
    for _ in range(3):
        squares = everyone.squares(points[far : far + 1])[0]
        far = int(squares.argmax())
        best = max(best, float(squares[far]))
    outer = points[(radii + radii.max()) * _SLACK >= np.sqrt(best)]
    return _among_cells(list(_cells(np.unique(outer, axis=0))), centre, best)


def _cells(points: Floats) -> Iterator[Floats]:
    if len(points) <= _CELL:
        yield np.ascontiguousarray(points)
        return
    half = len(points) // 2
    order = np.argpartition(points[:, np.ptp(points, axis=0).argmax()], half)
    yield from _cells(points[order[:half]])
    yield from _cells(points[order[half:]])


def _among_cells(cells: list[Floats], centre: Floats, best: float) -> float:
    panels = [Panels(cell) for cell in cells]
    middles = np.array([cell.mean(axis=0) for cell in cells])
    spans = np.sqrt([panel.squares(middles[[index]]).max() for index, panel in enumerate(panels)])
    radii = np.sqrt([panel.squares(centre).max() for panel in panels])
    all_middles = Panels(middles)
    for index, cell in enumerate(cells):
        apart = np.sqrt(all_middles.squares(middles[[index]])[0])
        bounds = np.minimum(apart + spans + spans[index], radii + radii[index])[: index + 1]
        for other in np.flatnonzero(bounds * _SLACK >= np.sqrt(best)):
            best = max(best, float(panels[other].squares(cell).max()))
    return best

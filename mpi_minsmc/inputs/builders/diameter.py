"""The exact diameter of a set of points, from few of its pairs."""

from collections.abc import Iterator

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.inputs.builders._distances import Panels
from mpi_minsmc.parallel.signals import in_thread

_CELL = 256  # points
_SLACK = 1 + 1e-9  # so that rounding in a bound never rules out the widest pair


def widest_square(points: Floats) -> float:
    """The largest squared distance, bit for bit as Panels.squares gives it.

    Two points are no further apart than the sum of their distances from any centre. That rules out most
    points. The rest are cut into small cells, and only cells that might hold a wider pair are compared.
    """
    all_points = Panels(points)
    radii = np.sqrt(all_points.squares(points.mean(axis=0, keepdims=True))[0])
    far = int(radii.argmax())
    for _ in range(3):  # going on to the furthest point gives a good first guess at the widest pair
        squares = all_points.squares(points[[far]])[0]
        near, far = far, int(squares.argmax())
    best = float(squares[far])
    outer = points[(radii + radii.max()) * _SLACK >= np.sqrt(best)]
    centre = (points[[near]] + points[[far]]) / 2
    return _among_cells(list(_cells(_distinct(outer))), centre, best)


def _distinct(points: Floats) -> Floats:
    """Rows are compared as bytes, which numpy can sort while the main thread attends to signals."""
    rows = np.ascontiguousarray(points).view(f"S{points.itemsize * points.shape[1]}").ravel()
    order = in_thread(rows.argsort)
    rows = rows[order]
    return points[order[np.append(True, rows[1:] != rows[:-1])]]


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
    middles -= centre
    all_middles = Panels(middles)
    for index, cell in enumerate(cells):
        apart, opposed = np.sqrt(all_middles.squares(np.array([middles[index], -middles[index]])))
        leeway = spans + spans[index]
        # About the centre, |x - y|^2 = 2 |x|^2 + 2 |y|^2 - |x + y|^2. On a sphere, this bound is tight.
        parallelogram = 2 * (radii**2 + radii[index] ** 2) - np.maximum(opposed - leeway, 0) ** 2
        bounds = np.minimum(np.minimum(apart + leeway, radii + radii[index]) ** 2, parallelogram)
        for other in np.flatnonzero(bounds[: index + 1] * _SLACK >= best):
            best = max(best, float(panels[other].squares(cell).max()))
    return best

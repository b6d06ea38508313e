"""An instance's curve in plain numpy, and its tangents."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int64s
from mpi_minsmc.instance.curve import MOST_PIECES, SLOPES, heights, knots
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.limits import MAX_VALUE


class Curve:
    def __init__(self, header: Header) -> None:
        """Raises ValueError unless the header has a valid concave curve."""
        slopes = header.parameters.get(SLOPES, np.zeros(1, np.int64))
        if not 0 < len(slopes) <= MOST_PIECES or slopes[-1] < 1 or (slopes[1:] > slopes[:-1]).any():
            raise ValueError("the slopes of its curve are not positive and falling")
        self.knots = knots(len(slopes))
        if header.dense or slopes.astype(np.float64) @ np.diff(self.knots) >= MAX_VALUE:
            raise ValueError("its curve is too steep, or its layout is dense")
        self.slopes, self.heights = np.append(slopes, 0), heights(slopes)  # the slope and height at each knot
        self._falls = -self.slopes.astype(np.float64)

    def pieces(self, levels: NDArray[Any]) -> Int64s:
        return self.knots.searchsorted(levels, "right") - 1

    def at(self, levels: NDArray[Any]) -> Int64s:
        pieces = self.pieces(levels)
        return self.heights[pieces] + self.slopes[pieces] * (levels - self.knots[pieces])

    def tangents(self, slopes: Float32s) -> tuple[Int64s, Floats]:
        """Returns the touching point and the intercept of the tangent with each of these slopes."""
        slopes64 = slopes.astype(np.float64)
        pieces = self._falls.searchsorted(-slopes64)
        return self.knots[pieces], self.heights[pieces] - slopes64 * self.knots[pieces]

    def lines(self) -> Int64s:
        """Returns each piece's intercept and slope, as the kernels take them."""
        return np.column_stack([self.heights - self.slopes * self.knots, self.slopes])

"""Points and the squared Euclidean distances between them."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders._distances import Panels
from mpi_minsmc.inputs.builders.diameter import widest_square
from mpi_minsmc.inputs.builders.neighbours import NeighbourSearch
from mpi_minsmc.parallel.team import Team


class Space(ABC):
    """A set of points. The result for a point does not depend on which others are asked for with it."""

    @abstractmethod
    def squares(self, ids: Int32s) -> Floats:
        """Returns for each id a row of its squared distances to all points."""

    @abstractmethod
    def widest_square(self, team: Team) -> float:
        """Every rank must call this. Returns the largest squared distance."""

    @abstractmethod
    def nearest(self, ids: Int32s, count: int) -> tuple[Int64s, Floats]:
        """Returns for each id its `count` nearest points in order of id, and their squared distances."""


class DenseSpace(Space):
    def __init__(self, points: Floats, sites: Floats | None = None) -> None:
        """If there are `sites`, the ids refer to them, and the diameter is that of sites and points."""
        self._points, self._sites = points, sites
        self._searches: dict[int, NeighbourSearch] = {}

    def squares(self, ids: Int32s) -> Floats:
        return self._panels.squares((self._points if self._sites is None else self._sites)[ids])

    def widest_square(self, team: Team) -> float:
        return widest_square(
            team, self._points if self._sites is None else np.vstack([self._points, self._sites])
        )

    def nearest(self, ids: Int32s, count: int) -> tuple[Int64s, Floats]:
        if count not in self._searches:
            self._searches[count] = NeighbourSearch(self._points, count)
        return self._searches[count].nearest(ids)

    def __reduce__(self) -> tuple[Any, ...]:
        return DenseSpace, (self._points, self._sites)

    @cached_property
    def _panels(self) -> Panels:
        return Panels(self._points)

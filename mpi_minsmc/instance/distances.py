"""What is needed to turn the amounts of facility location back into distances."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats

# Coordinates are kept up to this many dimensions. More would take more memory than the rows of neighbours.
KEPT_COLUMNS = 32
FEW_COLUMNS = 8  # up to this many, a k-d tree finds pairs sooner than matrix products do


@dataclass(frozen=True, kw_only=True)
class Coordinates:
    """The coordinates in the form that the metric takes, with one row for each id.

    Both sides are float64 arrays. Above KEPT_COLUMNS they may be float32, and above FEW_COLUMNS CSR matrices.
    """

    metric: str
    points: Any  # the items' coordinates
    sites: Any  # the elements' coordinates; the same object if every point is also a site

    @property
    def is_sparse(self) -> bool:
        return not isinstance(self.points, np.ndarray)

    def dense_pairs(self, sites: NDArray[Any], items: NDArray[Any]) -> tuple[Floats, Floats]:
        """Returns these sites and items as float64 arrays, without the columns that all of them lack."""
        ends = self.sites[sites], self.points[items]
        if self.is_sparse:
            used = np.unique(np.concatenate([[0], *(end.indices for end in ends)]))
            ends = ends[0][:, used].toarray(), ends[1][:, used].toarray()
        return np.asarray(ends[0], np.float64), np.asarray(ends[1], np.float64)

    def pairs_in(self, numbers: int) -> int:
        """Returns about how many pairs `dense_pairs` can make of so many numbers."""
        count, width = self.points.shape
        if not self.is_sparse:
            return max(1, numbers // width)
        return max(1, numbers // width, math.isqrt(numbers * count // max(1, 2 * self.points.nnz)))


@dataclass(frozen=True, kw_only=True)
class Distances:
    """An entry's amount is its item's ceiling minus its distance, both in steps, unless `is_direct`."""

    step: float
    ceilings: Floats  # one ceiling for all items, or one for each
    is_capped: bool  # whether an item may go unserved, and then counts as being at its ceiling
    is_rounded: bool = False  # whether the amounts were rounded to whole steps
    coordinates: Coordinates | None = None  # what the exact distances can be computed from, if rounded
    is_direct: bool = False  # whether the amounts are real, and are the distances themselves
    is_computed: bool = False  # whether direct distances come from points or neighbours, not from a table

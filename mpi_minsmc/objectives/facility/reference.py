"""Facility location in plain numpy."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.objectives.sparse.reference import SparseReference


class FacilityReference(SparseReference):
    combine = np.maximum

    def scores(self, combined: Int64s) -> Int64s:
        return combined

    def need(self, multipliers: Floats, target: int) -> float:
        return target - math.fsum(self.weights * multipliers)

    def profits(self, multipliers: Floats, items: NDArray[Any], amounts: Int64s) -> Floats:
        return self.weights[items] * np.maximum(0, amounts - multipliers[items])

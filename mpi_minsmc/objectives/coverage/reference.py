"""Coverage in plain numpy."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int64s
from mpi_minsmc.objectives.sparse.reference import SparseReference


class CoverageReference(SparseReference):
    combine = np.add

    def scores(self, combined: Int64s) -> Int64s:
        return np.minimum(combined, 1 if self.header.demands is None else self.header.demands)

    def need(self, multipliers: Floats, target: int) -> float:
        slack = int((self.weights * self.usable).sum()) - target
        if slack:
            np.minimum(multipliers, self.weights, out=multipliers)
        multipliers[self.weights == 0] = 0
        return math.fsum(multipliers * self.usable) - slack

    def profits(self, multipliers: Floats, items: NDArray[Any], amounts: Int64s) -> Floats:
        return multipliers[items] * np.minimum(amounts, self.usable[items])

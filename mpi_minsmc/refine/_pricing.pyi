from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives._levels import Levels

BITS: int

def profits(levels: Levels, rows: Rows, members: Int32s, multipliers: NDArray[np.float32]) -> Floats: ...
def add_usage(
    levels: Levels,
    rows: Rows,
    members: Int32s,
    multipliers: NDArray[np.float32],
    share: int,
    usage: NDArray[Any],
) -> None: ...
def lower_prices(
    levels: Levels, rows: Rows, members: Int32s, costs: Floats, cap: float, prices: NDArray[np.float32]
) -> None: ...
def least_ratio(grade: int) -> float: ...
def grade(costs: Int64s, profits: Floats, cap: float, scale: float) -> Int32s: ...
def histogram(grades: Int32s, costs: Int64s, sizes: Floats, first: int) -> Int64s: ...

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows

def runners_up(rows: Rows, picks: Int32s, best: Int32s) -> tuple[Int32s, Int32s]: ...
def profits(rows: Rows, members: Int32s, multipliers: Float32s, weights: Int64s | None) -> Floats: ...
def add_usage(
    rows: Rows, members: Int32s, multipliers: Float32s, share: int, usage: NDArray[np.uint32]
) -> None: ...

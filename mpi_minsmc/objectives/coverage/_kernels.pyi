from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows

def add_supply(rows: Rows, picks: Int32s, supply: NDArray[Any]) -> None: ...
def losses(
    rows: Rows,
    picks: Int32s,
    supply: NDArray[Any],
    demands: Int32s | None,
    weights: Int64s | None,
    enough: int,
) -> Int64s: ...
def profits(rows: Rows, multipliers: Float32s) -> Floats: ...

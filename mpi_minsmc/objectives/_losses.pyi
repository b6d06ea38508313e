from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives._levels import Levels

def add_supply(rows: Rows, picks: Int32s, supply: NDArray[Any]) -> None: ...
def coverage_losses(
    empty: Levels, rows: Rows, picks: Int32s, supply: NDArray[Any], enough: int
) -> Int64s: ...
def runners_up(best: Levels, rows: Rows, picks: Int32s) -> tuple[Int32s, Int32s]: ...
def drop_in_order(rest: Levels, empty: Levels, kept: Levels, rows: Rows, slack: int) -> Bools: ...

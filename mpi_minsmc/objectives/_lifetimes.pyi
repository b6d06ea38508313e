from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives._levels import Levels

def lifetimes(
    levels: Levels,
    rows: Rows,
    members: Int32s,
    needs: Int64s,
    cap: int | None,
    key: int,
    first: int,
    count: int,
) -> Int32s: ...

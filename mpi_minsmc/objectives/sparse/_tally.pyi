from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows

def cut(
    rows: Rows,
    members: Int32s,
    places: Int32s,
    taken: Int64s,
    first: int,
    shift: int,
    owners: int,
    with_indices: bool,
) -> tuple[Int32s, Int64s, Int64s]: ...
def tally(
    entries: Int32s,
    amounts: Floats | None,
    weights: Floats,
    demands: Floats | None,
    bases: Floats | None,
    scales: Floats,
    tolerance: float,
    sums: Int64s,
    losers: Int32s,
    first: int,
) -> NDArray[Any]: ...
def sums_before(items: Int32s, amounts: Floats) -> Floats: ...

from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.instance.block import Block

class Rows:
    count: int
    item_count: int
    def __init__(self, block: Block, item_count: int) -> None: ...
    def fingerprint(self, ids: Int32s, costs: Floats) -> int: ...

def among(ids: Int32s, wanted: Int32s, count: int) -> Int32s: ...
def copy_rows(starts: Int64s, offsets: Int64s, source: NDArray[Any], target: NDArray[Any]) -> None: ...

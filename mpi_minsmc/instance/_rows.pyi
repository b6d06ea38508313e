from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.instance.block import Block

class Rows:
    count: int
    item_count: int
    def __init__(self, block: Block, item_count: int) -> None: ...
    @staticmethod
    def of(offsets: Int64s, items: Int32s, amounts: Int32s | None, item_count: int) -> Rows: ...
    def lengths(self, members: Int32s) -> Int64s: ...
    def fingerprint(self, ids: Int32s, costs: Floats) -> int: ...

def copy_rows(starts: Int64s, offsets: Int64s, source: NDArray[Any], target: NDArray[Any]) -> None: ...

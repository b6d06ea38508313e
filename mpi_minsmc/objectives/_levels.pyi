from enum import IntEnum
from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import Rows

class Kind(IntEnum):
    OPEN = 0
    RESIDUAL = 1
    BEST = 2

class Levels:
    kind: Kind
    count: int
    array: NDArray[Any]
    def __init__(self, kind: Kind, count: int, array: NDArray[Any], weights: Int64s | None) -> None: ...
    def total(self) -> int: ...
    def gains(self, rows: Rows, members: Int32s) -> Int64s: ...
    def add(self, rows: Rows, members: Int32s) -> int: ...
    def prefix_gains(self, rows: Rows, order: Int32s) -> Int64s: ...
    def useful_lengths(self, rows: Rows, members: Int32s) -> Int32s: ...
    def useful(self, rows: Rows, members: Int32s) -> tuple[Int32s, Int32s, Int32s]: ...

from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s
from mpi_minsmc.inputs.builders.copies import Copies

class Placed:
    count: int
    dimensions: int
    def __init__(self, ids: Int32s, points: NDArray[Any], divisors: Floats, decimals: bool) -> None: ...
    def centred(self, centre: Floats, factor: float) -> tuple[Float32s, Floats]: ...

class Lists:
    widest: float
    measured: int
    def __init__(
        self,
        queries: Placed,
        base: Placed,
        copies: Copies,
        near: Int32s,
        squares: Floats,
        total: int,
        factor: float,
    ) -> None: ...
    def scan(
        self,
        products: Float32s,
        first_query: int,
        first_spot: int,
        query_squares: Floats,
        row_squares: Floats,
    ) -> None: ...
    def finish(self) -> None: ...
    def offer(self, first_query: int, rows: Int64s, lows: Float32s) -> None: ...

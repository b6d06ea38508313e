from typing import Any

from numpy.typing import NDArray

from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s

def proposed(products: Float32s, row_bars: Float32s, bars: Float32s) -> tuple[Int32s, Int32s]: ...
def centred(
    points: NDArray[Any], scales: Floats, ids: Int32s, centre: Floats, factor: float
) -> tuple[Float32s, Floats]: ...
def dense_squares(
    one: NDArray[Any],
    one_scales: Floats,
    one_ids: Int32s,
    other: NDArray[Any],
    other_scales: Floats,
    other_ids: Int32s,
) -> Floats: ...

class SparseRows:
    def __init__(self, matrix: Any) -> None: ...
    def times(self, ids: Int32s, other: SparseRows) -> Float32s: ...
    def squares(self, ids: Int32s, other: SparseRows, other_ids: Int32s) -> Floats: ...

def keep_nearest(
    best_places: Int32s, best: Floats, items: Int32s, places: Int32s, distances: Floats
) -> None: ...
def within(
    offsets: Int64s, items: Int32s, distances: Floats, rows: Int32s, radii: Floats
) -> tuple[Int64s, Int32s, Floats]: ...
def falls(
    offsets: Int64s, items: Int32s, distances: Floats, weights: Floats, levels: Floats
) -> tuple[Int32s, Floats]: ...

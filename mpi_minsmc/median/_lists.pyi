from mpi_minsmc.arrays import Float32s, Floats, Int32s, Int64s

class Lists:
    count: int
    item_count: int
    entries: int
    def __init__(
        self, starts: Int64s, lengths: Int64s, items: Int32s, values: Float32s, item_count: int
    ) -> None: ...
    def earn(self, prices: Float32s, earnings: Float32s, idle: Float32s) -> None: ...
    def serve(self, prices: Float32s, shares: Int32s, served: Int32s) -> None: ...

def regrets_of(items: Int32s, distances: Floats, least: Floats, weights: Floats, cap: float) -> Float32s: ...
def histogram(
    merits: Float32s, sizes: Float32s, factor: float, low: int, shift: int, bins: int
) -> Int64s: ...
def move_prices(
    prices: Float32s,
    momentum: Float32s,
    scales: Float32s,
    caps: Float32s,
    served: Int32s,
    votes: Int32s,
    whole: int,
    memory: float,
    step: float,
    lift: float,
) -> int: ...

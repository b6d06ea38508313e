from mpi_minsmc.arrays import Floats, Int32s, Int64s

class Marginals:
    def gain(self, member: int) -> int: ...
    def pick(self, member: int) -> int: ...

def lazy_greedy(
    marginals: Marginals,
    ids: Int32s,
    costs: Floats,
    cached_gains: Int64s,
    min_gains: Int64s,
    remaining: int,
    money: float,
    rival: tuple[float, int],
    exact_queries: int = ...,
) -> Int64s: ...

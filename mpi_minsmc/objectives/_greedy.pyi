from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives._levels import Levels

class Marginals:
    def gain(self, member: int) -> int: ...
    def pick(self, member: int) -> int: ...

class SparseMarginals(Marginals):
    def __init__(self, levels: Levels, rows: Rows) -> None: ...
    def undo(self) -> None: ...

def lazy_greedy(
    marginals: Marginals,
    ids: Int32s,
    costs: Floats,
    known: Int64s,
    needs: Int64s,
    remaining: int,
    rival: tuple[float, int],
) -> Int64s: ...

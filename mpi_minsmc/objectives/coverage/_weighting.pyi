from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.objectives.sparse._search import Search

class Weighting(Search):
    def __init__(
        self, rows: Rows, costs: Int64s, limit: int, key: int, demands: Int32s, weights: Int64s, start: Int32s
    ) -> None: ...
    def swaps(self, in_pairs: bool, checks: bool, on_drop: bool, roams: bool, rise: int) -> None: ...

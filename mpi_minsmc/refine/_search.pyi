from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows

def transposed(rows: Rows) -> Rows: ...
def first_for_some_item(rows: Rows, order: Int32s, wanted: Int64s) -> Bools: ...

class Search:
    work: int
    found_at: int
    def best(self) -> Int64s: ...

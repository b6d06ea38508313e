from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import Rows

def cut_rows(rows: Rows, places: Int64s, ranks: int) -> tuple[Int32s, Int64s, Int64s, Int32s]: ...
def read_pieces(
    words: Int32s, words_of: Int64s, has_amounts: bool
) -> tuple[Int64s, Int64s, Int32s, Int32s | None, Int64s]: ...

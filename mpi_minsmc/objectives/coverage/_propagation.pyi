from mpi_minsmc.arrays import Float32s, Int64s, Uint32s
from mpi_minsmc.instance._rows import Rows

ONE: float
ONE_OF_EXCESS: float

def add_messages(rows: Rows, messages: Uint32s) -> Uint32s: ...
def add_messages_and_excesses(rows: Rows, messages: Uint32s) -> Int64s: ...
def update_messages(
    rows: Rows, totals: Uint32s, messages: Uint32s, fields: Float32s, damping: float
) -> Float32s: ...

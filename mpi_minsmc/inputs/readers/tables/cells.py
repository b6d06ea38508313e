"""Some rows of a column of names, in whichever form was cheapest to read them into."""

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._interner import Interner
from mpi_minsmc.instance.labels import Texts

Cells = list[str] | Texts | Int64s


def as_strings(cells: Cells) -> list[str]:
    if isinstance(cells, list):
        return cells
    return cells.strings() if isinstance(cells, Texts) else list(map(str, cells.tolist()))


def intern(interner: Interner, cells: Cells) -> Int32s:
    if isinstance(cells, list):
        return interner.add_texts(cells)
    return interner.add(*cells.arrays) if isinstance(cells, Texts) else interner.add_integers(cells)

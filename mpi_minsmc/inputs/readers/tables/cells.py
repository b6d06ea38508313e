"""Some rows of a column of names, in whichever form was cheapest to read them into."""

import unicodedata

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._interner import Interner
from mpi_minsmc.instance.labels import Texts

Cells = list[str] | Texts | Int64s


def as_strings(cells: Cells) -> list[str]:
    if isinstance(cells, list):
        return cells
    return cells.strings() if isinstance(cells, Texts) else list(map(str, cells.tolist()))


def one_line(text: str) -> str:
    """Returns a stored name as it would be read from text."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return " ".join(unicodedata.normalize("NFC", text).replace("\0", " ").split())


def intern(interner: Interner, cells: Cells) -> Int32s:
    if isinstance(cells, list):
        return interner.add_texts(cells)
    return interner.add(*cells.arrays) if isinstance(cells, Texts) else interner.add_integers(cells)

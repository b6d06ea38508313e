"""Open a table, however it is stored."""

from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.inputs.readers.tables.binary import ArrayTable, ParquetTable
from mpi_minsmc.inputs.readers.tables.delimited import DelimitedTable
from mpi_minsmc.inputs.readers.text import Text


def is_npy(text: Text) -> bool:
    return text.start.startswith(b"\x93NUMPY")


def is_parquet(text: Text) -> bool:
    return text.start.startswith(b"PAR1") and b"\0" in text.start


def open_table(text: Text, options: ReadOptions) -> Table:
    if is_npy(text):
        return ArrayTable(text.path)
    return ParquetTable(text.path) if is_parquet(text) else DelimitedTable(text, options)

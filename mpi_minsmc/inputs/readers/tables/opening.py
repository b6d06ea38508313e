"""Open a table, however it is stored."""

from mpi_minsmc.inputs.exchange import CannotDivide
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.tables.array import ArrayTable
from mpi_minsmc.inputs.readers.tables.base import Table
from mpi_minsmc.inputs.readers.tables.delimited import DelimitedTable
from mpi_minsmc.inputs.readers.tables.parquet import ParquetTable
from mpi_minsmc.inputs.readers.text import Text, only_file


def is_npy(text: Text) -> bool:
    return text.start.startswith(b"\x93NUMPY")


def is_parquet(text: Text) -> bool:
    return text.start.startswith(b"PAR1") and b"\0" in text.start


def open_table(text: Text, options: ReadOptions) -> Table:
    if is_npy(text):
        return ArrayTable(only_file(text, "a .npy array"))
    table = ParquetTable(text) if is_parquet(text) else DelimitedTable(text, options)
    if text.team.size > 1 and not table.sample:  # one rank must find out whether there are any rows
        raise CannotDivide
    return table

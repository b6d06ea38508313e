"""The elements' rows from a dense or sparse matrix, whose columns are elements and rows are items."""

import copy
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_array, as_decimals
from mpi_minsmc.inputs.builders.checks import Place
from mpi_minsmc.inputs.builders.raw_rows import AmountStats, RawRows, block_from, cut_into_blocks
from mpi_minsmc.instance.block import BLOCK_ENTRIES, Block, offsets_of
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.instance.names import Names


def as_matrix(matrix: Any, origin: str, by_row: bool = False) -> Any:
    """Returns a 2-D array, or a CSC matrix with sorted entries and no repeats. The argument is unchanged.

    With `by_row`, the elements are the argument's rows, and the result is transposed.
    """
    sparse = hasattr(matrix, "tocsc")
    if not sparse:
        matrix = as_array(matrix, origin)
    if matrix.ndim != 2:
        raise InputError(f"{origin}: must have 2 dimensions, not shape {matrix.shape}")
    if not all(0 < size <= MAX_COUNT for size in matrix.shape):
        raise InputError(f"{origin}: has shape {matrix.shape}; each side must be from 1 to {MAX_COUNT:,}")
    if sparse:
        return _canonical(matrix, origin, by_row)
    return matrix.T if by_row else matrix


def matrix_rows(
    matrix: Any,
    origin: str,
    elements: Names,
    items: Names,
    *,
    kind: str = "amount",
    transposed: bool = False,
) -> RawRows:
    """Returns the rows of a matrix from `as_matrix`. `transposed` swaps the indices back in messages."""
    stats = AmountStats(kind=kind)
    for block in _blocks(matrix):
        assert block.amounts is not None
        stats.add(block.amounts, _place(block, origin, transposed))
    return RawRows(origin=origin, elements=elements, items=items, blocks=_blocks(matrix), stats=stats)


def _canonical(matrix: Any, origin: str, by_row: bool) -> Any:
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{origin}: must hold real numbers, not {matrix.dtype.name}")
    try:
        # scipy's compiled code trusts the indices, and its constructors do not check them all.
        if hasattr(matrix, "check_format"):
            matrix = copy.copy(matrix)
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("indptr falls")
        columns = (matrix.T if by_row else matrix).tocsc(copy=True)
    except ValueError as error:
        raise InputError(f"{origin}: is not a valid sparse matrix ({error})") from None
    columns.sum_duplicates()
    columns.eliminate_zeros()
    return columns


def _blocks(matrix: Any) -> Iterator[Block]:
    dense = isinstance(matrix, np.ndarray)
    lengths = np.full(matrix.shape[1], matrix.shape[0]) if dense else np.diff(matrix.indptr).astype(np.int64)
    columns = _dense_columns if dense else _sparse_columns
    for first, end in pairwise(cut_into_blocks(lengths, BLOCK_ENTRIES)):
        yield block_from(first, *columns(matrix, first, end))


def _dense_columns(matrix: Any, first: int, end: int) -> tuple[Int64s, Int32s, Floats]:
    columns = np.ascontiguousarray(matrix[:, first:end].T)
    filled = columns != 0
    items = np.broadcast_to(np.arange(len(matrix), dtype=np.int32), columns.shape)[filled]
    return offsets_of(filled.sum(axis=1)), items, as_decimals(columns[filled])


def _sparse_columns(matrix: Any, first: int, end: int) -> tuple[Int64s, Int32s, Floats]:
    offsets = matrix.indptr[first : end + 1].astype(np.int64)
    entries = slice(offsets[0], offsets[-1])
    return offsets - offsets[0], matrix.indices[entries].astype(np.int32), as_decimals(matrix.data[entries])


def _place(block: Block, origin: str, transposed: bool) -> Place:
    def place(entry: int) -> str:
        assert block.items is not None
        item, element = block.items[entry], block.ids[np.searchsorted(block.offsets, entry, side="right") - 1]
        return f"{origin}[{element}, {item}]" if transposed else f"{origin}[{item}, {element}]"

    return place

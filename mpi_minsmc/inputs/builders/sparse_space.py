"""Points that stay a sparse matrix. A squared distance is |x|^2 + |y|^2 - 2 x.y."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, Int64s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.geometry._products import SparseRows
from mpi_minsmc.inputs.builders.checks import Place
from mpi_minsmc.inputs.builders.copies import first_copies
from mpi_minsmc.inputs.builders.neighbours import among_all
from mpi_minsmc.inputs.builders.space import Space
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.parallel.team import Team

_BATCH = 2**20  # distances held at a time
_CANCELLED = 1e-3  # a square below this fraction of |x|^2 + |y|^2 has lost digits, and is summed again


class SparseSpace(Space):
    def __init__(self, given: Any) -> None:
        """`given` is a CSR matrix with a row for each point."""
        columns = given.tocsc(copy=True)
        _remove_offsets(columns)
        self._exact, self._rows = SparseRows(given), (rows := columns.tocsr())
        self._norms = np.bincount(columns.indices, np.square(columns.data), columns.shape[0])
        # Copies share all their columns, which makes their product slow, so only one of each is kept.
        self._firsts, self._spots = np.unique(first_copies(given), return_inverse=True)
        self._transposed = rows[self._firsts].T.tocsr()

    def squares(self, ids: Int32s) -> Floats:
        lengths = self._norms[ids, None] + self._norms[self._firsts]
        squares = lengths - 2 * (self._rows[ids] @ self._transposed).toarray()
        rows, spots = np.nonzero(squares < _CANCELLED * lengths)
        squares[rows, spots] = self._exact.squares(ids[rows], self._exact, self._firsts[spots])
        if len(self._firsts) < len(self._spots):
            squares = squares.take(self._spots, axis=1)
        return squares

    def widest_square(self, team: Team) -> float:
        ids = self._firsts[team.rank :: team.size].astype(np.int32)
        widest = max((float(self.squares(ids[batch]).max()) for batch in self._batches(ids)), default=0.0)
        return team.min_max(widest)[0][1]

    def nearest(self, ids: Int32s, count: int) -> tuple[Int64s, Floats]:
        found, nearest = np.empty((len(ids), count), np.int64), np.empty((len(ids), count))
        for batch in self._batches(ids):
            for row, squares in enumerate(self.squares(ids[batch]), batch.start):
                found[row] = np.sort(among_all(ids[row], squares, count))
                nearest[row] = squares[found[row]]
        return found, nearest

    def _batches(self, ids: Int32s) -> Iterator[slice]:
        step = max(1, _BATCH // len(self._norms))
        return (slice(start, start + step) for start in range(0, len(ids), step))


def sparse_points(matrices: list[Any], standardise: bool) -> list[Any]:
    """Returns matrices from `as_matrix` in compressed rows, without the columns that all of them lack."""
    from scipy.sparse import csc_array

    is_used = np.any([np.diff(matrix.indptr) > 0 for matrix in matrices], axis=0)
    is_used[0] |= not is_used.any()
    found = []
    for matrix in matrices:
        lengths = np.diff(matrix.indptr)[is_used]
        columns = csc_array(
            (matrix.data.astype(np.float64), matrix.indices, offsets_of(lengths)),
            shape=(matrix.shape[0], len(lengths)),
        )
        if standardise:
            _remove_offsets(columns)
            _to_unit_variance(columns)
        found.append(columns.tocsr())
    return found


def check_sparse_directions(columns: Any, place: Place) -> None:
    entries = np.bincount(columns.indices[columns.data != 0], minlength=columns.shape[0])
    if (zero := first_true(entries == 0)) is not None:
        raise InputError(f"{place(zero)}: the point is all zeros, so it has no cosine distance")


def with_unit_length(rows: Any) -> Any:
    rows, owners = rows.copy(), np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    largest = np.zeros(rows.shape[0])
    np.maximum.at(largest, owners, abs(rows.data))
    rows.data /= largest[owners]
    rows.data /= np.sqrt(np.bincount(owners, np.square(rows.data)))[owners]
    return rows


def _remove_offsets(columns: Any) -> None:
    """Shift full columns to start at 0. A large offset, as in dates, would lose distances to rounding."""
    for column in np.flatnonzero(np.diff(columns.indptr) == columns.shape[0]):
        values = columns.data[columns.indptr[column] : columns.indptr[column + 1]]
        values -= values.min()


def _to_unit_variance(columns: Any) -> None:
    """Scale each column to variance 1. The means need not be subtracted, since they change no distance."""
    (count, width), lengths = columns.shape, np.diff(columns.indptr)
    owners = np.repeat(np.arange(width), lengths)
    means = np.bincount(owners, columns.data, width) / count
    stored = np.bincount(owners, np.square(columns.data - means[owners]), width)
    spreads = np.sqrt((stored + (count - lengths) * np.square(means)) / count)
    columns.data /= np.where(spreads > 0, spreads, 1)[owners]

"""A table of numbers from Python, with the labels of its rows and columns if it is a frame."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_array
from mpi_minsmc.inputs.builders.frames import Frame, Index, as_frame, has_lists, is_missing, words_of
from mpi_minsmc.instance.block import offsets_of

POINTS = ("points", "sites", "table")  # the arguments whose rows are coordinates or features


@dataclass(frozen=True, kw_only=True)
class Table:
    numbers: Any  # an array or a sparse matrix; unchecked if it was not a frame
    given: dict[str, Any]  # the other arguments, with a column's title replaced by its values
    rows: Index | None = None
    columns: Index | None = None


def as_table(data: Any, origin: str, may_have_gaps: bool = False, **given: Any) -> Table:
    frame = as_frame(data, origin)
    if frame is None:
        return Table(numbers=data, given=given)
    frame, given = take_columns(frame, given)
    if frame.shape[1]:
        refuse_ids(frame, 0)
    return table_of(frame, given, may_have_gaps)


def table_of(frame: Frame, given: dict[str, Any], may_have_gaps: bool = False) -> Table:
    return Table(
        numbers=numbers_of(frame, may_have_gaps), given=given, rows=frame.rows, columns=frame.columns
    )


def take_columns(frame: Frame, given: dict[str, Any]) -> tuple[Frame, dict[str, Any]]:
    """Returns the frame without the columns that arguments name, and the arguments with those columns."""
    taken, columns = set(), {}
    for argument, title in given.items():
        is_names = argument.endswith("names")
        if (place := frame.titled(title)) is not None:
            taken.add(place)
            columns[argument] = frame.cells(place) if is_names else np.asarray(frame.column(place))
        elif isinstance(title, str) and not (is_names and len(title) == frame.shape[0]):
            raise InputError(f"{argument}: the frame has no column {title!r}")
    if taken:
        frame = frame.only([place for place in range(frame.shape[1]) if place not in taken])
    return frame, given | columns


def refuse_ids(frame: Frame, place: int) -> None:
    words = words_of(title := frame.title(place))
    if "id" not in words and words not in ({"index"}, {"unnamed"}):
        return
    values = _column(frame, place)
    if len(values) > 2 and len(np.unique(values)) == len(values) and (values == np.floor(values)).all():
        raise InputError(
            f"{frame.origin}: the column {title!r} seems to number the rows; drop it or make it the index, "
            "or rename it if it is data"
        )


def numbers_of(frame: Frame, may_have_gaps: bool = False) -> Any:
    """Returns an array, or a sparse matrix if any column is sparse. Gaps, if allowed, are NaN in an array."""
    places = range(frame.shape[1])
    if frame.whole is not None:
        numbers = as_array(frame.whole, frame.origin)
    elif not may_have_gaps and any(_sparse_array(frame.column(place)) is not None for place in places):
        return _sparse(frame)
    else:
        numbers = np.column_stack([_column(frame, place) for place in places] or [np.empty(frame.shape)])
    if not may_have_gaps and numbers.shape == frame.shape and numbers.size and np.isnan(numbers.max()):
        row, place = np.unravel_index(np.isnan(numbers).argmax(), numbers.shape)
        raise InputError(
            f"{frame.origin}: the row {frame.rows.names.of(np.array([row]))[0]!r} has no value in the column "
            f"{frame.title(int(place))!r}; see fillna and dropna"
        )
    return numbers


def _column(frame: Frame, place: int) -> Any:
    """Returns a column's numbers: one for each row or, for points, perhaps a vector for each."""
    origin = f"{frame.origin}: the column {frame.title(place)!r}"
    if frame.origin in POINTS and has_lists(frame, place):
        vectors = frame.cells(place)
        if len({np.shape(vector) for vector in vectors}) > 1:
            raise InputError(f"{origin}: its lists are not all of one length")
        return as_array(vectors, origin)
    try:
        column = as_array(frame.column(place), origin)
    except InputError as error:
        argument = "names" if frame.origin in POINTS else "item_names"
        raise InputError(
            f"{error}; drop it or fill it in, or if it names the rows make it the index or give "
            f"{argument}={frame.title(place)!r}"
        ) from None
    if column.ndim != 1:
        raise InputError(f"{origin}: must have one number a row")
    return column


def _sparse_array(column: Any) -> Any:
    """Returns the column's pandas sparse array if its fill value is 0 or missing, and otherwise None."""
    array: Any = getattr(column, "array", None)
    is_sparse = hasattr(array, "sp_index") and array.sp_values.dtype.kind in "biuf"
    return array if is_sparse and (is_missing(array.fill_value) or array.fill_value == 0) else None


def _sparse(frame: Frame) -> Any:
    from scipy.sparse import csc_array

    rows, values = [], []
    for place in range(frame.shape[1]):
        if (array := _sparse_array(frame.column(place))) is not None:
            rows.append(array.sp_index.to_int_index().indices)
            values.append(array.sp_values)
        else:
            column = _column(frame, place)
            rows.append(np.flatnonzero(column))
            values.append(column[rows[-1]])
    offsets = offsets_of(np.array([len(each) for each in rows]))
    return csc_array((np.concatenate(values), np.concatenate(rows), offsets), shape=frame.shape)

"""Sets from Python: a mapping, a list, a Series of lists, or a frame of pairs or lists."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_array, as_decimals, is_mapping
from mpi_minsmc.inputs.builders.axis import Axis
from mpi_minsmc.inputs.builders.frames import (
    Frame,
    as_frame,
    as_list,
    has_lists,
    is_missing,
    is_series,
    words_of,
)
from mpi_minsmc.inputs.builders.labels import labelled
from mpi_minsmc.inputs.builders.networks import Network
from mpi_minsmc.inputs.builders.table import take_columns
from mpi_minsmc.inputs.warning import warn
from mpi_minsmc.instance.names import Names

Sets = dict[Hashable, dict[Hashable, Any]]  # each element's amount for each of its items

AMOUNT = ("amount", "amounts", "quantity", "qty", "supply")
AS_MATRIX = "use Problem.from_matrix(table) if each column is a set, or from_matrix(table.T) if each row is"


def without_frame(sets: Any, costs: Any) -> tuple[Any, Any]:
    """Returns the sets and the costs, with a frame and its column of costs turned into mappings."""
    if (frame := as_frame(sets, "sets")) is None:
        return sets, costs
    frame, given = take_columns(frame, {"costs": costs})
    named = _from_frame(frame)
    if not isinstance(costs, str) or not named:
        return named, costs
    by_name: dict[Hashable, float] = {}
    for name, cost in zip(_elements(frame), as_decimals(as_array(given["costs"], "costs")), strict=True):
        if by_name.setdefault(name, cost) != cost and not is_missing(cost):
            raise InputError(f"costs: {name!r} has both {by_name[name]:g} and {cost:g}")
    return named, by_name


def named_sets(sets: Any) -> tuple[Sets, Names]:
    """Returns the sets and the elements' names. Sets in a list are named from 0."""
    if isinstance(sets, Network):
        raise InputError("sets: is a graph; use Problem.dominating_set or Problem.vertex_cover")
    if hasattr(sets, "tocsc") or _is_zero_one(sets):
        raise InputError(f"sets: is a matrix, not lists of items; {AS_MATRIX}")
    if not isinstance(sets, Iterable) or isinstance(sets, str | bytes | set | frozenset):
        raise InputError(f"sets: must be a mapping or a list, not {type(sets).__name__}")
    if not is_mapping(sets):
        named = _named(enumerate(sets))
        return named, Axis(len(named), first=0)
    named = _named(sets.items())  # type: ignore[attr-defined]
    return named, labelled(list(named))


def _named(pairs: Iterable[tuple[Any, Any]]) -> Sets:
    named: Sets = {}
    for name, members in pairs:
        if name in named:
            raise InputError(f"sets[{name!r}]: is given twice; join the two, as groupby does")
        named[name] = _members(members, f"sets[{name!r}]")
    return named


def _members(members: Any, place: str) -> dict[Hashable, Any]:
    if isinstance(members, str | bytes):
        raise InputError(f"{place}: is a string; put the item in a list")
    if is_series(members) and members.dtype.kind in "biuf":
        remedy = "pass its .to_dict() if it maps items to amounts, or its .tolist() if it lists items"
        if _is_zero_one([members.tolist()]):
            raise InputError(f"{place}: is a Series of 0 and 1; {remedy}")
        if members.index.dtype.kind not in "iu":
            warn(f"sets: a Series of numbers is taken as a list of items; {remedy}")
    try:
        if isinstance(members, Mapping):
            return dict(members)
        return dict.fromkeys(members if isinstance(members, list | tuple | set) else as_list(members), 1)
    except TypeError as error:
        raise InputError(f"{place}: must be an iterable of hashable items ({error})") from None


def _is_zero_one(rows: Any) -> bool:
    """Whether they are rows of a 0/1 table. As sets, they would list an item twice."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "biuf":
        is_wide = rows.ndim == 2 and rows.size > 0 and (rows.shape[1] > 2 or rows.dtype.kind == "b")
        return is_wide and bool(((rows == 0) | (rows == 1)).all())
    rows = list(rows.values()) if isinstance(rows, Mapping) else rows
    if not (isinstance(rows, list | tuple) and rows):
        return False
    return all(
        (isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1))
        and len(row) == len(rows[0]) > 2
        and all(isinstance(cell, Real | np.bool_) and cell in (0, 1) for cell in row)
        for row in rows
    )


def _from_frame(frame: Frame) -> Sets:
    count, width = frame.shape
    if not count or not width:
        return {}
    if width > 1 and any(has_lists(frame, place) for place in ([0] if width == 2 else range(width))):
        raise InputError(
            "sets: has other columns beside its lists; pass just the column of lists, with the sets' names "
            "as its index"
        )
    if has_lists(frame, width - 1):
        return _named(zip(_elements(frame), frame.cells(width - 1), strict=True))
    if any(_is_marks(frame, places) for places in (range(width), range(1, width) if width > 2 else ())):
        raise InputError(f"sets: is a table of 0 and 1; with the rows' names as its index, {AS_MATRIX}")
    has_amounts = width == 3 and frame.with_word(AMOUNT) == [2]
    if (width == 2 or has_amounts) and _is_pairs(frame):
        return _from_pairs(frame, has_amounts)
    raise InputError(
        "sets: the frame could be read in several ways. If its rows are pairs, pass "
        "frame.groupby(ELEMENT)[ITEM].apply(list), or name the columns set, item and amount; if "
        f'each column lists items, pass frame.to_dict("list"); if it holds amounts, {AS_MATRIX}'
    )


def _elements(frame: Frame) -> list[Any]:
    """Returns the element of each row."""
    return frame.cells(0) if frame.shape[1] > 1 else frame.rows.tolist()


def _is_marks(frame: Frame, places: Iterable[int]) -> bool:
    """Whether these columns exist and hold only 0, 1 or blanks."""
    places = list(places)
    cells = (cell for place in places for cell in as_list(frame.column(place)))
    return bool(places) and all(
        is_missing(cell) or (isinstance(cell, Real) and cell in (0, 1)) for cell in cells
    )


def _is_pairs(frame: Frame) -> bool:
    """Whether the rows seem to be pairs of an element and an item, in that order."""
    first, second = words_of(frame.title(0)), words_of(frame.title(1))
    if first & {"item", "items"} or second & {"set", "sets", "subset"}:
        return False
    if frame.shape[1] == 3 or first & {"set", "subset"} or second & {"item"}:
        return True
    elements, items = frame.cells(0), frame.cells(1)
    are_numbers = all(isinstance(cell, Real) for cell in (elements[0], items[0]))
    has_own_labels = any(isinstance(label, str) for label in frame.rows.tolist())
    if are_numbers and (has_own_labels or any(cell % 1 for cell in (*elements, *items))):
        return False  # more likely two columns of amounts
    return len(set(elements)) < len(elements) or len(set(items)) < len(items)


def _from_pairs(frame: Frame, has_amounts: bool) -> Sets:
    sets: Sets = {}
    amounts = frame.cells(2) if has_amounts else [1] * frame.shape[0]
    for row, (element, item, amount) in enumerate(zip(frame.cells(0), frame.cells(1), amounts, strict=True)):
        if not isinstance(element, Hashable) or not isinstance(item, Hashable):
            raise InputError(f"sets: row {row} is not a pair of hashable names")
        members = sets.setdefault(element, {})
        if has_amounts and item in members:
            raise InputError(f"sets: row {row}: {element!r} has a second amount for {item!r}")
        members[item] = amount
    return sets

"""The edges in what a Python caller gives as a graph: pairs, an array, a matrix, a frame or a mapping."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.arrays import first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import as_names
from mpi_minsmc.inputs.builders.axis import Axis
from mpi_minsmc.inputs.builders.frames import Frame, Index, as_frame, is_index, is_missing
from mpi_minsmc.inputs.builders.labels import labelled
from mpi_minsmc.inputs.builders.matrix import as_matrix
from mpi_minsmc.inputs.builders.table import numbers_of
from mpi_minsmc.inputs.warning import warn
from mpi_minsmc.instance.names import Names

TAIL = ("source", "src", "from", "tail", "origin")
HEAD = ("target", "dst", "dest", "destination", "to", "head")


@dataclass(frozen=True, kw_only=True)
class Edges:
    ends: Any  # tail, head, tail, head, ...: an array of integers, or a list of labels
    vertices: Names | None = None  # set if the input lists them; the ends are then their ids
    values: Any = None  # the values in the column that was asked for
    are_in_order: bool = True  # whether the caller can know their order
    rows: Index | None = None  # the row labels, if the edges are the rows of a frame


def as_edges(edges: Any, directed: bool, column: str | None) -> Edges:
    """Returns the edges. `column` is the title of a column of values, or "column" for the only one."""
    if (frame := as_frame(edges, "edges")) is not None:
        return _from_frame(frame, directed, column)
    if hasattr(edges, "tocsc"):
        return _from_matrix(edges, None, directed, column)
    if isinstance(edges, Mapping) and _is_adjacency(edges):
        return _from_adjacency(edges)
    if is_index(edges) and edges.nlevels == 2:
        return Edges(ends=_ends(edges.tolist()))
    if hasattr(edges, "__array__"):
        return _from_array(np.asarray(edges), directed, column)
    if not isinstance(edges, Iterable):
        raise InputError(f"edges: must be a graph, an array or pairs of labels, not {type(edges).__name__}")
    pairs = list(edges)
    if _is_table(pairs):
        return _from_array(np.array([list(row) for row in pairs], dtype=object), directed, column)
    return Edges(ends=_ends(pairs))


def with_vertices(vertices: list[Any], pairs: Iterable[Any]) -> Edges:
    """Returns the edges between these vertices, with ids for their ends."""
    ids = {vertex: index for index, vertex in enumerate(vertices)}
    ends = np.array([ids[end] for pair in pairs for end in pair[:2]], dtype=np.int32)
    return Edges(ends=ends, vertices=labelled(vertices))


def _ends(pairs: list[Any]) -> Any:
    ends = [end for index, edge in enumerate(pairs) for end in _pair(edge, index)]
    if all(isinstance(end, Integral) and abs(int(end)) < 2**63 for end in ends):
        return np.array(ends, dtype=np.int64)
    if (missing := next((index for index, end in enumerate(ends) if is_missing(end)), None)) is not None:
        place = f"edges[{missing // 2}]: {pairs[missing // 2]!r}"
        if any(end is not None and is_missing(end) for end in ends):
            raise InputError(f"{place} has a missing end")
        warn(f"{place} has None as an end, which is taken as the name of a vertex")
    return ends


def _pair(edge: Any, index: int) -> tuple[Any, Any]:
    if not isinstance(edge, str | bytes | Mapping):  # these would unpack as a pair too
        with suppress(TypeError, ValueError):
            tail, head = edge
            hash((tail, head))
            return tail, head
    remedy = "; pass just the ends, or a networkx graph itself" if isinstance(edge, tuple | list) else ""
    raise InputError(f"edges[{index}]: {edge!r} is not a pair of hashable labels{remedy}")


def _is_table(rows: list[Any]) -> bool:
    """Whether the rows are a list of tails and one of heads, or a square matrix, rather than pairs."""
    lengths = set()
    for row in rows:
        if not (isinstance(row, list | tuple) or getattr(row, "ndim", None) == 1) or len(row) == 2:
            return False
        lengths.add(len(row))
    return (
        len(lengths) == 1
        and len(rows) in (2, *lengths)
        and all(np.isscalar(row[0]) and np.isscalar(row[-1]) for row in rows if len(row))
    )


def _from_array(array: Any, directed: bool, column: str | None) -> Edges:
    if array.ndim != 2:
        raise InputError(f"edges: must have shape (E, 2), not {array.shape}")
    count, width = array.shape
    if count == width and (count > 2 or array.dtype.kind == "b"):
        return _from_matrix(array, None, directed, column)
    if array.shape == (2, 3):
        raise InputError(
            "edges: an array of shape (2, 3) could be three edges, or two with weights; pass its .T for "
            "the first, or its [:, :2] for the second"
        )
    if count == 2 and width != 2:
        array = array.T
    elif width != 2:
        remedy = "; if the first two columns are the ends, pass its [:, :2]" if width > 2 else ""
        raise InputError(f"edges: must have shape (E, 2) or (2, E), or be square, not {array.shape}{remedy}")
    if array.dtype.kind == "f":
        if (bad := first_true(~(abs(array) < 2**53) | (array != np.floor(array)))) is not None:
            raise InputError(f"edges[{bad // 2}]: {array.flat[bad]} is not a whole number")
        array = array.astype(np.int64)
    return Edges(ends=array.ravel() if array.dtype.kind in "iu" else _ends(array.tolist()))


def _from_matrix(matrix: Any, vertices: Names | None, directed: bool, column: str | None) -> Edges:
    """Entry (u, v) is the edge from u to v."""
    matrix = as_matrix(matrix, "edges")
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"edges: an adjacency matrix must be square, not {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        tails, heads = matrix.nonzero()
        values = matrix[tails, heads]
        if column is None and (values != 1).any():
            raise InputError(
                "edges: is square, and not of 0 and 1. Pass `matrix != 0` for weights, `matrix <= r` for "
                "distances, or `matrix[:, :2]` if each row is an edge; for influence, "
                'probability="column" takes the entries as probabilities'
            )
    else:
        entries = matrix.tocoo()
        tails, heads, values = entries.row, entries.col, entries.data
        if (bad := first_true(values != values)) is not None:
            raise InputError(f"edges[{tails[bad]}, {heads[bad]}]: is not a number")
    if not directed:
        _check_symmetry(tails.astype(np.int64), heads.astype(np.int64), matrix.shape[0])
    return Edges(
        ends=np.column_stack([tails, heads]).ravel(),
        vertices=vertices or Axis(matrix.shape[0], first=0),
        values=values if column == "column" else None,
        are_in_order=False,
    )


def _check_symmetry(tails: Any, heads: Any, count: int) -> None:
    is_triangle = (tails <= heads).all() or (tails >= heads).all()
    if not is_triangle and not np.array_equal(np.sort(tails * count + heads), np.sort(heads * count + tails)):
        warn("edges: the matrix is not symmetric, and is taken as undirected; see `directed`")


def _from_frame(frame: Frame, directed: bool, column: str | None) -> Edges:
    count, width = frame.shape
    tails, heads = frame.with_word(TAIL), frame.with_word(HEAD)
    are_titled = len(tails) == len(heads) == 1 and tails != heads
    if count == width:
        order = frame.rows.places_in(frame.columns)
        if order is not None and not (width == 2 and frame.rows.is_default):
            vertices = as_names(frame.rows.tolist(), count, "edges.index").shown
            return _from_matrix(numbers_of(frame.only(order)), vertices, directed, column)
    taken = frame.titled(column)
    others = [place for place in range(width) if place != taken]
    if are_titled:
        places = tails + heads
    elif len(others) == 2 or (width == 3 and column == "column" and count != width):
        places = others[:2]
    else:
        raise InputError(
            f"edges: cannot tell the ends among the frame's {width} columns; pass just those two, or call "
            "them source and target. An adjacency matrix has the same labels on its rows and its columns"
        )
    if taken is None and column == "column" and width == 3:
        (taken,) = set(range(3)) - set(places)
    columns = [np.asarray(frame.column(place)) for place in places]
    if all(each.dtype.kind in "iuf" for each in columns):
        ends = _from_array(np.column_stack(columns), directed, None).ends
    else:
        ends = _ends(list(zip(*(frame.cells(place) for place in places), strict=True)))
    return Edges(
        ends=ends, values=None if taken is None else np.asarray(frame.column(taken)), rows=frame.rows
    )


def _is_adjacency(mapping: Mapping[Any, Any]) -> bool:
    """Whether it maps each vertex to its neighbours, rather than having the edges as its keys."""
    if not all(isinstance(each, Collection) and not isinstance(each, str) for each in mapping.values()):
        return False
    if not all(isinstance(key, tuple | frozenset) and len(key) in (2, 3) for key in mapping):
        return True
    return any(isinstance(head, tuple | frozenset) for heads in mapping.values() for head in heads)


def _from_adjacency(mapping: Mapping[Any, Any]) -> Edges:
    pairs = [(tail, head) for tail, heads in mapping.items() for head in heads]
    vertices = dict.fromkeys([*mapping, *(_pair(pair, index)[1] for index, pair in enumerate(pairs))])
    return with_vertices(list(vertices), pairs)

"""A graph from Python objects, with the numbers that belong to its vertices and its edges."""

from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import (
    PerName,
    as_array,
    as_costs,
    as_decimals,
    is_mapping,
    per_name,
)
from mpi_minsmc.inputs.builders.axis import Axis
from mpi_minsmc.inputs.builders.checks import check_probabilities
from mpi_minsmc.inputs.builders.edges import Edges, as_edges, with_vertices
from mpi_minsmc.inputs.builders.frames import Index, is_series
from mpi_minsmc.inputs.builders.graph import Graph
from mpi_minsmc.inputs.builders.labels import in_order, labelled
from mpi_minsmc.inputs.builders.networks import Network
from mpi_minsmc.instance.names import Names


def graph_from_edges(
    edges: Any, *, directed: bool | None = False, costs: PerName = None, values: Any = None
) -> Graph:
    """Returns the graph. `values` are its probabilities: a sequence, a mapping by edge, or a title.

    Unless the input lists the vertices, they are the labels seen, in natural order, and `costs` is one number
    or a mapping from them. If it is a sequence instead, they are 0 .. len(costs) - 1, with edges or without.
    `directed` is None if direction cannot matter. A networkx graph has its own.
    """
    costs = per_vertex(edges, costs, "costs")
    if isinstance(edges, Network):
        found, directed = with_vertices(edges.nodes, edges.edges), edges.directed
        values = edges.per_edge(values, "probability") if isinstance(values, str) else values
    else:
        found = as_edges(edges, directed is None or directed, values if isinstance(values, str) else None)
    if found.vertices is not None:
        names, ids = found.vertices, found.ends.astype(np.int32)
    elif _is_sequence(costs, "costs"):
        count = len(as_array(costs, "costs"))
        names, ids = Names(count, first=0), _numbered(found.ends, count)
    else:
        names, ids = _seen(found.ends)
    if not names.count:
        raise InputError("edges: is empty")
    vertex_costs = as_costs(1.0 if costs is None else costs, names)
    assert vertex_costs is not None
    return Graph(
        names=names,
        tails=ids[0::2].copy(),
        heads=ids[1::2].copy(),
        directed=bool(directed),
        values=None if values is None else _probabilities(values, found, names, ids, bool(directed)),
        costs=vertex_costs,
    )


def per_vertex(edges: Any, given: PerName, argument: str) -> PerName:
    """Returns the argument, or the values of the node attribute that it names."""
    if not isinstance(edges, Network):
        if isinstance(given, str):
            raise InputError(f"{argument}: {given!r} can only name an attribute of a networkx graph")
        return given
    given, nodes = edges.per_node(given, argument), edges.nodes
    are_numbered = all(isinstance(node, Integral) for node in nodes)
    if are_numbered and nodes != sorted(nodes) and _is_sequence(given, argument):
        raise InputError(
            f"{argument}: the graph's nodes are not in the order of their numbers, so a sequence could mean "
            f"either order; pass a mapping, such as dict(zip(graph, {argument}))"
        )
    return given


def _is_sequence(given: PerName, argument: str) -> bool:
    return given is not None and not is_mapping(given) and as_array(given, argument).ndim > 0


def _numbered(ends: Any, count: int) -> Int32s:
    if isinstance(ends, list):
        raise InputError("costs: must be a number or a mapping, since the vertices are not numbered")
    if (bad := first_true((ends < 0) | (ends >= count))) is not None:
        raise InputError(f"edges[{bad // 2}]: vertex {ends[bad]} is not among the {count} that have costs")
    return ends.astype(np.int32)


def _seen(ends: Any) -> tuple[Names, Int32s]:
    if isinstance(ends, list):
        labels = in_order(ends)
        ids = {label: index for index, label in enumerate(labels)}
        return labelled(labels), np.array([ids[end] for end in ends], dtype=np.int32)
    seen, inverse = np.unique(ends, return_inverse=True)
    gapless = len(seen) and seen[0] in (0, 1) and seen[-1] - seen[0] == len(seen) - 1
    return Names(len(seen), int(seen[0])) if gapless else labelled(seen.tolist()), inverse.astype(np.int32)


def _probabilities(values: Any, found: Edges, names: Names, ids: Int32s, directed: bool) -> Floats:
    count = len(ids) // 2
    if isinstance(values, str):
        if found.values is None:
            raise InputError(
                f'probability: {values!r} is not a number, "weighted", or a column that the edges have'
            )
        values = found.values
    elif is_series(values) and found.rows is not None and not _is_by_ends(values, found):
        rows = Axis(count, first=0, own=found.rows)
        return check_probabilities(*per_name(values, rows, "probability", default=None))
    elif is_mapping(values) and _is_by_ends(values, found):
        values = _by_ends(dict(values.items()), names.of(ids), directed)
    elif not found.are_in_order:
        raise InputError(
            "probability: the edges of a matrix have no order; pass a mapping from edges, or the "
            'probabilities as the matrix with probability="column"'
        )
    probabilities = as_decimals(as_array(values, "probability"))
    if probabilities.shape != (count,):
        raise InputError(f"probability: must have shape ({count},), not {probabilities.shape}")
    return check_probabilities(probabilities, lambda edge: f"probability[{edge}]")


def _is_by_ends(values: Any, found: Edges) -> bool:
    """Whether a mapping or a Series has the edges' ends as its keys."""
    if not is_series(values):
        return True
    is_as_frame = found.rows is not None and found.rows.has_order_of(Index.of(values.index))
    return values.index.nlevels == 2 and not is_as_frame


def _by_ends(values: dict[Any, Any], ends: list[Any], directed: bool) -> list[Any]:
    listed = []
    for edge in zip(ends[0::2], ends[1::2], strict=True):
        key = edge if directed or edge in values else edge[::-1]
        if key not in values:
            raise InputError(f"probability: has no value for the edge {edge!r}")
        listed.append(values[key])
    return listed

"""Graphs, and their dominating set and vertex cover problems."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpi_minsmc.arrays import Floats, Int32s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import (
    PerName,
    as_array,
    as_costs,
    as_decimals,
    as_demands,
    as_weights,
    is_mapping,
)
from mpi_minsmc.inputs.builders.checks import check_probabilities
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.labels import in_order, labelled
from mpi_minsmc.inputs.builders.numbering import NewIds
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.builders.scaling import coverage
from mpi_minsmc.inputs.exchange import offsets_by_rank
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.inputs.spool import DEFAULT_MEMORY
from mpi_minsmc.instance.block import BLOCK_ENTRIES
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import ALONE, Team


@dataclass(frozen=True, kw_only=True)
class Graph:
    """Edge e joins tails[e] to heads[e]. Edges are as listed: loops and repeats stay, none is mirrored."""

    names: Names
    tails: Int32s
    heads: Int32s
    directed: bool
    values: Floats | None  # a probability for each edge
    costs: Floats
    notes: tuple[str, ...] = ()  # what was assumed in reading its file, to be told to the user


class Neighbourhoods:
    """Gathers, from edges that arrive in batches, what each vertex dominates: itself and its heads."""

    def __init__(self, origin: str, directed: bool, team: Team, memory: int = DEFAULT_MEMORY) -> None:
        self.description = f"dominating set of {'a directed' if directed else 'an undirected'} graph"
        self._directed = directed
        self._sorter = ExternalSort(origin, memory, team=team)

    def add(self, tails: Int32s, heads: Int32s) -> None:
        self._sorter.add(tails, heads)
        if not self._directed:
            self._sorter.add(heads, tails)

    def rows(self, names: Names, ids: NewIds | None = None) -> RawRows:
        """Collective. `ids` maps the vertex ids given so far to the final ones."""
        renumber = None if ids is None else lambda tails, heads: (ids(tails), ids(heads))
        return self._sorter.rows(names, names, renumber, diagonal=True)


class Incidences:
    """Gathers the edges that each vertex covers. Distinct edges count from 1, in order of their ends."""

    description = "vertex cover of a graph"

    def __init__(self, origin: str, team: Team) -> None:
        self._origin, self._team = origin, team
        self._edges = ExternalSort(origin, team=team)

    def add(self, tails: Int32s, heads: Int32s) -> None:
        self._edges.add(tails, heads)

    def rows(self, names: Names, ids: NewIds | None = None) -> RawRows:
        """Collective. `ids` maps the vertex ids given so far to the final ones."""

        def lower_first(tails: Int32s, heads: Int32s) -> tuple[Int32s, Int32s]:
            ends = (tails, heads) if ids is None else (ids(tails), ids(heads))
            return np.minimum(*ends), np.maximum(*ends)

        sorter, found = ExternalSort(self._origin, team=self._team), 0
        for block in self._edges.rows(names, names, lower_first).blocks:
            assert block.items is not None
            edges = np.arange(found, found + block.entries).astype(np.int32)
            sorter.add(np.repeat(block.ids, np.diff(block.offsets)), edges)
            sorter.add(block.items, edges)
            found += block.entries
        firsts = offsets_by_rank(self._team, found)
        if not firsts[-1]:
            raise InputError(f"{self._origin}: has no edges to cover")
        first = firsts[self._team.rank]
        return sorter.rows(names, Names(firsts[-1]), lambda vertices, edges: (vertices, edges + first))


def dominating_set(graph: Graph, *, weights: PerName = None, demands: PerName = None) -> Stream:
    """A vertex covers itself and its neighbours; in a directed graph, the heads of its edges."""
    neighbourhoods = Neighbourhoods("graph", graph.directed, ALONE)
    return coverage(
        _rows_of(graph, neighbourhoods),
        neighbourhoods.description,
        graph.costs,
        as_weights(weights, graph.names),
        as_demands(demands, graph.names),
    )


def vertex_cover(graph: Graph) -> Stream:
    """A vertex covers its edges, in either direction."""
    if not len(graph.tails):
        raise InputError("graph: has no edges")
    return coverage(_rows_of(graph, Incidences("graph", ALONE)), Incidences.description, graph.costs)


def _rows_of(graph: Graph, gatherer: Neighbourhoods | Incidences) -> RawRows:
    for start in range(0, len(graph.tails), BLOCK_ENTRIES):
        batch = slice(start, start + BLOCK_ENTRIES)
        gatherer.add(graph.tails[batch], graph.heads[batch])
    return gatherer.rows(graph.names)


def graph_from_edges(
    edges: Iterable[Any], *, directed: bool = False, costs: PerName = None, values: ArrayLike | None = None
) -> Graph:
    """From an (E, 2) array or pairs of labels. `values` has a probability for each edge.

    The vertices are the labels seen, in natural order, and `costs` is one number or a mapping from them.
    If `costs` is a sequence instead, the vertices are 0 .. len(costs) - 1, with edges or without.
    """
    ends = _ends(edges)
    if costs is not None and not is_mapping(costs) and (shape := as_array(costs, "costs").shape):
        names, ids = Names(shape[0], first=0), _numbered(ends, shape[0])
    else:
        names, ids = _seen(ends)
    if not names.count:
        raise InputError("edges: is empty")
    probabilities = None
    if values is not None:
        probabilities = as_decimals(as_array(values, "values"))
        if probabilities.shape != (len(ids) // 2,):
            raise InputError(f"values: must have shape ({len(ids) // 2},), not {probabilities.shape}")
        check_probabilities(probabilities, lambda edge: f"values[{edge}]")
    vertex_costs = as_costs(1.0 if costs is None else costs, names)
    assert vertex_costs is not None
    return Graph(
        names=names,
        tails=ids[0::2].copy(),
        heads=ids[1::2].copy(),
        directed=bool(directed),
        values=probabilities,
        costs=vertex_costs,
    )


def _ends(edges: Any) -> Any:
    """Tail, head, tail, head, ... as an array of integers if they all are, and else as a list."""
    if hasattr(edges, "__array__"):
        edges = np.asarray(edges)
        if edges.ndim != 2 or edges.shape[1] != 2:
            raise InputError(f"edges: must have shape (E, 2), not {edges.shape}")
        if edges.dtype.kind == "f":
            if (bad := first_true(~(abs(edges) < 2**53) | (edges != np.floor(edges)))) is not None:
                raise InputError(f"edges[{bad // 2}]: {edges.flat[bad]} is not a whole number")
            edges = edges.astype(np.int64)
        if edges.dtype.kind in "iu":
            return edges.ravel()
        edges = edges.tolist()
    if not isinstance(edges, Iterable):
        raise InputError(f"edges: must be an array or pairs of labels, not {type(edges).__name__}")
    ends = [end for index, edge in enumerate(edges) for end in _pair(edge, index)]
    if all(isinstance(end, Integral) and abs(int(end)) < 2**63 for end in ends):
        return np.array(ends, dtype=np.int64)
    return ends


def _pair(edge: Any, index: int) -> tuple[Any, Any]:
    if not isinstance(edge, str | bytes):  # a text of two letters would unpack as a pair
        with suppress(TypeError, ValueError):
            tail, head = edge
            hash((tail, head))
            return tail, head
    raise InputError(f"edges[{index}]: {edge!r} is not a pair of hashable labels")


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

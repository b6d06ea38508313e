"""Graphs, and their dominating set and vertex cover problems."""

from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import (
    PerName,
    as_demands,
    as_shares,
    as_weights,
)
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.numbering import NewIds
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.builders.shares import with_shares
from mpi_minsmc.inputs.builders.sources import coverage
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
        """Every rank must call this. `ids` maps the vertex ids given so far to the final ones."""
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
        """Every rank must call this. `ids` maps the vertex ids given so far to the final ones."""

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


def dominating_set(
    graph: Graph, *, weights: PerName = None, demands: PerName = None, shares: PerName = None
) -> Stream:
    """A vertex covers itself and its neighbours; in a directed graph, the heads of its edges."""
    neighbourhoods = Neighbourhoods("graph", graph.directed, ALONE)
    raw, names = _rows_of(graph, neighbourhoods), graph.names
    raw, all_demands = with_shares(raw, as_shares(shares, names, demands), as_demands(demands, names))
    return coverage(raw, neighbourhoods.description, graph.costs, as_weights(weights, names), all_demands)


def vertex_cover(graph: Graph) -> Stream:
    """A vertex covers its edges, in either direction."""
    if not len(graph.tails):
        raise InputError("graph: has no edges")
    rows = replace(_rows_of(graph, Incidences("graph", ALONE)), items=_edge_names(graph))
    return coverage(rows, Incidences.description, graph.costs)


def _edge_names(graph: Graph) -> Names:
    """Returns the pairs of ends in the order of `Incidences`, as records, which are smaller than tuples."""
    count, labels = graph.names.count, graph.names.labels
    lower, upper = np.minimum(graph.tails, graph.heads), np.maximum(graph.tails, graph.heads)
    keys = np.sort(lower.astype(np.int64) * count + upper)
    keys = keys[np.diff(keys, prepend=-1) > 0]
    vertices = labels if isinstance(labels, np.ndarray) else np.arange(count) + graph.names.first
    edges = np.empty(len(keys), dtype=[("lower", vertices.dtype), ("upper", vertices.dtype)])
    edges["lower"], edges["upper"] = vertices[keys // count], vertices[keys % count]
    return Names(len(edges), labels=edges)


def _rows_of(graph: Graph, gatherer: Neighbourhoods | Incidences) -> RawRows:
    for start in range(0, len(graph.tails), BLOCK_ENTRIES):
        batch = slice(start, start + BLOCK_ENTRIES)
        gatherer.add(graph.tails[batch], graph.heads[batch])
    return gatherer.rows(graph.names)

"""The last step of every reader: add the side files, and say how the input was understood."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.graph import Graph, Neighbourhoods, vertex_cover
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.builders.scaling import coverage, facility
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, GRAPH_OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.readers.side_files import read_costs, read_demands, read_weights
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names

_GRAPH_FLAGS = {
    "dominating-set": (*COVER_FLAGS, "directed"),
    "vertex-cover": ("costs",),
    "influence": ("costs", "directed", "probability"),
}


@dataclass(frozen=True)
class Vertices:
    """What a reader knows once it has passed on all the edges."""

    names: Names
    ids: Int32s | None = None  # from the ids that it passed on to the final ones; None if they are the same
    costs: Floats | None = None
    notes: list[str] = field(default_factory=list)


# Takes tails, heads and, if --probability is "column", their checked probabilities.
EdgeSink = Callable[[Int32s, Int32s, Floats | None], None]


def build_cover(raw: RawRows, options: ReadOptions, notes: list[str], costs: Floats | None = None) -> Stream:
    """`notes` starts with what the problem is, and `costs` are the input's own."""
    costs = read_costs(options, raw.elements, notes, costs)
    weights = read_weights(options, raw.items, notes)
    demands = read_demands(options, raw.items, notes)
    return coverage(raw, "; ".join(notes), costs, weights, demands)


def build_facility(
    raw: RawRows, options: ReadOptions, notes: list[str], costs: Floats | None = None
) -> Stream:
    costs = read_costs(options, raw.elements, notes, costs)
    weights = read_weights(options, raw.items, notes)
    return facility(raw, "; ".join(notes), costs, weights)


def build_graph(
    path: str, options: ReadOptions, read: Callable[[EdgeSink], Vertices], flags: tuple[str, ...] = ()
) -> Stream | Graph:
    """A Graph for influence, and else the instance. `flags` are those that the file's format takes."""
    objective = options.choose_objective(path, "a graph", *GRAPH_OBJECTIVES)
    options.allow_only(path, f"{objective} on this graph", *_GRAPH_FLAGS[objective], *flags)
    if objective == "dominating-set":
        neighbourhoods = Neighbourhoods(path, options.directed, options.memory)
        vertices = read(lambda tails, heads, _: neighbourhoods.add(tails, heads))
        raw = neighbourhoods.rows(vertices.names, vertices.ids)
        return build_cover(raw, options, [neighbourhoods.description, *vertices.notes], vertices.costs)
    graph = _gather(path, options, read)
    if objective == "influence":
        return graph
    if not len(graph.tails):
        raise InputError(f"{path}: has no edges to cover")
    return vertex_cover(graph)


def _gather(path: str, options: ReadOptions, read: Callable[[EdgeSink], Vertices]) -> Graph:
    parts = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]
    vertices = read(
        lambda tails, heads, values: parts.append((tails, heads, np.empty(0) if values is None else values))
    )
    if not vertices.names.count:
        raise InputError(f"{path}: has no vertices")
    tails, heads, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    parts.clear()
    if vertices.ids is not None:
        tails, heads = vertices.ids[tails], vertices.ids[heads]
    costs = read_costs(options, vertices.names, vertices.notes, vertices.costs)
    return Graph(
        names=vertices.names,
        tails=tails,
        heads=heads,
        directed=options.directed,
        values=values if options.probability == "column" else None,
        costs=np.ones(vertices.names.count) if costs is None else costs,
        notes=tuple(vertices.notes),
    )

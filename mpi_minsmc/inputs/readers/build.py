"""The last step of every reader: add the side files, and say how the input was understood.

Every rank must call these functions. Only rank 0 reads the side files, and only its costs and notes count.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.concave import features, probable_cover
from mpi_minsmc.inputs.builders.graph import Graph, Incidences, Neighbourhoods
from mpi_minsmc.inputs.builders.numbering import NewIds
from mpi_minsmc.inputs.builders.raw_rows import RawRows
from mpi_minsmc.inputs.builders.shares import with_shares
from mpi_minsmc.inputs.builders.sources import coverage, facility
from mpi_minsmc.inputs.readers.options import COVER_FLAGS, GRAPH_OBJECTIVES, ReadOptions
from mpi_minsmc.inputs.readers.side_files import read_costs, read_demands, read_shares, read_weights
from mpi_minsmc.inputs.readers.text import Text
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.team import Team

_GRAPH_FLAGS = {
    "dominating-set": (*COVER_FLAGS, "directed"),
    "vertex-cover": ("costs",),
    "influence": ("costs", "directed", "probability", "model"),
}


@dataclass(frozen=True)
class Vertices:
    """What a reader knows once it has passed on all the edges."""

    names: Names
    ids: NewIds | None = None  # maps the ids that it passed on to the final ones, if they differ
    costs: Floats | None = None
    notes: list[str] = field(default_factory=list)


# A sink takes tails, heads and, if --probability is "column", their checked probabilities.
EdgeSink = Callable[[Int32s, Int32s, Floats | None], None]


def build_cover(
    raw: RawRows,
    options: ReadOptions,
    notes: list[str],
    costs: Floats | None = None,
    weights: Floats | None = None,
    demands: Floats | None = None,
) -> Stream:
    """Returns a cover. `notes` starts with the problem's name. The numbers given are the input's own."""
    shares = None
    if raw.team.is_root:
        costs = read_costs(options, raw.elements, notes, costs)
        weights = read_weights(options, raw.items, notes, weights)
        demands = read_demands(options, raw.items, notes, demands)
        shares = read_shares(options, raw.items, notes)
    notes, weights, demands, shares = raw.team.bcast_object((notes, weights, demands, shares))
    raw, demands = with_shares(raw, shares, demands)
    return coverage(raw, "; ".join(notes), raw.scatter(costs), weights, demands)


def build_scored(
    raw: RawRows,
    options: ReadOptions,
    notes: list[str],
    costs: Floats | None = None,
    weights: Floats | None = None,
) -> Stream:
    """Returns facility location, unless the options ask for another objective that has no demands."""
    if raw.team.is_root:
        costs = read_costs(options, raw.elements, notes, costs)
        weights = read_weights(options, raw.items, notes, weights)
    notes, weights = raw.team.bcast_object((notes, weights))
    costs = raw.scatter(costs)
    if options.objective == "features":
        return features(raw, options.concave, notes, costs, weights)
    if options.objective == "probable-cover":
        return probable_cover(raw, notes, costs, weights)
    return facility(raw, "; ".join(notes), costs, weights)


def build_graph(
    text: Text, options: ReadOptions, read: Callable[[EdgeSink], Vertices], flags: tuple[str, ...] = ()
) -> Stream | Graph:
    """Returns the instance or, for influence, a Graph on rank 0. `flags` are those that the format allows."""
    path, team = text.path, text.team
    objective = options.choose_objective(path, "a graph", *GRAPH_OBJECTIVES)
    options.allow_only(path, f"{objective} on this graph", *_GRAPH_FLAGS[objective], *flags)
    if objective == "influence":
        return _gather(team, path, options, read)
    gatherer = (
        Neighbourhoods(path, options.directed, team, options.memory)
        if objective == "dominating-set"
        else Incidences(path, team)
    )
    vertices = read(lambda tails, heads, _: gatherer.add(tails, heads))
    if objective == "vertex-cover" and not vertices.names.count:
        raise InputError(f"{path}: has no vertices")
    raw = gatherer.rows(vertices.names, vertices.ids)
    return build_cover(raw, options, [gatherer.description, *vertices.notes], vertices.costs)


def _gather(team: Team, path: str, options: ReadOptions, read: Callable[[EdgeSink], Vertices]) -> Graph:
    parts = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))]
    vertices = read(
        lambda tails, heads, values: parts.append((tails, heads, np.empty(0) if values is None else values))
    )
    if not vertices.names.count:
        raise InputError(f"{path}: has no vertices")
    tails, heads, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    parts.clear()
    if vertices.ids is not None:
        tails, heads = vertices.ids(tails), vertices.ids(heads)
    tails, heads, values = team.gather(tails, heads, values)
    costs = (
        read_costs(options, vertices.names, vertices.notes, vertices.costs) if team.is_root else np.empty(0)
    )
    return Graph(
        names=vertices.names,
        tails=tails,
        heads=heads,
        directed=options.directed,
        values=values if options.probability == "column" else None,
        costs=np.ones(vertices.names.count) if costs is None else costs,
        notes=tuple(vertices.notes),
    )

"""A networkx graph, known by its attributes so that networkx is not imported."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from mpi_minsmc.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Network:
    """A copy of all that a problem needs of the graph."""

    nodes: list[Any]
    edges: list[tuple[Any, ...]]  # the two ends, and in a multigraph the key
    directed: bool
    of_nodes: dict[str, dict[Any, Any]]  # the values by attribute, then by node
    of_edges: dict[str, list[Any]]  # for each attribute, each edge's value or None

    @classmethod
    def of(cls, graph: Any, attributes: Collection[str]) -> "Network":
        """Copy the graph, with only these attributes."""
        return cls(
            nodes=list(graph.nodes),
            edges=list(graph.edges),
            directed=graph.is_directed(),
            of_nodes={
                name: {node: value for node, value in graph.nodes(data=name) if value is not None}
                for name in attributes
            },
            of_edges={name: [value for _, _, value in graph.edges(data=name)] for name in attributes},
        )

    def per_node(self, given: Any, argument: str) -> Any:
        """Returns the attribute that `given` names as a mapping by node, or else `given` itself."""
        if not isinstance(given, str):
            return given
        if not self.of_nodes[given]:
            raise InputError(f"{argument}: no node has the attribute {given!r}")
        return self.of_nodes[given]

    def per_edge(self, attribute: str, argument: str) -> list[Any]:
        values = self.of_edges[attribute]
        for edge, value in zip(self.edges, values, strict=True):
            if value is None:
                raise InputError(f"{argument}: the edge {edge!r} has no attribute {attribute!r}")
        return values


def without_view(given: Any, argument: str) -> Any:
    """Returns a networkx view as the dict or the list that it stands for, and anything else as it is."""
    kind = type(given).__name__ if type(given).__module__.startswith("networkx.") else ""
    if kind.endswith(("DegreeView", "NodeDataView")):
        return dict(given)
    if kind.endswith("MultiEdgeView"):
        return list(given())  # without the keys
    if kind == "NodeView" and argument == "edges":
        raise InputError("edges: is a graph's nodes; pass the graph itself")
    return given


def is_graph(data: Any) -> bool:
    return all(hasattr(type(data), name) for name in ("is_directed", "is_multigraph", "nodes", "adj"))

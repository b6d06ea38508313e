"""How each constructor's arguments become a source. Errors wait until the problem is solved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mpi_minsmc.api.copies import copy_arguments
from mpi_minsmc.inputs.builders.given_graph import graph_from_edges, per_vertex
from mpi_minsmc.inputs.builders.graph import dominating_set, vertex_cover
from mpi_minsmc.inputs.builders.influence import cascade
from mpi_minsmc.inputs.builders.networks import Network
from mpi_minsmc.inputs.influence import InfluenceSource
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.inputs.warning import warn


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A builder and its arguments, of which the first is the data."""

    build: Callable[..., Source]
    name: str
    arguments: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)  # what must be equal on all ranks
    error: Exception | None = None  # the error that copying the arguments raised, if any

    @classmethod
    def of(cls, build: Callable[..., Source], arguments: dict[str, Any], **options: Any) -> "Recipe":
        name = next(iter(arguments))
        try:
            return cls(build=build, name=name, arguments=copy_arguments(arguments), options=options)
        except Exception as error:  # raised here, it would leave the other ranks waiting in `solve`
            return cls(build=build, name=name, arguments={}, options=options, error=error)

    def on_root(self) -> InputSpec:
        return InputSpec(name=self.name, open=self._open, options=self.options)

    def on_each_rank(self) -> InputSpec:
        return InputSpec(name=self.name, open=self._open, everywhere=True)

    def on_all_ranks_together(self) -> InputSpec:
        return InputSpec.collective(self._open, name=self.name, options=self.options)

    def _open(self, *team: Any) -> Source:
        if self.error is not None:
            raise self.error
        return self.build(*team, **self.arguments)


def dominating_set_of(
    edges: Any, *, directed: bool, costs: Any, weights: Any, demands: Any, shares: Any
) -> Source:
    return dominating_set(
        graph_from_edges(edges, directed=directed, costs=costs),
        weights=per_vertex(edges, weights, "weights"),
        demands=per_vertex(edges, demands, "demands"),
        shares=per_vertex(edges, shares, "shares"),
    )


def vertex_cover_of(edges: Any, *, costs: Any) -> Source:
    return vertex_cover(graph_from_edges(edges, directed=None, costs=costs))


def influence_of(
    edges: Any, *, probability: Any, directed: bool, costs: Any, samples: int | None, model: str
) -> Source:
    values = probability if _is_per_edge(probability) else None
    graph = graph_from_edges(edges, directed=directed, costs=costs, values=values)
    if isinstance(edges, Network) and len({edge[:2] for edge in edges.edges}) < len(edges.edges):
        warn("edges: parallel edges count as one, which passes the message on with one probability")
    return InfluenceSource(cascade(graph, probability if values is None else "column", samples, model))


def _is_per_edge(probability: Any) -> bool:
    """Whether `probability` gives a value for each edge, or names a column or an attribute that does."""
    if not isinstance(probability, str):
        return hasattr(probability, "__len__")
    try:
        float(probability)
    except ValueError:
        return probability != "weighted"
    return False

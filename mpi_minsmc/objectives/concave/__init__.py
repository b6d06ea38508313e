"""Concave coverage: f(A) = sum_i w_i g(sum_{v in A} a_vi), for a curve g with whole, falling slopes."""

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.header import Size
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.scaling.exact import Batches, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.objectives.sparse.memory import estimate, improving_estimate
from mpi_minsmc.parallel.team import Team

__all__: list[str] = []


def memory(size: Size) -> tuple[int, int]:
    return estimate(size, item_bytes=40)


def scaling(team: Team, source: Source, batches: Batches, scope: Scope) -> Scaling:
    """Returns the scaling. An instance file of format 2 holds only the chords, which are whole already."""
    kind = on_demand(f"{__name__}.real", "RealConcave") if source.header.is_real else Scaling
    return kind(team, source, batches, scope)


FAMILY = Family(
    function=on_demand(f"{__name__}.function", "Concave"),
    reference=on_demand(f"{__name__}.reference", "ConcaveReference"),
    tally=on_demand(f"{__name__}.tally", "tally"),
    memory=memory,
    improving_memory=improving_estimate,
    relaxation=on_demand(f"{__name__}.relaxation", "ConcaveRelaxation"),
    search=on_demand(f"{__name__}.search", "ConcaveSearch"),
    scaling=scaling,
)

"""Coverage: f(A) = sum_i w_i min(d_i, sum_{v in A} a_vi)."""

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.header import Size
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.scaling.exact import Batches, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.objectives.sparse.memory import estimate, improving_estimate
from mpi_minsmc.parallel.team import Team

__all__: list[str] = []


def memory(size: Size) -> tuple[int, int]:
    return estimate(size, item_bytes=2 if size.header.demands is None else 20)


def scaling(team: Team, source: Source, batches: Batches, scope: Scope) -> Scaling:
    kind = on_demand(f"{__name__}.real", "RealCoverage") if source.header.is_real else Scaling
    return kind(team, source, batches, scope)


FAMILY = Family(
    function=Coverage,
    reference=on_demand(f"{__name__}.reference", "CoverageReference"),
    tally=on_demand(f"{__name__}.tally", "tally"),
    memory=memory,
    improving_memory=improving_estimate,
    relaxation=on_demand(f"{__name__}.relaxation", "CoverageRelaxation"),
    search=on_demand(f"{__name__}.search", "CoverageSearch"),
    scaling=scaling,
)

"""Facility location: f(A) = sum_i w_i max_{v in A} a_vi."""

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.header import Size
from mpi_minsmc.objectives.facility.function import Facility
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.scaling.exact import Batches, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.objectives.sparse.memory import estimate, improving_estimate
from mpi_minsmc.parallel.team import Team

__all__: list[str] = []

WIDE = 2**24  # in steps. Above it a float32 price cannot tell whole distances apart, so they may need windows


def memory(size: Size) -> tuple[int, int]:
    return estimate(size, item_bytes=14)


def scaling(team: Team, source: Source, batches: Batches, scope: Scope) -> Scaling:
    distances = source.header.distances
    is_wide = distances is not None and (distances.coordinates is not None or distances.ceilings.max() > WIDE)
    is_real = source.header.is_real or (
        is_wide and not (scope.as_released and source.header.has_given_distances)
    )
    return (on_demand(f"{__name__}.real", "RealFacility") if is_real else Scaling)(
        team, source, batches, scope
    )


FAMILY = Family(
    function=Facility,
    reference=on_demand(f"{__name__}.reference", "FacilityReference"),
    tally=on_demand(f"{__name__}.tally", "tally"),
    memory=memory,
    improving_memory=improving_estimate,
    relaxation=on_demand(f"{__name__}.relaxation", "FacilityRelaxation"),
    search=on_demand(f"{__name__}.search", "FacilitySearch"),
    median=on_demand(f"{__name__}.median", "as_median"),
    scaling=scaling,
)

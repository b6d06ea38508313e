"""Coverage: f(A) = sum_i w_i min(d_i, sum_{v in A} a_vi)."""

from mpi_minsmc.instance.header import Size
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.objectives.coverage.reference import CoverageReference
from mpi_minsmc.objectives.coverage.relaxation import CoverageRelaxation
from mpi_minsmc.objectives.coverage.search import CoverageSearch
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.sparse.memory import estimate, improving_estimate

__all__: list[str] = []


def memory(size: Size) -> tuple[int, int]:
    return estimate(size, item_bytes=2 if size.header.demands is None else 20)


FAMILY = Family(
    function=Coverage,
    reference=CoverageReference,
    memory=memory,
    improving_memory=improving_estimate,
    relaxation=CoverageRelaxation,
    search=CoverageSearch,
)

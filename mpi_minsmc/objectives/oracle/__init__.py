"""A user's own function, of which nothing is known but its values. So it has no relaxation."""

from mpi_minsmc.deferred import on_demand
from mpi_minsmc.instance.header import Size
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.oracle.function import OracleObjective
from mpi_minsmc.objectives.oracle.reference import OracleReference
from mpi_minsmc.objectives.oracle.scaling import OracleScaling

__all__: list[str] = []

ELEMENT_BYTES = 100  # an element's label, cost and last gain take this much on every rank


def memory(size: Size) -> tuple[int, int]:
    return 0, size.header.elements.count * ELEMENT_BYTES


FAMILY = Family(
    function=OracleObjective,
    reference=OracleReference,
    tally=on_demand(f"{__name__}.tally", "tally"),
    memory=memory,
    scaling=OracleScaling,
)

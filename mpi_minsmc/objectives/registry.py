"""The objectives, by the name that a header gives them."""

from collections.abc import Iterator
from contextlib import contextmanager

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives import concave, coverage, facility, oracle
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.scaling.exact import Batches, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team

FAMILIES = {
    "coverage": coverage.FAMILY,
    "facility": facility.FAMILY,
    "concave": concave.FAMILY,
    "oracle": oracle.FAMILY,
}


def family_of(objective: str, origin: str) -> Family:
    """Returns the family of this name. `origin` names the input, for the error message."""
    if objective not in FAMILIES:
        raise InputError(
            f"{origin}: the objective {objective!r} is unknown to this release; upgrade mpi_minsmc"
        )
    return FAMILIES[objective]


def scaling_for(team: Team, source: Source, batches: Batches, scope: Scope, origin: str) -> Scaling:
    """Every rank must call this. Raises ValueError if the data is not that of an instance."""
    header = source.header
    scaling = family_of(header.objective, origin).scaling(team, source, batches, scope)
    scaling.check(origin)
    return scaling


def whole_objective(scaling: Scaling, block: Block) -> Objective:
    """Every rank must call this, with all its rows as given. Returns the objective in whole numbers."""
    source = scaling.whole_source
    objective = FAMILIES[source.header.objective].function(scaling.team, source, scaling.whole_rows(block))
    objective.scaling, objective.checksum = scaling, scaling.checksum or objective.checksum
    return objective


@contextmanager
def making(origin: str) -> Iterator[None]:
    """Turns the ValueError that a family raises for invalid data into an InputError that names the input."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{origin}: damaged: {error}") from None

"""The objectives that footprints can define, by the name that a header gives them."""

from mpi_minsmc.objectives.coverage import Coverage
from mpi_minsmc.objectives.facility import Facility

OBJECTIVES: dict[str, type[Coverage | Facility]] = {
    "coverage": Coverage,
    "facility": Facility,
}

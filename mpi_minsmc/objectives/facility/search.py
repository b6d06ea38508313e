"""Searching a core by annealing."""

import numpy as np

from mpi_minsmc.arrays import Float32s, Int32s
from mpi_minsmc.objectives.facility._annealing import FacilityAnnealing
from mpi_minsmc.objectives.facility.relaxation import FacilityRelaxation
from mpi_minsmc.objectives.goal import Incumbent
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.search import Core, CoreSearch, LocalSearch, annealing

THIN_ABOVE = 2**16  # entries above which a core keeps only those that would be an item's best or second best
WANTED = 4  # an item keeps so many times the rows that one of a set cover does


class FacilitySearch(CoreSearch):
    def __init__(self, relaxation: FacilityRelaxation) -> None:
        self.facility = relaxation.facility

    def floor(self, cover: Int32s) -> Levels | None:
        if self.facility.entries <= THIN_ABOVE:
            return None
        floor = self.facility.runners_up(self.facility.levels_of(cover), cover)
        floor.array[:] = np.maximum(0, floor.array - 1)
        return floor

    def frame(self, base: Levels, floor: Levels | None, best: Incumbent) -> tuple[Levels, Int32s, Float32s]:
        if floor is not None:
            np.maximum(floor.array, base.array, out=floor.array)
        multipliers = 0 if best.multipliers is None else best.multipliers
        return floor or base, base.array, np.maximum(base.array, multipliers, dtype="f4", casting="unsafe")

    def start(self, core: Core, best: Incumbent, length: int, key: int) -> LocalSearch:
        random = np.random.default_rng(key)
        core = core.narrowed(core.picked(best), np.full(len(core.levels), WANTED), random)
        return annealing(FacilityAnnealing, core, best, length, random, key)

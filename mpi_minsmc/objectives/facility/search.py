"""Local search in a region of facility location, by simulated annealing."""

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Bools, Int32s
from mpi_minsmc.objectives.facility._annealing import FacilityAnnealing
from mpi_minsmc.objectives.facility._best import BestSimilarities
from mpi_minsmc.objectives.facility.relaxation import FacilityRelaxation
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.search import ItemData, LocalSearch, Region, RegionSearch, annealing


class FacilitySearch(RegionSearch):
    is_coupled = True

    def __init__(self, relaxation: FacilityRelaxation) -> None:
        self.relaxation = relaxation

    def core(self, rows: Bools, picked: Bools, prices: Prices, gap: float) -> tuple[Matrix, ItemData]:
        relaxation = self.relaxation
        floors = base = (
            relaxation.facility.levels_of(relaxation.terms.included).array[relaxation.owned].copy()
        )
        if relaxation.matrix.entries > tuning.Search.THIN_ABOVE:
            floors = np.maximum(base, relaxation.two_best(np.flatnonzero(picked).astype(np.int32))[1] - 1)
        weights = np.ones(len(base), np.int64) if relaxation.weights is None else relaxation.weights
        return relaxation.matrix.part(rows, floors=floors), {"levels": base, "weights": weights}

    def claims(self, region: Region) -> Int32s:
        levels = self._levels(region)
        levels.add(region.rows, region.picks)
        return levels.array

    def settled(self, region: Region, claims: Int32s, highest: Int32s, won: Bools) -> Region:
        return region if won.all() else region.only(np.ones_like(region.picked), won)

    def start(self, region: Region, length: int, key: int, attempt: int) -> LocalSearch:
        random = np.random.default_rng(key)
        region = region.narrowed(np.full(len(region.items["levels"]), tuning.Search.FACILITY_WANTS), random)
        value = self._levels(region).add(region.rows, region.picks)
        return annealing(FacilityAnnealing, region, value, length, random, key)

    def _levels(self, region: Region) -> BestSimilarities:
        return BestSimilarities(
            len(region.items["levels"]), region.items["levels"].copy(), region.items["weights"]
        )

"""Local search in a region of concave coverage, by simulated annealing."""

from dataclasses import replace
from functools import partial

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.objectives.concave._annealing import ConcaveAnnealing
from mpi_minsmc.objectives.concave.relaxation import ConcaveRelaxation
from mpi_minsmc.objectives.sparse._passes import scatter_sum
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.search import (
    ItemData,
    LocalSearch,
    Region,
    RegionSearch,
    annealing,
    log_uniform,
)


class ConcaveSearch(RegionSearch):
    """Regions share their items, and each treats the others' picks as fixed. So gains only nearly add up."""

    is_coupled = True

    def __init__(self, relaxation: ConcaveRelaxation) -> None:
        self.relaxation, self.concave = relaxation, relaxation.concave
        # `core` caps the temperature at the gap per pick, since good sets differ by that little.
        self._heat = tuning.Annealing.HEAT

    def core(self, rows: Bools, picked: Bools, prices: Prices, gap: float) -> tuple[Matrix, ItemData]:
        relaxation = self.relaxation
        self._heat = min(tuning.Annealing.HEAT, gap)
        members = np.concatenate([relaxation.terms.included, np.flatnonzero(picked).astype(np.int32)])
        levels = self.concave.sums_of(members)[relaxation.owned].copy()
        return relaxation.matrix.part(rows), {"levels": levels, "weights": relaxation.weights}

    def claims(self, region: Region) -> Int32s:
        return np.zeros(len(region.items["levels"]), np.int32)

    def settled(self, region: Region, claims: Int32s, highest: Int32s, won: Bools) -> Region:
        return replace(region, items=region.items | {"levels": region.items["levels"] - _supply(region)})

    def start(self, region: Region, length: int, key: int, attempt: int) -> LocalSearch:
        random, levels, curve = np.random.default_rng(key), region.items["levels"], self.concave.curve
        picks = _supply(replace(region, block=replace(region.block, amounts=None)))
        region = region.narrowed(1 + picks, random)
        value = int((curve.at(levels + _supply(region)) - curve.at(levels)) @ region.items["weights"])
        kind, heat = partial(ConcaveAnnealing, self.concave.lines), self._heat * log_uniform(random, 0.05, 1)
        return annealing(kind, region, value, length, random, key, heat)


def _supply(region: Region) -> Int64s:
    """Returns the sum of the amounts that the region's picks give to each item."""
    sums = np.zeros(len(region.items["levels"]), np.int64)
    scatter_sum(region.rows, region.picked.astype(np.uint32), sums)
    return sums

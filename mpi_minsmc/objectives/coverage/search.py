"""Searching a core: by item weighting if every demand must be met, and else by annealing."""

import math
from dataclasses import replace

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Bools, Float32s, Int32s
from mpi_minsmc.objectives.coverage._annealing import CoverageAnnealing
from mpi_minsmc.objectives.coverage._reduction import reduce_cover
from mpi_minsmc.objectives.coverage._weighting import Weighting
from mpi_minsmc.objectives.coverage.relaxation import CoverageRelaxation
from mpi_minsmc.objectives.goal import Incumbent
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.search import Core, CoreSearch, LocalSearch, annealing

MEAN_WEIGHT = (10, 200)  # the range of an item's at the start of a weighting search, whose steps add 1


class CoverageSearch(CoreSearch):
    def __init__(self, relaxation: CoverageRelaxation) -> None:
        self.relaxation, self.coverage = relaxation, relaxation.coverage

    def frame(self, base: Levels, floor: Levels | None, best: Incumbent) -> tuple[Levels, Int32s, Float32s]:
        levels = self.coverage.meetable(base, self.relaxation.unmeetable)
        unmet = self.coverage.unmet(levels)
        return (
            levels,
            unmet,
            np.multiply(unmet > 0, 1 if best.multipliers is None else best.multipliers, dtype="f4"),
        )

    def start(self, core: Core, best: Incumbent, length: int, key: int) -> LocalSearch:
        random = np.random.default_rng(key)
        core = core.narrowed(core.picked(best), core.levels.astype(np.int64), random)
        if self.relaxation.slack:
            return annealing(CoverageAnnealing, core, best, length, random, key)
        picked = core.picked(best)
        if core.block.amounts is None:
            core, picked = _reduced(core, picked)
        prices = core.prices.astype(np.float64)
        shares = (1 + len(prices) * prices / (prices.sum() or 1)) / 2  # half even, half by multiplier
        weights = (1 + math.exp(random.uniform(*np.log(MEAN_WEIGHT))) * shares).astype(np.int64)
        start = np.flatnonzero(picked).astype(np.int32)
        search = Weighting(core.rows, *core.whole_costs(best), subkey(key, 0), core.levels, weights, start)
        return LocalSearch(core, search, length, patient=True)


def _reduced(core: Core, picked: Bools) -> tuple[Core, Bools]:
    """A set cover without what is forced or dominated."""
    rows, items, forced = reduce_cover(core.rows, core.block.costs, picked.view(np.uint8))
    fixed = np.concatenate([core.fixed, core.block.ids[forced]])
    fixed_cost = core.fixed_cost + float(core.block.costs[forced].sum())
    return replace(core, fixed=fixed, fixed_cost=fixed_cost).only(rows, items), picked[rows]

"""One local search on a core, from one seed."""

import math
from dataclasses import replace

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Bools, Int32s
from mpi_minsmc.refine._annealing import Annealing, CoverageAnnealing, FacilityAnnealing
from mpi_minsmc.refine._reduction import reduce_cover
from mpi_minsmc.refine._search import first_for_some_item
from mpi_minsmc.refine._weighting import Weighting
from mpi_minsmc.refine.core import Core
from mpi_minsmc.refine.goal import Best

FEW = (4, 12)  # the range of the elements kept for each item; for facility location, 4 times as many
HEAT = 0.2  # a typical first temperature, over the mean cost of a pick
SETTLING = 300  # sweeps over the core that annealing needs at that heat; with fewer it starts cooler
MEAN_WEIGHT = (10, 200)  # the range of an item's at the start of a weighting search, whose steps add 1


class Explorer:
    """Searches for about `length` work, and a weighting search for as long after that as it keeps finding."""

    def __init__(self, core: Core, best: Best, partial: bool, length: int, key: int) -> None:
        self.length, self._told = length, 0
        random, meets_all = np.random.default_rng(key), not (partial or core.is_facility)
        core = _narrowed(core, _picked(core, best), random)
        picked = _picked(core, best)
        if meets_all and core.block.amounts is None:
            core, picked = _reduced(core, picked)
        self._core = core

        # Whole numbers, so that a running sum of costs does not drift.
        scale = 2.0 ** math.floor(math.log2(2.0 ** min(52, 61 - len(picked).bit_length()) / best.cost))
        costs = np.clip(core.block.costs * scale, 1, 2 * best.cost * scale).astype(np.int64)
        limit = int(max(0, best.cost - core.fixed_cost) * scale * (1 - 1e-9))
        common, start = (core.rows, costs, limit, subkey(key, 0)), np.flatnonzero(picked).astype(np.int32)
        self.search: Weighting | Annealing
        if meets_all:
            prices = core.prices.astype(np.float64)
            shares = (1 + len(prices) * prices / (prices.sum() or 1)) / 2  # half even, half by multiplier
            weights = 1 + math.exp(random.uniform(*np.log(MEAN_WEIGHT))) * shares
            self.search = Weighting(*common, core.levels, weights.astype(np.int64), start)
        else:
            kind = FacilityAnnealing if core.is_facility else CoverageAnnealing
            self.search = kind(*common, core.levels, core.weights, core.need, start)
            sweeps = length / (100 + 30 * core.block.entries)
            self.search.schedule(HEAT * min(1, sweeps / SETTLING) ** 0.5 * 2 ** random.uniform(-2, 1), length)

    @property
    def is_done(self) -> bool:
        patient = isinstance(self.search, Weighting) and self.search.work < 2 * self.search.found_at
        return self.search.work >= self.length and not patient

    def news(self) -> tuple[float, Int32s]:
        """About the cost of the best cover found, and its ids. The cost is infinite unless it is news."""
        core = self._core
        if self.search.found_at == self._told:
            return math.inf, core.fixed[:0]
        self._told, rows = self.search.found_at, self.search.best()
        cost = core.fixed_cost + float(core.block.costs[rows].sum())
        return cost, np.concatenate([core.fixed, core.block.ids[rows]])


def _picked(core: Core, best: Best) -> Bools:
    return np.isin(core.block.ids, best.picks, kind="table")


def _narrowed(core: Core, picked: Bools, random: np.random.Generator) -> Core:
    """Only the picks, and for each item the few rows of least reduced cost (Caprara, Fischetti and Toth)."""
    few = int(random.integers(*FEW))
    wanted = np.full(len(core.levels), 4 * few) if core.is_facility else few * core.levels.astype(np.int64)
    noisy = core.reduced_costs + 0.01 * core.block.costs * random.random(len(picked))  # to vary the ties
    return core.only(picked | first_for_some_item(core.rows, np.argsort(noisy).astype(np.int32), wanted))


def _reduced(core: Core, picked: Bools) -> tuple[Core, Bools]:
    """A set cover without what is forced or dominated."""
    rows, items, forced = reduce_cover(core.rows, core.block.costs, picked.view(np.uint8))
    fixed = np.concatenate([core.fixed, core.block.ids[forced]])
    fixed_cost = core.fixed_cost + float(core.block.costs[forced].sum())
    return replace(core, fixed=fixed, fixed_cost=fixed_cost).only(rows, items), picked[rows]

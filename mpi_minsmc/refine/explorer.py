"""One local search on a core, from one seed."""

import math
from dataclasses import replace

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.refine._annealing import Annealing, CoverageAnnealing, FacilityAnnealing
from mpi_minsmc.refine._reduction import reduce_cover
from mpi_minsmc.refine._search import first_for_some_item
from mpi_minsmc.refine._weighting import Weighting
from mpi_minsmc.refine.core import Core
from mpi_minsmc.refine.goal import Best
import os
def T(n,d): return float(os.environ.get(n,d))


class Explorer:
    """Searches for about `length` work, and a weighting search for as long after that as it keeps finding."""

    def __init__(self, core: Core, best: Best, partial: bool, length: int, key: int) -> None:
        self.length = length
        self._seen = 0
        random = np.random.default_rng(key)
        picked = np.isin(core.block.ids, best.picks, kind="table")
        core = _narrowed(core, picked, random)
        picked = np.isin(core.block.ids, best.picks, kind="table")
        if not (partial or core.is_facility) and core.block.amounts is None:
            rows, items, forced = reduce_cover(core.rows, core.block.costs, picked.view(np.uint8))
            fixed = np.concatenate([core.fixed, core.block.ids[forced]])
            fixed_cost = core.fixed_cost + float(core.block.costs[forced].sum())
            core = replace(core, fixed=fixed, fixed_cost=fixed_cost).only(rows, items)
            picked = picked[rows]
        self.fixed, self.fixed_cost = core.fixed, core.fixed_cost
        self.ids, self.costs, limit = core.block.ids, core.block.costs, best.cost - core.fixed_cost

        # Whole numbers, so that a running sum of costs does not drift.
        scale = 2.0 ** math.floor(math.log2(2.0 ** min(52, 61 - len(picked).bit_length()) / best.cost))
        costs = np.clip(core.block.costs * scale, 1, 2 * best.cost * scale).astype(np.int64)
        start = np.flatnonzero(picked).astype(np.int32)
        common = core.rows, costs, int(limit * scale * (1 - 1e-9)), subkey(key, 0)
        self.search: Weighting | Annealing
        if partial or core.is_facility:
            kind = FacilityAnnealing if core.is_facility else CoverageAnnealing
            self.search = kind(*common, core.levels, core.weights, core.need, start)
            sweeps = length / (100 + 30 * core.block.entries)
            heat = T("HEAT", 0.1) * min(1, sweeps / T("SWEEPS", 300)) ** 0.5 * 2 ** random.uniform(-2, 1)
            self.search.schedule(heat, length)
        else:
            prices = core.prices.astype(np.float64)
            weights = 1 + T("PW", 100) * prices / (prices.mean() or 1 if len(prices) else 1)
            self.search = Weighting(*common, core.levels, weights.astype(np.int64), start)

    @property
    def is_done(self) -> bool:
        patient = isinstance(self.search, Weighting) and self.search.work < 2 * self.search.found_at
        return self.search.work >= self.length and not patient

    def news(self) -> tuple[float, Int32s]:
        """About the cost of the best cover found, and its ids. The cost is infinite unless it is news."""
        if self.search.found_at == self._seen:
            return math.inf, self.fixed[:0]
        self._seen, rows = self.search.found_at, self.search.best()
        return self.fixed_cost + float(self.costs[rows].sum()), np.concatenate([self.fixed, self.ids[rows]])


def _narrowed(core: Core, picked: np.ndarray, random: np.random.Generator) -> Core:
    """Only the picks, and for each item the few rows of least reduced cost (Caprara, Fischetti and Toth)."""
    few = int(random.integers(T("K0", 4), T("K1", 12)))
    if core.is_facility:
        wanted = np.full(len(core.levels), few * int(T("KF", 1)))
    else:
        wanted = few * np.minimum(core.levels, int(picked.sum())).astype(np.int64)
    noisy = core.reduced_costs + T("NOISE", 0.01) * core.block.costs * random.random(len(picked))
    return core.only(picked | first_for_some_item(core.rows, np.argsort(noisy).astype(np.int32), wanted))

"""Local search in a region of coverage: item weighting if every demand must be met, and else annealing."""

from dataclasses import replace

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.coverage._annealing import CoverageAnnealing
from mpi_minsmc.objectives.coverage._kernels import add_supply
from mpi_minsmc.objectives.coverage._reduction import reduce_cover
from mpi_minsmc.objectives.coverage._weighting import Weighting
from mpi_minsmc.objectives.coverage.relaxation import CoverageRelaxation
from mpi_minsmc.objectives.coverage.styles import STYLES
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


class CoverageSearch(RegionSearch):
    def __init__(self, relaxation: CoverageRelaxation) -> None:
        self.relaxation, self.is_coupled = relaxation, relaxation.slack > 0
        costs = relaxation.objective.costs[relaxation.is_allowed]
        (least, _), (_, most) = relaxation.team.min_max(costs.min(initial=np.inf), costs.max(initial=0))
        is_plain = relaxation.most_demand == 1 and relaxation.matrix.block.amounts is None
        self.can_last = is_plain and least == most and not self.is_coupled

    def core(self, rows: Bools, picked: Bools, prices: Prices, gap: float) -> tuple[Matrix, ItemData]:
        residual, weights = self.relaxation.residual, self.relaxation.weights
        is_open = residual > 0
        core = self.relaxation.matrix.part(rows, is_open)
        return core, {
            "levels": residual[is_open],
            "weights": np.ones(np.count_nonzero(is_open), np.int64) if weights is None else weights[is_open],
            "prices": prices.values[is_open],
            "supply": core.scatter(picked[rows].astype(np.uint32), self.relaxation.supply_type).astype(
                np.int64
            ),
        }

    def claims(self, region: Region) -> Int32s:
        supply = np.zeros(len(region.items["levels"]), dtype=np.uint32)
        add_supply(region.rows, region.picks, supply)
        return np.minimum(supply, region.items["levels"]).astype(np.int32)

    def settled(self, region: Region, claims: Int32s, highest: Int32s, won: Bools) -> Region:
        """If no region meets a demand alone, each keeps its supply, and the winner makes up the rest."""
        demands = region.items["levels"]
        alone = highest == demands
        from_others = np.where(alone, 0, region.items["supply"] - highest)
        shares = np.where(won, np.maximum(0, demands - from_others), claims * ~alone).astype(np.int32)
        region = replace(region, items=region.items | {"levels": shares})
        return region if shares.all() else region.only(np.ones_like(region.picked), shares > 0)

    def start(self, region: Region, length: int, key: int, attempt: int) -> LocalSearch:
        random, levels = np.random.default_rng(key), region.items["levels"]
        is_plain = region.block.amounts is None and levels.max(initial=1) == 1
        has_styles = is_plain and not self.is_coupled and _has_equal_costs(region)
        style = STYLES[attempt % len(STYLES)] if has_styles else None
        if style is None or style.weight is None:
            region = region.narrowed(levels.astype(np.int64), random)
        if self.is_coupled:
            value = int(self.claims(region) @ region.items["weights"])
            return annealing(CoverageAnnealing, region, value, length, random, key)
        limit, forced = region.cost, None
        if is_plain:
            picked = region.picked.copy()
            rows, items, is_forced = reduce_cover(region.rows, region.block.costs, picked.view(np.uint8))
            forced = take(region.block, np.flatnonzero(is_forced))
            limit -= float(forced.costs.sum())
            region = replace(region, picked=picked).only(rows, items)
        costs, whole_limit = region.whole_costs(limit)
        weights = _first_weights(region, length, None if style is None else style.weight, random)
        search = Weighting(
            region.rows, costs, whole_limit, subkey(key, 0), region.items["levels"], weights, region.picks
        )
        if style is None:
            return LocalSearch(search, region.block, forced)
        search.swaps(style.in_pairs, style.checks, style.on_drop, style.roams, style.rise)
        return LocalSearch(search, region.block, forced, needs=tuning.Weighting.NEEDS * region.block.entries)


def _has_equal_costs(region: Region) -> bool:
    return bool((region.block.costs == region.block.costs[:1]).all())


def _first_weights(region: Region, length: int, even: int | None, random: "np.random.Generator") -> Int64s:
    """Returns the items' weights: all `even`, or else partly by price. A short search gets lighter ones."""
    tuned, prices = tuning.Weighting, region.items["prices"].astype(np.float64)
    movable = max(1.5 * tuned.LIGHTEST, length / (tuned.WEIGHT_WORK * (1 + len(region.picks))))
    if even is not None:
        return np.full(len(prices), min(even, int(movable)), dtype=np.int64)
    spread = random.uniform(*tuned.EVEN)
    shares = spread + (1 - spread) * len(prices) * prices / (prices.sum() or 1)
    return (1 + log_uniform(random, tuned.LIGHTEST, min(tuned.HEAVIEST, movable)) * shares).astype(np.int64)

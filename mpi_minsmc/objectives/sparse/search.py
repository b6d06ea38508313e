"""Local search in a region: a small, self-contained problem whose every solution fits into the cover."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc import tuning
from mpi_minsmc._random import subkey
from mpi_minsmc._vector import exp, log
from mpi_minsmc.arrays import Bools, Float32s, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.cost_step import SPARE
from mpi_minsmc.objectives.sparse._annealing import Annealing
from mpi_minsmc.objectives.sparse._passes import copy_part
from mpi_minsmc.objectives.sparse._search import Search, first_for_some_item
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.matrix import Matrix

ItemData = dict[str, NDArray[Any]]  # arrays over some items, by name. They include `levels` and `weights`


@dataclass(frozen=True, kw_only=True)
class Region:
    """The `picked` rows may be replaced by any that add as much to the items' levels, less the `surplus`.

    Under a budget they may instead be replaced by any that cost at most `money` more.
    """

    block: Block  # the rows in order of id, with the items renumbered
    picked: Bools
    reduced_costs: Float32s
    items: ItemData
    surplus: int = 0
    money: float | None = None

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.block, len(self.items["levels"]))

    @property
    def picks(self) -> Int32s:
        return np.flatnonzero(self.picked).astype(np.int32)

    @property
    def cost(self) -> float:
        return float(self.block.costs[self.picked].sum())

    def only(self, rows: Bools, items: Bools | None = None) -> "Region":
        """Returns the region with only these rows, and only these items."""
        numbers = None if items is None else np.where(items, items.cumsum(dtype=np.int32) - 1, np.int32(-1))
        offsets, indices, amounts, _ = copy_part(
            self.rows, np.flatnonzero(rows).astype(np.int32), numbers, None, None
        )
        return replace(
            self,
            block=Block(self.block.ids[rows], self.block.costs[rows], offsets, indices, amounts),
            picked=self.picked[rows],
            reduced_costs=self.reduced_costs[rows],
            items=self.items
            if items is None
            else {name: values[items] for name, values in self.items.items()},
        )

    def narrowed(self, wanted: Int64s, random: "np.random.Generator") -> "Region":
        """Keeps the picks, and each item's few rows of least reduced cost (Caprara, Fischetti and Toth)."""
        few, noise = int(random.integers(*tuning.Search.KEPT)), random.uniform(*tuning.Search.NOISE)
        # The noise varies the search, and breaks all ties, so that the sort's own tie-breaking has no effect.
        noisy = self.reduced_costs + noise * (self.block.costs + 1e-100) * random.random(len(self.picked))
        order = np.argsort(noisy).astype(np.int32)
        return self.only(self.picked | first_for_some_item(self.rows, order, few * wanted))

    def whole_costs(self, limit: float, fraction: float = 1 - 1e-9) -> tuple[Int64s, int]:
        """Returns the costs and a fraction of the limit as integers, so that their sums do not drift."""
        limit = max(limit, 1e-200)
        scale = 2.0 ** math.floor(math.log2(2.0 ** min(52, 61 - len(self.block).bit_length()) / limit))
        costs = np.clip(self.block.costs * scale, 1, 2 * limit * scale).astype(np.int64)
        return costs, int(limit * scale * fraction)


@dataclass(frozen=True)
class LocalSearch:
    """A search among a region's rows. Its best set and the `forced` elements together are a solution."""

    search: Search
    block: Block
    forced: Block | None = None
    first_value: int | None = None  # the value of the region's picks at the start, under a budget
    needs: int = 0  # the work in which it reaches every part of the region, if that is known

    def best(self, region: Region) -> tuple[float, Int32s] | None:
        """Returns the best set's saving (under a budget, its added value) and its ids, or None."""
        if not self.search.found_at:
            return None
        rows = self.search.best()
        ids, costs = self.block.ids[rows], self.block.costs[rows]
        if self.forced is not None:
            ids, costs = np.concatenate([self.forced.ids, ids]), np.concatenate([self.forced.costs, costs])
        if isinstance(self.search, Annealing) and self.first_value is not None:
            return float(self.search.best_value() - self.first_value), ids
        return region.cost - float(costs.sum()), ids


class RegionSearch(ABC):
    """How an objective divides its items among regions, and searches one region."""

    is_coupled: bool  # whether value can move from item to item, so that a region needs many picks
    can_last = False  # whether the problem is a plain cover of equal costs, where one long search does best

    @abstractmethod
    def core(self, rows: Bools, picked: Bools, prices: Prices, gap: float) -> tuple[Matrix, ItemData]:
        """Returns these rows with the entries that matter, and the owned items' data.

        Every rank must call this. `gap` is the distance to the bound, as a fraction of the picks' cost.
        """

    @abstractmethod
    def claims(self, region: Region) -> Int32s:
        """Returns what the region's picks give to each item. The highest claim wins the item."""

    @abstractmethod
    def settled(self, region: Region, claims: Int32s, highest: Int32s, won: Bools) -> Region:
        """Returns the region with only the items, or the parts of their demands, that it was assigned."""

    @abstractmethod
    def start(self, region: Region, length: int, key: int, attempt: int) -> LocalSearch:
        """Returns a search of about `length` work, with random numbers from this key.

        If the objective has several styles of search, successive attempts take them in turn.
        """


def log_uniform(random: "np.random.Generator", low: float, high: float) -> float:
    """Draws a log-uniform number, with the exp and log that round alike on every machine."""
    least, most = log(np.array([low, high], dtype=np.float32)).tolist()
    return float(exp(np.array([random.uniform(least, most)], dtype=np.float32))[0])


def annealing(
    kind: Callable[..., Annealing],
    region: Region,
    value: int,
    length: int,
    random: "np.random.Generator",
    key: int,
    heat: float = tuning.Annealing.HEAT,
) -> LocalSearch:
    """Returns an annealing search of the region. `value` is what its picks add to its levels."""
    levels, weights, need = region.items["levels"], region.items["weights"], value - region.surplus
    if region.money is None:
        costs, limit = region.whole_costs(region.cost)
    else:
        costs, limit = region.whole_costs(region.cost + region.money, 1 + SPARE / 4)
    search = kind(region.rows, costs, limit, subkey(key, 0), levels, weights, need, region.picks)
    if region.money is not None:
        search.spend(limit)
    passes = length / (100 + 30 * region.block.entries)
    search.schedule(
        heat * math.sqrt(min(1, passes / tuning.Annealing.SETTLING)) * log_uniform(random, 0.25, 2), length
    )
    return LocalSearch(search, region.block, first_value=None if region.money is None else value)

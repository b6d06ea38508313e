"""Local search on a core: a small, self-contained part of the instance."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Bools, Float32s, Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.goal import Incumbent
from mpi_minsmc.objectives.sparse._annealing import Annealing
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse._search import Search, first_for_some_item

FEW = (4, 12)  # the range of the elements kept for each unit that an item wants
HEAT = 0.2  # a typical first temperature, over the mean cost of a pick
SETTLING = 300  # sweeps over the core that annealing needs at that heat; with fewer it starts cooler


@dataclass(frozen=True, kw_only=True)
class Core:
    """With the `fixed` picks, any rows that add `need` to the items' `levels` are a cover."""

    fixed: Int32s  # ids
    fixed_cost: float
    block: Block  # in order of id, with the items numbered afresh
    reduced_costs: Floats
    levels: Int32s
    weights: Int64s
    prices: Float32s
    need: int
    is_whole: bool  # whether nothing was left out, so that it serves whatever the cover

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.block, len(self.levels))

    def picked(self, best: Incumbent) -> Bools:
        return np.isin(self.block.ids, best.picks, kind="table")

    def only(self, rows: Bools, items: Bools | None = None) -> "Core":
        """The same with only these rows, and only these items."""
        block = take(self.block, np.flatnonzero(rows))
        if items is None:
            return replace(self, block=block, reduced_costs=self.reduced_costs[rows])
        assert block.items is not None and block.amounts is None
        kept = items[block.items]
        numbers = (items.cumsum() - 1).astype(np.int32)
        block = replace(block, offsets=offsets_of(kept)[block.offsets], items=numbers[block.items[kept]])
        per_item = {name: getattr(self, name)[items] for name in ("levels", "weights", "prices")}
        return replace(self, block=block, reduced_costs=self.reduced_costs[rows], **per_item)

    def narrowed(self, picked: Bools, wanted: Int64s, random: np.random.Generator) -> "Core":
        """The picks, and for each item a few rows of least reduced cost (Caprara, Fischetti and Toth)."""
        few = int(random.integers(*FEW))
        noisy = self.reduced_costs + 0.01 * self.block.costs * random.random(len(picked))  # to vary the ties
        return self.only(
            picked | first_for_some_item(self.rows, np.argsort(noisy).astype(np.int32), few * wanted)
        )

    def whole_costs(self, best: Incumbent) -> tuple[Int64s, int]:
        """The costs, and the most that a cheaper cover can pay for rows. Sums of integers do not drift."""
        scale = 2.0 ** math.floor(math.log2(2.0 ** min(52, 61 - len(self.block).bit_length()) / best.cost))
        costs = np.clip(self.block.costs * scale, 1, 2 * best.cost * scale).astype(np.int64)
        return costs, int(max(0, best.cost - self.fixed_cost) * scale * (1 - 1e-9))


class LocalSearch:
    """Searches for about `length` work and, if it is patient, for as long after that as it keeps finding."""

    def __init__(self, core: Core, search: Search, length: int, patient: bool) -> None:
        self.core, self.search, self.length, self.patient = core, search, length, patient
        self._reported = 0

    @property
    def is_done(self) -> bool:
        still_finding = self.patient and self.search.work < 2 * self.search.found_at
        return self.search.work >= self.length and not still_finding

    def new_find(self) -> tuple[float, Int32s]:
        """About the cost of the best cover found, and its ids. The cost is infinite unless it is new."""
        core = self.core
        if self.search.found_at == self._reported:
            return math.inf, core.fixed[:0]
        self._reported, rows = self.search.found_at, self.search.best()
        cost = core.fixed_cost + float(core.block.costs[rows].sum())
        return cost, np.concatenate([core.fixed, core.block.ids[rows]])


class CoreSearch(ABC):
    """How an objective cuts a core out of its instance, and searches it."""

    def floor(self, cover: Int32s) -> Levels | None:
        """Collective. Levels that an entry must beat to be in a core, if such a core can be thinned."""
        return None

    @abstractmethod
    def frame(self, base: Levels, floor: Levels | None, best: Incumbent) -> tuple[Levels, Int32s, Float32s]:
        """From the fixed picks' levels: those that an entry must add to, and the items' levels and prices."""

    @abstractmethod
    def start(self, core: Core, best: Incumbent, length: int, key: int) -> LocalSearch:
        """One search of about `length` work, from one seed."""


def annealing(
    kind: type[Annealing], core: Core, best: Incumbent, length: int, random: np.random.Generator, key: int
) -> LocalSearch:
    start = np.flatnonzero(core.picked(best)).astype(np.int32)
    search = kind(
        core.rows, *core.whole_costs(best), subkey(key, 0), core.levels, core.weights, core.need, start
    )
    sweeps = length / (100 + 30 * core.block.entries)
    search.schedule(HEAT * min(1, sweeps / SETTLING) ** 0.5 * 2 ** random.uniform(-2, 1), length)
    return LocalSearch(core, search, length, patient=False)

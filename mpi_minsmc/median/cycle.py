"""What stays the same through one cycle, and the choice of its core. Every rank must call these methods."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc._random import hash_to_range, subkey
from mpi_minsmc.arrays import Float32s, Floats, Int32s, united
from mpi_minsmc.geometry.listed import ListedIndex
from mpi_minsmc.median import tuning
from mpi_minsmc.median.margin import margin_of
from mpi_minsmc.median.prices import Prices, merits_of, relative_costs
from mpi_minsmc.median.problem import Median, Placement, some_of
from mpi_minsmc.median.queries import Queries


class Cycle:
    def __init__(self, median: Median, first: Placement, plan: tuning.Plan) -> None:
        """`first` has the best picks when the cycle began, with each item's few nearest."""
        self.median, self.first, self.plan = median, first, plan
        self.picks, items = max(1, len(first.picks)), len(median.weights)
        self.unit = first.cost / self.picks or median.cheapest  # the cost of a typical pick
        last = max(tuning.Steps.LEAST, plan.last_step * math.sqrt(min(1, self.picks / items)))
        count = plan.blocks * plan.steps
        # The last digits of a power differ from machine to machine, and float32 drops them.
        ratio = float(np.float32(min(1, last / plan.first_step) ** (1 / count)))
        self.steps = plan.first_step * np.full(count, ratio).cumprod()
        self.search_work = plan.search_work * math.sqrt(max(items / tuning.FEW_ITEMS, 1 / 4))

    @property
    def queries(self) -> Queries:
        """The cycle's queries. They are exact, within the caps, if the median's quick ones are."""
        return self._listing[0]

    @property
    def caps(self) -> Float32s:
        """The most that each item's price may be."""
        return self._listing[1]

    def pass_work(self, queries: Queries, radii: Floats, key: int) -> float:
        """Returns about the work of finding the earnings of all sites."""
        index = queries.index
        return self.median.site_count * index.site_work + self._pairs(queries, radii, key) * index.pair_work

    def surveyed(self, prices: Prices, block: int, key: int) -> tuple[Int32s, Floats, bool]:
        """Returns the sites that this block's pass can afford, their earnings, and whether that is all."""
        median, radii, late = self.median, self.median.radii(prices.values), (block + 1) / self.plan.blocks
        affordable = self.plan.pass_work * late * late * max(len(radii), tuning.FEW_ITEMS)
        share = max(
            affordable / self.pass_work(self.queries, radii, subkey(key, 0)),
            self.plan.core * self.picks / median.site_count,
        )
        sites = united(some_of(subkey(key, 1), median.sites, share), prices.core)
        return sites, self.queries.earnings(sites, radii, median.weights)[0], share >= 1

    def with_new_core(self, prices: Prices, sites: Int32s, earnings: Floats, block: int, key: int) -> Prices:
        """The core keeps the sites that have been open, and gains the best earners and some at random."""
        median, kept = self.median, prices.shares > tuning.Core.SUPPORT
        size = self.picks * self.plan.core * (1 + (block + 1) / self.plan.blocks) / 2
        core = united(
            prices.core[kept],
            some_of(subkey(key, 2), median.sites, tuning.Core.RANDOM * size / median.site_count),
            *self._best(sites, merits_of(earnings, relative_costs(median, sites, self.unit)), size, key),
        )
        shares = np.zeros(len(core), np.float32)
        shares[core.searchsorted(prices.core[kept])] = prices.shares[kept]
        return replace(prices, core=core, shares=shares)

    def _best(self, sites: Int32s, merits: Float32s, size: float, key: int) -> list[Int32s]:
        """Returns about `size` of all ranks' sites: the best of all, and the best of ever thinner samples.

        The very best often lie side by side, and alone would leave out every other place that earns too much.
        """
        found, size = [], size / tuning.Core.SAMPLES
        for sample in range(tuning.Core.SAMPLES):
            is_in = hash_to_range(subkey(key, 3 + sample), sites, tuning.Core.THINNER**sample) == 0
            some, of_some = sites[is_in], merits[is_in]
            margin = margin_of(self.median.team, of_some, np.ones(len(some), np.float32), size, coarse=1)
            tied = some[(of_some >= margin.low) & (of_some < margin.high)]
            found += [some[of_some >= margin.high], some_of(key, tied, margin.fraction)]
        return found

    def _pairs(self, queries: Queries, radii: Floats, key: int) -> float:
        """Returns about how many pairs of a usable site and an item are within these radii."""
        median, share = self.median, min(1, tuning.Passes.PROBE / self.median.site_count)
        return queries.earnings(some_of(key, median.sites, share), radii, median.weights)[1] / share

    @cached_property
    def _listing(self) -> tuple[Queries, Float32s]:
        """Where a pass is slow, one pass lists the pairs within a cap on each price, if they fit."""
        median, queries, tuned = self.median, self.median.quick, tuning.Passes
        if median.is_slow:
            first, second, last = median.regrets(self.first.distances)[:, [0, 1, -1]].T
            caps = _rounded_down(np.maximum(second, first + tuned.LISTED * (last - first)))
            radii = median.radii(caps)
            if self._pairs(queries, radii, 0) <= max(tuned.LISTED_PAIRS, tuned.LISTED_EACH * len(radii)):
                return queries.on(ListedIndex(queries.index, queries.rows(median.sites, radii))), caps
        return queries, _rounded_down(median.regrets(median.most[median.own]))


def _rounded_down(values: Floats) -> Float32s:
    narrow = values.astype(np.float32)
    return np.where(narrow > values, np.nextafter(narrow, np.float32(0)), narrow)

"""The instance that the adaptive rounds solve in place of all pairs: a sample of the sites, with short rows.

A rough solution is drawn as in k-means++, in batches that double. An item's row entries are the sampled sites
that are nearer than its fourth nearest rough pick. Every rank must call these functions.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import NONE, Floats, Int32s, united
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.partition import join
from mpi_minsmc.median.problem import HUGE, NEAREST, Median
from mpi_minsmc.objectives.points.function import PointFunction
from mpi_minsmc.objectives.points.scaling import PointScaling
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.registry import FAMILIES
from mpi_minsmc.objectives.scaling.exact import Scaling
from mpi_minsmc.parallel.sums import real_sum

ENTRIES = 2**21  # a small instance gets about this many entries
LEAST_SITES, MOST_SITES = 3, 64  # the sampled sites for each rough pick
LARGEST = 2**30  # the largest amount


@dataclass(frozen=True, kw_only=True)
class Sample:
    objective: Objective  # it has the function's local elements, of which only the `members` have rows
    members: Int32s
    target: int


class SampleScaling(Scaling):
    """Shows the sample's values, which may be too high, in the user's numbers."""

    def __init__(self, true: PointScaling, source: Stream, regret: float, step: float) -> None:
        """With no pick the sample has this regret, and a unit of its value takes a step off that."""
        super().__init__(true.team, source, list, true.scope)
        self._first = true.ceiling - true.least_total - regret * true.unit
        self._step = step * true.unit

    def to_user(self, value: Any) -> Any:
        return np.maximum(0, self._first + value * self._step)


def sample_of(function: PointFunction, median: Median, key: int) -> Sample:
    team, true, (sites, caps) = median.team, function.header, _sites_and_caps(median, key)
    step, regret = team.min_max(caps.max(initial=0))[0][1] / LARGEST or 1.0, real_sum(team, caps)
    header = Header(objective="facility", elements=true.elements, items=true.items, description="a sample")
    rows = join(_rows(median, sites, caps, step), header)
    members = function.measure.own_sites.searchsorted(sites).astype(np.int32)
    lengths = np.zeros(len(function.ids), np.int32)
    lengths[members] = np.diff(rows.offsets)
    block = replace(rows, ids=function.ids, costs=function.costs, offsets=offsets_of(lengths))

    source = Stream(header, iter([]))
    objective = FAMILIES["facility"].function(team, source, block)
    objective.scaling, objective.index = SampleScaling(function.scaling, source, regret, step), function.index
    wanted = math.ceil(max(0.0, regret - median.limit) / step) if median.limit else objective.total
    return Sample(objective=objective, members=members, target=min(objective.total, wanted))


def _sites_and_caps(median: Median, key: int) -> tuple[Int32s, Floats]:
    """Returns this rank's sampled sites, and for its items the regret that each counts with no pick."""
    rough = median.placed(_rough(median, subkey(key, 0)), NEAREST)
    caps = np.minimum(median.regrets(rough.distances[:, -1]), 2 * max(rough.regret, median.limit or 0))
    each = min(MOST_SITES, max(LEAST_SITES, ENTRIES // (NEAREST * len(median.weights))))
    drawn = median.drawn(subkey(key, 1), caps, each * max(1, len(rough.picks)))
    if rough.regret == 0:  # every item can have its nearest site, so only those count
        caps = np.minimum(median.regrets(median.most[median.own]), 1 / HUGE)
    return median.mine(united(rough.picks, drawn)), caps


def _rows(median: Median, sites: Int32s, caps: Floats, step: float) -> Iterator[Block]:
    """An amount is how many steps the site takes off the item's cap."""
    tops = median.queries.whole(caps)
    yield Block(
        NONE, np.empty(0), np.zeros(1, np.int64), NONE, NONE
    )  # so that every rank's rows have amounts
    for some, pairs in median.quick.rows(sites, median.radii(caps)):
        amounts = np.maximum(1, (tops.take(pairs.items) - median.values(pairs)) / step).astype(np.int32)
        yield Block(some, median.costs[some], pairs.offsets, pairs.items, amounts)


def _rough(median: Median, key: int) -> Int32s:
    """Returns sites that fit the budget, or that keep the limit."""
    picks, distances, turn = NONE, median.most[median.own], 0
    while real_sum(median.team, regrets := median.regrets(distances)) > (median.limit or 0):
        drawn = median.drawn(
            subkey(key, turn), regrets, max(1, len(picks) // (1 if median.limit is None else 2))
        )
        new = drawn[median.costs[drawn].cumsum() <= median.money - median.cost(picks)]
        picks, turn = np.concatenate([picks, new]), turn + 1
        if len(new) < len(drawn) or len(new) == 0:
            break
        distances = np.minimum(distances, median.queries.nearest(new, 1).distances[:, 0])
    return picks

"""The instance that the adaptive rounds solve in place of all pairs: a sample of the sites, with short rows.

A rough solution is drawn as in k-means++, in batches that double. An item's row entries are the sampled sites
that are nearer than its fourth nearest rough pick. Every rank must call these functions.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import NONE, Int32s, united
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.header import Header
from mpi_minsmc.median.problem import NEAREST, Median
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
    team, rough = median.team, median.placed(_rough(median, subkey(key, 0)), NEAREST)
    caps = np.minimum(median.regrets(rough.distances[:, -1]), 2 * max(rough.regret, median.limit or 0))
    each = min(MOST_SITES, max(LEAST_SITES, ENTRIES // (NEAREST * len(median.weights))))
    drawn = median.drawn(subkey(key, 1), caps, each * max(1, len(rough.picks)))
    sites = median.mine(united(rough.picks, drawn))
    if rough.regret == 0:  # every item can have its nearest site, so only those count
        caps = np.minimum(median.regrets(median.most[median.own]), 1e-30)
    step = team.min_max(caps.max(initial=0))[0][1] / LARGEST or 1.0
    tops, radii = median.queries.whole(caps), median.radii(caps)

    lengths, items, amounts = [NONE], [NONE], [NONE]
    for _, pairs in median.quick.rows(sites, radii):
        lengths.append(np.diff(pairs.offsets).astype(np.int32))
        items.append(pairs.items.copy())
        amounts.append(np.maximum(1, (tops.take(pairs.items) - median.values(pairs)) / step).astype(np.int32))
    members = function.measure.own_sites.searchsorted(sites).astype(np.int32)
    all_lengths = np.zeros(len(function.ids), np.int32)
    all_lengths[members] = np.concatenate(lengths)
    block = Block(
        function.ids, function.costs, offsets_of(all_lengths), np.concatenate(items), np.concatenate(amounts)
    )
    del items, amounts

    true = function.header
    header = Header(objective="facility", elements=true.elements, items=true.items, description="a sample")
    source, regret = Stream(header, iter([])), real_sum(team, caps)
    objective = FAMILIES["facility"].function(team, source, block)
    objective.scaling = SampleScaling(function.scaling, source, regret, step)
    wanted = math.ceil(max(0.0, regret - median.limit) / step) if median.limit else objective.total
    return Sample(objective=objective, members=members, target=min(objective.total, wanted))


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

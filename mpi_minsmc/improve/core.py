"""Cutting a core out of the instance: a part small enough for every rank to hold and search."""

from dataclasses import replace

import numpy as np

from mpi_minsmc._random import hash_to_range, subkey
from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.goal import cost_of
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.knapsack import find_cut
from mpi_minsmc.objectives.sparse.relaxation import Relaxation
from mpi_minsmc.objectives.sparse.search import Core, CoreSearch

ELEMENT_LOAD = 4  # an element's own data weighs as much as so many entries
WINDOW = 4  # the picks that may change take up at most one part in so many of a core


def extract(relaxation: Relaxation, search: CoreSearch, rate: float, budget: int, key: int) -> Core:
    """Collective. About `budget` entries: the picks, and the best buys at the multipliers."""
    objective, goal, best = relaxation.objective, relaxation.goal, relaxation.best
    picks, thinned = objective.local(best.picks), search.floor(relaxation.cover())
    lengths = (thinned or relaxation.levels).useful_lengths(objective.rows, picks)
    load, fixed = objective.team.sum(int(lengths.sum()) + ELEMENT_LOAD * len(picks)), best.picks[:0]
    if objective.entries > budget and WINDOW * load > budget:
        # Only a run of ids may change, since neighbours are often numbered alike.
        size = max(1, len(best.picks) * budget // (WINDOW * load))
        fixed = np.roll(np.sort(best.picks), subkey(key, 0) % len(best.picks))[size:]
    settled = np.concatenate([goal.included, objective.local(fixed)])
    base = objective.levels_of(settled)
    floor, levels, prices = search.frame(base, thinned, best)

    members, worth, is_all = _candidates(relaxation, floor, prices, picks, settled, budget, key)
    block, reduced = objective.gather_useful(floor, members, objective.costs[members] - rate * worth)
    order = np.argsort(block.ids)
    block = take(block, order)

    assert block.items is not None
    used, weights = np.zeros(base.count, dtype=np.bool_), objective.header.weights
    used[block.items] = True
    return Core(
        fixed=fixed,
        fixed_cost=cost_of(objective, fixed),
        block=replace(block, items=(used.cumsum(dtype=np.int32) - 1)[block.items]),
        reduced_costs=reduced[order],
        levels=levels[used].astype(np.int32),
        weights=np.ones(np.count_nonzero(used), np.int64) if weights is None else weights[used],
        prices=prices[used],
        need=goal.target - objective.value_at(base),
        is_whole=is_all and thinned is None and len(fixed) == 0,
    )


def _candidates(
    relaxation: Relaxation,
    floor: Levels,
    prices: Float32s,
    picks: Int32s,
    settled: Int32s,
    budget: int,
    key: int,
) -> tuple[Int32s, Floats, bool]:
    """Collective. This rank's elements for the core, their profits, and whether all useful ones are in."""
    objective, members, knapsack = relaxation.objective, relaxation.members, relaxation.knapsack
    marks = np.zeros(len(objective.ids), dtype=np.int8)
    marks[picks], marks[settled] = 1, -1
    lengths = floor.useful_lengths(objective.rows, members)
    useful = (lengths > 0) & (marks[members] >= 0)
    worth = relaxation.profits(floor, prices)
    top = relaxation.team.min_max(worth.max(initial=0))[0][1] or 1.0
    grades = knapsack.grades(worth + top * 1e-9, 2 * top)
    cut = find_cut(relaxation.team, grades, knapsack.costs, (lengths + float(ELEMENT_LOAD)) * useful, budget)
    if cut is not None:
        lucky = hash_to_range(subkey(key, 1), objective.ids[members], 2**30) < cut.share * 2**30
        useful &= (grades < cut.grade) | ((grades == cut.grade) & lucky) | (marks[members] > 0)
    return members[useful], worth[useful], cut is None

"""A core: a small, self-contained part of the instance that every rank can hold and search."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpi_minsmc._random import lots, subkey
from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.dealing import take
from mpi_minsmc.objectives._levels import Kind, Levels
from mpi_minsmc.objectives.coverage import Coverage
from mpi_minsmc.objectives.facility import Facility
from mpi_minsmc.refine._pricing import profits
from mpi_minsmc.refine.goal import Best, cost_of
from mpi_minsmc.refine.knapsack import find_cut
from mpi_minsmc.refine.relaxation import Prices, Relaxation

ELEMENT_LOAD = 4  # an element's own data weighs as much as so many entries
WINDOW = 4  # the picks that may change take up at most one part in so many of a core
THIN_ABOVE = 2**16  # entries above which facility location keeps only those that beat an item's runner-up


@dataclass(frozen=True)
class Core:
    """With the `fixed` picks, any rows that add `need` to the items' `levels` are a cover."""

    fixed: Int32s  # ids
    fixed_cost: float
    block: Block  # in order of id, with the items numbered afresh
    reduced_costs: Floats
    levels: Int32s
    weights: Int64s
    prices: Prices
    need: int
    is_facility: bool
    is_whole: bool  # whether nothing was left out, so that it serves whatever the cover

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.block, len(self.levels))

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


def extract(relaxation: Relaxation, best: Best, rate: float, entries: int, budget: int, key: int) -> Core:
    """Collective. About `budget` of the instance's `entries`: picks, and the best buys at the multipliers."""
    objective, goal, team = relaxation.objective, relaxation.goal, relaxation.team
    picks = objective.own(best.picks)
    thin = isinstance(objective, Facility) and entries > THIN_ABOVE
    floor = relaxation.levels
    if isinstance(objective, Facility) and thin:
        cover = np.concatenate([goal.owned, picks])
        floor = objective.runners_up(objective.levels_of(cover), cover)
        floor.array[:] = np.maximum(0, floor.array - 1)

    fixed = best.picks[:0]
    load = team.sum(int(floor.useful_lengths(objective.rows, picks).sum()) + ELEMENT_LOAD * len(picks))
    if entries > budget and WINDOW * load > budget:  # a run of ids, since neighbours are often numbered alike
        size = max(1, len(best.picks) * budget // (WINDOW * load))
        fixed = np.roll(np.sort(best.picks), subkey(key, 0) % len(best.picks))[size:]
    settled = np.concatenate([goal.owned, objective.own(fixed)])
    base = objective.levels_of(settled)
    need = goal.target - objective.value_at(base)
    if isinstance(objective, Coverage):
        floor = base = objective.meetable(base, relaxation.unmeetable)
    elif thin:
        np.maximum(floor.array, base.array, out=floor.array)
    else:
        floor = base

    prices = _prices(objective, best, base)
    members, worth, is_all = _candidates(relaxation, floor, prices, picks, settled, budget, key)
    block, reduced = objective.gather_useful(floor, members, objective.costs[members] - rate * worth)
    order = np.argsort(block.ids)
    block = take(block, order)

    assert block.items is not None
    used = np.zeros(base.count, dtype=np.bool_)
    used[block.items] = True
    block = replace(block, items=(used.cumsum(dtype=np.int32) - 1)[block.items])
    levels = (objective.unmet(base) if isinstance(objective, Coverage) else base.array)[used].astype(np.int32)
    weights = (
        np.ones(len(levels), np.int64) if objective.header.weights is None else objective.header.weights[used]
    )
    is_whole = is_all and not thin and len(fixed) == 0
    return Core(
        fixed,
        cost_of(objective, fixed),
        block,
        reduced[order],
        levels,
        weights,
        prices[used],
        need,
        base.kind == Kind.BEST,
        is_whole,
    )


def _prices(objective: Coverage | Facility, best: Best, base: Levels) -> Prices:
    """The multipliers, with nothing to be earned from what the base supplies already."""
    if isinstance(objective, Coverage):
        return np.multiply(
            objective.unmet(base) > 0, 1 if best.multipliers is None else best.multipliers, dtype="f4"
        )
    return np.maximum(
        base.array, 0 if best.multipliers is None else best.multipliers, dtype="f4", casting="unsafe"
    )


def _candidates(
    relaxation: Relaxation,
    floor: Levels,
    prices: Prices,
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
    worth = profits(floor, objective.rows, members, prices)
    top = relaxation.team.extremes(worth.max(initial=0))[0][1] or 1.0
    grades = knapsack.grades(worth + top * 1e-9, 2 * top)
    cut = find_cut(relaxation.team, grades, knapsack.costs, (lengths + float(ELEMENT_LOAD)) * useful, budget)
    if cut is not None:
        lucky = lots(subkey(key, 1), objective.ids[members], 2**30) < cut.share * 2**30
        useful &= (grades < cut.grade) | ((grades == cut.grade) & lucky) | (marks[members] > 0)
    return members[useful], worth[useful], cut is None

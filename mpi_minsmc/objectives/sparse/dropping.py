"""Drops the redundant picks of a sparse objective, the most expensive first."""

from typing import TYPE_CHECKING

import numpy as np

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.protocol import dearest_first
from mpi_minsmc.objectives.sparse._levels import Levels

if TYPE_CHECKING:
    from mpi_minsmc.objectives.sparse.function import SparseObjective


def drop(objective: "SparseObjective", candidates: Int32s, others: Int32s, target: int) -> Int32s:
    """Every rank must call this. Implements `Objective.drop`.

    A candidate that adds nothing to the others is dropped at once. Rank 0 gets only the entries that the
    others leave useful, which are few.
    """
    team, rest = objective.team, objective.levels_of(others)
    lengths = rest.useful_lengths(objective.rows, candidates)
    dropped, candidates = [candidates[lengths == 0]], candidates[lengths > 0]
    turns, count = _turns(objective, candidates, lengths[lengths > 0])
    for turn in range(count):
        levels = rest.copy() if count > 1 else rest
        if count > 1:
            objective.add_all(levels, objective.rows, candidates[turns != turn])
        is_gone = np.zeros(len(objective.ids), dtype=np.bool_)
        is_gone[_drop_on_root(objective, levels, candidates[turns == turn], target)] = True
        gone = is_gone[candidates]
        dropped.append(candidates[gone])
        candidates, turns = candidates[~gone], turns[~gone]
    return team.allgather(objective.ids[np.concatenate(dropped)])[0]


def _budget(items: int) -> int:
    """Returns the most entries that rank 0 takes in one turn."""
    return max(2**20, items // 4)


def _turns(objective: "SparseObjective", members: Int32s, lengths: Int32s) -> tuple[Int64s, int]:
    """Returns the turn in which each member goes to rank 0, and how many turns there are."""
    team, budget = objective.team, _budget(objective.header.items.count)
    entries = team.sum(int(lengths.sum(dtype=np.int64)))
    if entries <= budget:
        return np.zeros(len(members), dtype=np.int64), min(1, entries)
    counts, ids, costs, lengths = team.gather(
        np.array([len(members)]), objective.ids[members], objective.costs[members], lengths
    )
    order, turns = dearest_first(ids, costs), np.empty(len(ids), dtype=np.int64)
    turns[order] = np.unique(lengths[order].cumsum(dtype=np.int64) // budget, return_inverse=True)[1]
    count = max(team.allgather_ints(int(turns.max(initial=0)))[0]) + 1
    return team.scatter(turns, team.bcast(counts, np.int64).tolist()), count


def _drop_on_root(objective: "SparseObjective", rest: Levels, members: Int32s, target: int) -> Int32s:
    """Returns the local elements that are dropped. `rest` holds all other picks, and is overwritten."""
    team, value, dropped = objective.team, objective.value_at(rest), None
    ids, costs, lengths, items, amounts = team.gather(
        objective.ids[members], objective.costs[members], *rest.useful(objective.rows, members)
    )
    if team.is_root:
        block = Block(ids, costs, offsets_of(lengths), items, amounts if rest.uses_amounts else None)
        block = take(block, dearest_first(ids, costs))
        rows = Rows(block, rest.count)
        value += int(rest.prefix_gains(rows, np.arange(len(block), dtype=np.int32)).sum())
        dropped = block.ids[rest.drop_in_order(objective.empty_levels(), rows, value - target)]
    return objective.local(team.bcast(dropped, np.int32))

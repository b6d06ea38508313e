"""Dropping redundant picks, dearest first."""

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.objectives.protocol import Objective, dearest_first


def prune(
    objective: Objective, picks: Int32s, included: Int32s, target: int, slack: int, budget: int
) -> Int32s:
    """Collective. The ids in `picks` that are kept, in the same order.

    `included` are the local elements that belong to every cover, and `slack` is the value of the whole cover
    above the target. Losses only grow as picks leave, so the ranks first rule out all picks that are needed
    now. Rank 0 then goes through the rest, about `budget` entries at a time.
    """
    members = objective.local(picks)
    spare = objective.redundant(np.concatenate([members, included]), slack)[: len(members)]
    needed, candidates = np.concatenate([members[~spare], included]), members[spare]
    local_ids = objective.ids[candidates]
    ids, costs, loads = objective.team.allgather(
        local_ids, objective.costs[candidates], objective.entry_counts(candidates)
    )
    order = dearest_first(ids, costs)
    turn = np.empty(len(ids), dtype=np.int64)
    turn[order] = loads[order].cumsum() // budget
    by_id = np.argsort(ids)
    local_turn = turn[by_id[ids.searchsorted(local_ids, sorter=by_id)]]

    gone = np.zeros(objective.header.elements.count, dtype=np.bool_)
    for now in np.flatnonzero(np.bincount(turn)):
        others = candidates[(local_turn != now) & ~gone[local_ids]]
        gone[objective.drop(candidates[local_turn == now], np.concatenate([needed, others]), target)] = True
    return picks.compress(~gone.take(picks))

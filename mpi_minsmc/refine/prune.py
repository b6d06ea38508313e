"""Dropping redundant picks, dearest first."""

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.objectives.protocol import Objective, dearest_first


def prune(objective: Objective, picks: Int32s, owned: Int32s, target: int, slack: int, budget: int) -> Int32s:
    """Collective. The ids in `picks` that are kept, in the same order.

    `owned` are this rank's elements that belong to every cover, and `slack` is the value of the whole cover
    above the target. Losses only grow as picks leave, so the ranks first rule out all picks that are needed
    now. Rank 0 then goes through the rest, about `budget` entries at a time.
    """
    members = objective.own(picks)
    spare = objective.dispensable(np.concatenate([members, owned]), slack)[: len(members)]
    needed, candidates = np.concatenate([members[~spare], owned]), members[spare]
    own_ids = objective.ids[candidates]
    ids, costs, loads = objective.team.gather(
        own_ids, objective.costs[candidates], objective.loads(candidates, None)
    )
    order = dearest_first(ids, costs)
    turn = np.empty(len(ids), dtype=np.int64)
    turn[order] = loads[order].cumsum() // budget
    by_id = np.argsort(ids)
    own_turn = turn[by_id[ids.searchsorted(own_ids, sorter=by_id)]]

    gone = np.zeros(objective.header.elements.count, dtype=np.bool_)
    for now in np.flatnonzero(np.bincount(turn)):
        others = candidates[(own_turn != now) & ~gone[own_ids]]
        gone[objective.drop(candidates[own_turn == now], np.concatenate([needed, others]), target)] = True
    return picks.compress(~gone.take(picks))

"""Drops redundant picks, the most expensive first."""

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.objectives.protocol import Objective


def prune(objective: Objective, picks: Int32s, included: Int32s, target: int, slack: int) -> Int32s:
    """Every rank must call this. Returns the ids in `picks` that are kept, in the same order.

    `included` are the local elements that belong to every cover, and `slack` is the value of the whole cover
    above the target. Losses only grow as picks leave, so the ranks first rule out all picks that are needed
    now.
    """
    members = objective.local(picks)
    spare = objective.redundant(np.concatenate([members, included]), slack)[: len(members)]
    if not objective.team.sum(int(spare.any())):
        return picks
    dropped = objective.drop(members[spare], np.concatenate([members[~spare], included]), target)
    return picks[~objective.is_among(picks, dropped)]

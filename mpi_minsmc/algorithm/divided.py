"""Algorithms 2 and 3 on a bucket that is too large to be copied to every rank.

A hash gives each member a *place* in a random order. One round finds each member's gain given all members
before it, which checks the draw. The same round estimates Mean: whether the member at position t keeps its
gain is the paper's indicator at t, so each stretch of the order is a batch of samples for one guess.
"""

import math

import numpy as np

from mpi_minsmc._random import last_place, order_of, places_in_order, stretch_counts
from mpi_minsmc.algorithm.nis import ENOUGH
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Bools, Int32s, Int64s
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.parallel.team import ALONE

LAST_PLACE = 2**63 - 1


def divided_draw(
    run: Run, members: Int32s, size: int, entries: int, parameters: Parameters
) -> tuple[Int32s, int]:
    """Adds a nearly independent set of all ranks' members to B in one round.

    It returns this rank's other members, and the number of picks. All ranks together have `size` members, all
    in bucket t, with at most `entries` useful entries.
    """
    objective, team = run.objective, run.team
    pool, costs = objective.divided_pool(members), objective.costs.take(members)
    places = places_in_order(run.key(), objective.ids.take(members))
    gains = pool.prefix_gains(places)
    passed = gains >= parameters.ratios.min_gains(run.t, costs)
    if run.partial:
        passed &= places <= _last_within_cap(run, places, gains)

    counts, picks, costs = team.gather(stretch_counts(places, passed), places[passed], costs[passed])
    last, t_p, mean, cost = LAST_PLACE, size, math.nan, 0.0
    if team.is_root:
        if run.method.uses_mean:
            last, t_p, mean = _draw_size(counts.reshape(team.size, 2, -1).sum(axis=0))
        order = order_of(picks)
        picks, costs = picks[order], costs[order]
        if (count := run.fitting(costs)) < len(picks):
            last = min(last, int(picks[count - 1]))
        picks, cost = picks[picks <= last], real_sum(ALONE, costs[picks <= last])
    ids, whole, real = team.bcast_arrays(
        picks.astype(np.int32), np.array([last, t_p]), np.array([mean, cost])
    )
    (last, t_p), (mean, cost) = whole.tolist(), real.tolist()

    run.end_round("check", size, size, t_p, mean, size if run.method.uses_mean else 0)
    picked: Bools = passed & (places <= last)
    pool.add(np.flatnonzero(picked).astype(np.int32), entries * len(ids) // size)
    run.note_picks(ids, cost)
    return members[~picked], len(ids)


def _draw_size(counts: Int64s) -> tuple[int, int, float]:
    """Finds the first stretch where Mean has fallen far enough. Returns its last place, t_p and Mean."""
    members, passes = counts
    fallen = (members > 0) & (passes <= ENOUGH * members)
    stretch = int(fallen.argmax() if fallen.any() else np.flatnonzero(members)[-1])
    return last_place(stretch), int(members[: stretch + 1].sum()), passes[stretch] / members[stretch]


def _last_within_cap(run: Run, places: Int64s, gains: Int64s) -> int:
    """Every rank must call this. Returns the last place at which g's gains equal f's, or else the first."""
    if run.team.sum(int(gains.sum())) <= run.remaining:
        return LAST_PLACE
    places, gains = run.team.gather(places[gains > 0], gains[gains > 0])
    order = order_of(places)
    within = max(1, int(gains[order].cumsum().searchsorted(run.remaining, "right")))
    return int(run.team.bcast(places[order[within - 1 : within]], np.int64)[0])

"""Algorithm 4."""

import math

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue
from mpi_minsmc.algorithm.buckets import minsmc_par
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import NONE, Run
from mpi_minsmc.algorithm.slices import cut, load_of, slices_needed
from mpi_minsmc.arrays import Floats, Int32s, Int64s


def minsmc_main(run: Run, members: Int32s, owned: Int32s) -> None:
    """MinSMC-Main: grow B from what is `owned` to k, picking among `members`. Both are the rank's own."""
    if run.remaining == 0:
        return
    members, gains = _singles(run, members)
    costs = run.objective.costs[members]
    parameters = _parameters(run, costs, gains)
    run.delta = parameters.tau
    low, high = _moderate_costs(run, members, costs, owned, parameters)  # lines 1 to 4
    moderate = (costs > 0) & (costs >= low) & (costs <= high)  # line 5
    if run.team.sum(len(members) - np.count_nonzero(moderate)):
        _take_useful(run, members[~moderate & (costs <= high)])  # V0: lines 6, 7 and 10
        if run.remaining == 0:
            return
        members, gains = _singles(run, members[moderate]) if run.size else (members[moderate], gains[moderate])
        parameters = _parameters(run, run.objective.costs[members], gains)
    run.queue = Queue(parameters.ratios, run.objective.costs)
    run.queue.file(members, gains, 0)
    del members, gains, costs, moderate
    minsmc_par(run, run.queue, parameters)  # line 9


def _singles(run: Run, members: Int32s) -> tuple[Int32s, Int64s]:
    """A round. The members that add anything to B, and what."""
    gains = run.own_gains(members)
    asked, useful = map(sum, run.team.exchange(len(members), int(np.count_nonzero(gains))))
    run.end_round("singles", useful, asked)
    return (members, gains) if useful == asked else (members[gains > 0], gains[gains > 0])


def _parameters(run: Run, costs: Floats, gains: Int64s) -> Parameters:
    """Those of Algorithm 1 for these elements. A cost of 0 makes beta infinite."""
    with np.errstate(divide="ignore"):
        best = (gains / costs).max(initial=0)
    sizes, taus = run.team.exchange(len(gains), int(gains.max(initial=0)))
    (_, beta), (c_min, _), (_, c_max) = run.team.extremes(best, costs.min(initial=math.inf), costs.max(initial=0))
    return Parameters(run.settings.epsilon, sum(sizes), run.remaining, beta, max(taus), c_min, c_max)


def _moderate_costs(
    run: Run, members: Int32s, costs: Floats, owned: Int32s, given: Parameters
) -> tuple[float, float]:
    """The bounds eps c(v_j) / (m k) and j c(v_j) of lines 3 and 4, or any that part the elements alike.

    c(v_j) is found by bisection on cost, which ends as soon as it is plain that V0 and V1 are empty. Every
    element that ties with v_j counts towards j.
    """
    if run.settings.method == "greedy":
        return 0, math.inf
    low, high = given.c_min, given.c_max  # c(v_j) lies between them
    share = given.epsilon / (given.m * given.k)
    least = given.k / given.beta  # j c(v_j) >= OPT >= this
    while given.c_min < share * high or given.c_max > least:
        pivot = min(math.sqrt(low * high), math.nextafter(high, 0)) if low < high else low
        cheap = costs <= pivot
        j = run.team.sum(int(np.count_nonzero(cheap)))
        if low == high:
            return share * low, j * low
        reached = run.objective.value_of(np.concatenate([owned, members[cheap]])) >= run.target
        run.end_round("prefix", j, 1)
        nearest = costs.max(where=cheap, initial=0), costs.min(where=~cheap, initial=math.inf)
        (_, below), (above, _) = run.team.extremes(*nearest)
        low, high = (low, below) if reached else (above, high)
        least = least if reached else max(least, (j + 1) * low)
    return 0, math.inf


def _take_useful(run: Run, members: Int32s) -> None:
    """Reach the value of all these members, leaving out those that add nothing to the cheaper ones."""
    slices = slices_needed(run, run.team.sum(load_of(run, members, None)))
    for part in cut(run, members, slices) if slices else []:
        if run.remaining == 0:
            break
        pool = run.objective.pool(part, np.zeros(len(part), dtype=np.int64))
        size = len(pool.ids)
        order = np.argsort(pool.costs, kind="stable").astype(np.int32) if run.team.is_root else NONE
        run.take(pool, run.checked(pool, order, size, np.ones(size, dtype=np.int64), size))

"""Algorithm 4, MinSMC-Main."""

import math

import numpy as np

from mpi_minsmc.algorithm._buckets import Queue, ranges
from mpi_minsmc.algorithm.buckets import NOT_SUBMODULAR, minsmc_par
from mpi_minsmc.algorithm.parameters import Parameters
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.slices import cut, load_of, slices_needed
from mpi_minsmc.arrays import NONE, Int32s, Int64s
from mpi_minsmc.errors import InputError


def minsmc_main(run: Run, members: Int32s, included: Int32s) -> None:
    """Grows B from `included` until f(B) reaches k, picking among `members`. Both are local elements."""
    run.first_value = run.objective.value
    if run.team.sum(not run.objective.costs.all()):
        free = run.objective.costs[members] == 0
        _take_useful(run, members[free])
        included, members = np.concatenate([included, members[free]]), members[~free]
    if run.remaining == 0:
        return
    if (found := _singles(run, run.affordable(members))) is None:
        return
    members, gains, parameters = found
    if run.allowance.binds:
        run.singles = members, gains.copy()
    run.delta = parameters.tau
    low, high = _moderate_costs(run, members, included, parameters)  # lines 1 to 4
    if low > parameters.c_min or high < parameters.c_max:
        costs = run.objective.costs[members]
        _take_useful(run, members[costs < low])  # V0: lines 6, 7 and 10
        if run.remaining == 0:
            return
        found = _singles(run, members[(low <= costs) & (costs <= high)])  # lines 5 and 8
        assert found is not None
        members, gains, parameters = found
    run.queue = Queue(parameters.ratios, run.objective.costs)
    run.queue.insert(members, gains, 0)
    del members, gains, found
    minsmc_par(run, run.queue, parameters)  # line 9


def _singles(run: Run, members: Int32s) -> tuple[Int32s, Int64s, Parameters] | None:
    """Evaluates the members in one round. Returns those with a gain, the gains, and Algorithm 1's parameters.

    It returns None if the budget buys no member with a gain.
    """
    asked, gains = len(members), run.local_gains(members)
    if not gains.all():
        members, gains = members[gains > 0], gains[gains > 0]
    best, cheapest, dearest = ranges(members, gains, run.objective.costs)
    (_, beta), (c_min, _), (_, c_max) = run.team.min_max(best, cheapest, dearest)
    queries, sizes, taus = run.team.allgather_ints(asked, len(members), int(gains.max(initial=0)))
    run.end_round("singles", sum(sizes), sum(queries))
    if max(taus) == 0:
        if run.allowance.binds:
            return None
        raise InputError(NOT_SUBMODULAR)
    return (
        members,
        gains,
        Parameters(
            epsilon=run.settings.epsilon,
            m=sum(sizes),
            k=run.remaining,
            beta=beta,
            tau=max(taus),
            c_min=c_min,
            c_max=c_max,
        ),
    )


def _moderate_costs(run: Run, members: Int32s, included: Int32s, given: Parameters) -> tuple[float, float]:
    """Returns the cost limits eps c(v_j) / (m k) and j c(v_j) of lines 3 and 4, or equivalent ones.

    c(v_j) is found by bisection on cost, which ends as soon as V0 and V1 are known to be empty. Every element
    that ties with v_j counts towards j.
    """
    if run.method.one_at_a_time or run.allowance.binds:
        return 0, math.inf
    low, high = given.c_min, given.c_max  # c(v_j) lies between them
    low_factor = given.epsilon / (given.m * given.k)
    least = given.k / given.beta  # j c(v_j) >= OPT >= this
    while given.c_min < low_factor * high or given.c_max > least:
        pivot = max(low, min(math.sqrt(low * high), math.nextafter(high, 0)))
        costs = run.objective.costs[members]
        cheap = costs <= pivot
        j = run.team.sum(int(np.count_nonzero(cheap)))
        if low == high:
            return low_factor * low, j * low
        reached = run.objective.value_of(np.concatenate([included, members[cheap]])) >= run.target
        run.end_round("prefix", j, 1)
        nearest = costs.max(where=cheap, initial=0), costs.min(where=~cheap, initial=math.inf)
        (_, below), (above, _) = run.team.min_max(*nearest)
        low, high = (low, below) if reached else (above, high)
        least = least if reached else max(least, (j + 1) * low)
    return 0, math.inf


def _take_useful(run: Run, members: Int32s) -> None:
    """Adds the members to B, except those that add nothing to the cheaper ones."""
    slices = slices_needed(run, run.team.sum(load_of(run, members, None)))
    if slices == 0:
        return
    size_before = run.size
    for part in cut(run, members, slices):
        if run.remaining == 0:
            break
        pool = run.objective.pool(part, np.zeros(len(part), dtype=np.int64))
        size = len(pool.ids)
        order = np.lexsort((pool.ids, pool.costs)).astype(np.int32) if run.team.is_root else NONE
        run.add(pool, run.checked(pool, order, size, np.ones(size, dtype=np.int64), size))
    if 0 < run.remaining <= run.objective.value_error * (run.size - size_before):
        _take_useful(run, members)  # rounded gains may have seemed to reach the target

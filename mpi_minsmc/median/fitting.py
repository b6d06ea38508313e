"""Adds and drops picks until they meet the goal. Every rank must call these functions."""

import math

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import NONE, Float32s, Floats, Int32s, united
from mpi_minsmc.geometry.index import Pairs
from mpi_minsmc.median._lists import Lists
from mpi_minsmc.median._swaps import Picks
from mpi_minsmc.median.problem import NEAREST, Median, Placement
from mpi_minsmc.median.queries import Queries

SAFE = 1e-6  # the fraction of the limit that is kept clear, since the kernel's regrets are float32
LEAST_DRAWN = 16  # the fewest sites that are drawn as further candidates


def fitted(median: Median, at: Placement, candidates: Int32s, key: int) -> Placement:
    """Returns picks that use the budget, or that just keep the limit. `candidates` are this rank's."""
    while at.cost > median.money:
        at = _dropped(median, at, 0.0)
    turn = 0
    while (at.regret > (median.limit or 0)) and (more := _added(median, at, candidates, subkey(key, turn))):
        at, turn = more, turn + 1
    if median.limit is not None and at.regret <= median.limit:
        while len(at.picks):
            fewer = _dropped(median, at, max(0.0, median.limit * (1 - SAFE) - at.regret))
            if len(fewer.picks) == len(at.picks) or fewer.regret > median.limit:
                break
            at = fewer
    return at


def opened(
    median: Median,
    queries: Queries,
    sites: Int32s,
    floors: Float32s | Floats,
    *,
    money: float,
    wanted: float = math.inf,
    priorities: Float32s | None = None,
    bar: float = math.inf,
) -> Int32s:
    """Returns what `Picks.add` opens of all ranks' sites, from these regrets of the ranks' items."""
    team = median.team
    everyone, lists = median.gathered(queries, sites, median.radii(floors))
    given = np.zeros(len(sites), np.float32) if priorities is None else priorities
    narrow, sites, given = team.gather(floors.astype(np.float32), sites, given)
    found = None
    if team.is_root:
        picks = Picks(lists, narrow, median.costs[everyone], np.empty(0, np.int64))
        picks.add(np.argsort(-given[np.argsort(sites)], kind="stable").astype(np.int32), bar, money, wanted)
        found = everyone[picks.opened()]
    return team.bcast(found, np.int32)


def _added(median: Median, at: Placement, candidates: Int32s, key: int) -> Placement | None:
    """Returns the picks with more of the candidates, or of the sites near the worst served, if any gain."""
    if median.cheapest > (money := median.money - at.cost):
        return None
    regrets = median.regrets(at.distances[:, 0])
    drawn = median.drawn(key, regrets, max(LEAST_DRAWN, len(at.picks)))
    sites = united(candidates, median.mine(drawn))
    wanted = at.regret - median.limit * (1 - SAFE) if median.limit else math.inf
    new = opened(
        median, median.quick, sites[median.costs[sites] <= money], regrets, money=money, wanted=wanted
    )
    new = np.setdiff1d(new, at.picks)
    if len(new) == 0 and median.limit is not None:  # float32, or a quick index, has missed what they gain
        new = np.setdiff1d(drawn, at.picks)
    if len(new) == 0 or median.cost(picks := np.concatenate([at.picks, new])) > median.money:
        return None
    return median.placed(picks, at.places.shape[1])


def _dropped(median: Median, at: Placement, slack: float) -> Placement:
    """Returns the picks without those that lose least, for as long as the money or the slack asks for it."""
    team, wide = median.team, at if at.places.shape[1] >= NEAREST else median.placed(at.picks, NEAREST)
    items, columns = np.nonzero(wide.places >= 0)
    floors, rows, served, values = team.gather(
        median.regrets(median.most[median.own]).astype(np.float32),
        wide.places[items, columns],
        median.own_items[items],
        median.regrets(wide.distances)[items, columns],
    )
    kept = NONE
    if team.is_root:
        pairs, count = Pairs.of(len(at.picks), rows, served, values), len(at.picks)
        lists = Lists(
            pairs.offsets[:-1],
            np.diff(pairs.offsets),
            pairs.items,
            pairs.distances.astype(np.float32),
            len(floors),
        )
        picks = Picks(lists, floors, median.costs[at.picks], np.arange(count))
        # The kernel's running cost may round the other way, so it is asked for the excess, and a little more.
        excess = at.cost - median.money
        picks.drop(np.nextafter(picks.cost - excess, 0) if excess > 0 else math.inf, slack)
        kept = at.picks[picks.opened()]
    kept = team.bcast(kept, np.int32)
    return wide if len(kept) == len(at.picks) else median.placed(kept, NEAREST)

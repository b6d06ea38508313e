"""The tally of facility location on points: every item's nearest pick, and what each pick contributes."""

import numpy as np

from mpi_minsmc._random import hash_to_range
from mpi_minsmc.arrays import Columns, Floats, Int32s, inverse
from mpi_minsmc.geometry._products import falls
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.objectives.points.function import PointFunction
from mpi_minsmc.objectives.points.indexed import IndexedMeasure
from mpi_minsmc.objectives.tally import Tally, Wanted
from mpi_minsmc.parallel.sums import sums_at

PAIRS = 2**22  # about the most pairs of the first batch
FIRST_BATCH = 16  # picks; products of fewer take as long


def tally(function: PointFunction, wanted: Wanted) -> Tally:
    """Every rank must call this. A job that is being stopped has no time for it."""
    if wanted.most_items is not None:
        return Tally()
    measure, team, count = function.measure, function.team, len(wanted.picks)
    sites, weights = measure.positions[wanted.picks], measure.weights
    places, distances = measure.queries.nearest(sites, 2)
    leads = np.minimum(distances[:, 1], measure.diameter) - np.minimum(distances[:, 0], measure.diameter)
    loses = (leads > 0) & (weights > 0)
    owners, is_served = places[loses, 0], places[:, 0] >= 0
    losers = np.full(count, MAX_COUNT, np.int32)
    np.minimum.at(losers, owners, measure.item_ids[loses])
    only_items = team.allreduce(np.bincount(owners, minlength=count), "SUM").astype(np.int32)
    order = _order(measure, wanted, sums_at(team, count, places[is_served, 0], weights[is_served]))
    ranks, adds = inverse(order), _adds(measure, sites[order])
    picks: Columns = {
        "rank": ranks + 1,
        "adds": adds[ranks],
        "value": adds.cumsum()[ranks],
        "only_value": sums_at(team, count, owners, (weights * leads)[loses]),
        "only_items": only_items,
        "only_item": np.where(only_items > 0, team.allreduce(losers, "MIN"), np.int32(-1)),
    }
    nearest, lengths = team.gather(places[:, 0], np.where(is_served, distances[:, 0], np.nan))
    if not team.is_root:
        return Tally()
    by_id = inverse(measure.queries.index.item_order)
    items = {
        "id": np.arange(len(by_id)),
        "weight": measure.header.item_weights,
        "pick": nearest[by_id],
        "distance": lengths[by_id],
    }
    return Tally(picks=picks, items=items, sample={name: each[wanted.sample] for name, each in items.items()})


def _order(measure: IndexedMeasure, wanted: Wanted, served: Floats) -> Int32s:
    """Returns the included and the free picks, and then the others as drawn by their weight over their cost.

    Any first few are thus spread over the items, which also keeps short the rows that `_adds` asks for.
    """
    costs, chances = measure.costs[wanted.picks], hash_to_range(0, wanted.picks, MAX_COUNT) + 1.0
    is_free = (np.arange(len(costs)) < wanted.included) | (costs == 0)
    with np.errstate(over="ignore"):
        urgencies = served / np.where(is_free, 1, costs) / chances
    return np.lexsort((-urgencies, ~is_free, np.arange(len(costs)) >= wanted.included)).astype(np.int32)


def _adds(measure: IndexedMeasure, sites: Int32s) -> Floats:
    """Returns what each site adds to those before it. Each rank goes through the rows of its own items."""
    index, team, own = measure.queries.index, measure.team, measure.queries.items
    levels, weights = np.zeros((2, own.count))
    levels[own.owned], weights[own.owned] = measure.diameter * (measure.weights > 0), measure.weights
    adds, first = [np.empty(0)], 0
    least = 1 if index.is_local else min(FIRST_BATCH, 1 + PAIRS // own.count)
    while first < len(sites):
        batch = sites[first : first + max(first, least)]
        pairs = index.rows(batch, levels.copy())
        rows, terms = falls(*pairs, weights, levels)
        adds.append(sums_at(team, len(batch), rows, terms))
        first += len(batch)
    return np.concatenate(adds)

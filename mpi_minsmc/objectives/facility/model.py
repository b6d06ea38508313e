"""Facility location as linear constraints: each item is assigned in fractions to the picked elements."""

import numpy as np

from mpi_minsmc.arrays import Int64s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.facility.function import Facility
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.program import Model, entries_of


def facility_model(objective: Facility, levels: Levels, block: Block, need: int | None) -> Model:
    """Returns a model with a real variable for each item and each similarity that it could get."""
    count, weights = levels.count, objective.header.weights
    rows, items, amounts = entries_of(block, count)
    weights = np.ones(count, np.int64) if weights is None else weights
    excess = (amounts - levels.array[items]) * (weights[items] > 0)
    rows, items, excess = (each[excess > 0] for each in (rows, items, excess))
    most = np.zeros(count, np.int64)
    np.maximum.at(most, items, excess)
    if need == int(most @ weights):
        return _set_cover(rows[excess == most[items]], items[excess == most[items]])
    _, first, share_of = np.unique(items << 32 | excess, return_index=True, return_inverse=True)
    served, place_of = np.unique(items[first], return_inverse=True)
    shares, worth = np.arange(len(first)), excess[first] * weights[items[first]]
    return Model(
        constraints=np.concatenate([place_of, len(served) + shares, len(served) + share_of]),
        variables=np.concatenate([len(block) + shares, len(block) + shares, rows]),
        coefficients=np.concatenate([-np.ones(2 * len(shares)), np.ones(len(rows))]),
        lower=np.concatenate([-np.ones(len(served)), np.zeros(len(shares))]),
        upper=np.full(len(shares), 2.0),  # never tight, so that it takes no part of an item's dual
        worth=(worth if need is None else np.minimum(worth, need)).astype(np.float64),
        items=served,
        per_dual=1 / weights[served],
    )


def _set_cover(rows: Int64s, items: Int64s) -> Model:
    """Returns the model in which every item needs one of its best elements. Its duals are not multipliers."""
    served, places = np.unique(items, return_inverse=True)
    return Model(
        constraints=places,
        variables=rows,
        coefficients=np.ones(len(rows)),
        lower=np.ones(len(served)),
        upper=np.empty(0),
        worth=np.empty(0),
        items=served[:0],
        per_dual=np.empty(0),
    )

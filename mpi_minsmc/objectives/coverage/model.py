"""Coverage as linear constraints: an item's score is at most its demand, and at most its supply."""

import numpy as np

from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.program import Model, entries_of


def coverage_model(objective: Coverage, levels: Levels, block: Block, need: int | None) -> Model:
    """Returns a model with a constraint for each item that these rows can add to."""
    count, weights = levels.count, objective.header.weights
    rows, items, amounts = entries_of(block, count)
    weights = np.ones(count, np.int64) if weights is None else weights
    supply = np.bincount(items, amounts, count).astype(np.int64)
    demands = np.minimum(objective.unmet(levels, slice(0, count)), supply) * (weights > 0)
    is_full = need == int(demands @ weights)
    if need is not None and not is_full:  # what one item is worth beyond the need is of no use
        weights = np.minimum(weights, need)
        demands = np.minimum(demands, -(-need // np.maximum(1, weights)))
    is_open = demands > 0
    rows, items, amounts = (each[is_open[items]] for each in (rows, items, amounts))
    wanted, scores = demands[is_open].astype(np.float64), np.arange(0 if is_full else is_open.sum())
    return Model(
        constraints=np.concatenate([is_open.cumsum()[items] - 1, scores]),
        variables=np.concatenate([rows, len(block) + scores]),
        coefficients=np.concatenate([np.minimum(amounts, demands[items]), -np.ones(len(scores))]),
        lower=wanted * is_full,
        upper=wanted[scores],
        worth=weights[is_open][scores].astype(np.float64),
        items=np.flatnonzero(is_open),
        per_dual=np.ones(len(wanted)),
    )

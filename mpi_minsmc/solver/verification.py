"""A solution's value and cost, and a run's bound, recomputed in plain numpy without the solver's kernels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Floats, Int32s, Int64s
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.checksum import checksum
from mpi_minsmc.instance.dealing import computed_share
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.source import Computed, Source
from mpi_minsmc.objectives.oracle import OracleObjective
from mpi_minsmc.objectives.oracle_calls import OracleCalls
from mpi_minsmc.parallel.team import Team


@dataclass(frozen=True)
class Recount:
    checksum: str
    costs: Floats  # of all elements
    value: int
    total: int
    usable: Int64s  # what the elements that are not excluded can give each item


def recount_oracle(calls: OracleCalls, picks: Int32s) -> Recount:
    value, total = calls.whole_value(calls.value(picks.tolist())), calls.whole_value(calls.full)
    return Recount(
        OracleObjective(Team(), calls).checksum(), calls.costs, value, total, np.empty(0, np.int64)
    )


def recount(source: Source, picks: Int32s, excluded: Int32s) -> Recount:
    header = source.header
    costs = np.empty(header.elements.count)
    sets = _marks(header, picks), ~_marks(header, excluded), np.ones(len(costs), dtype=np.bool_)
    levels = np.zeros((len(sets), header.items.count), dtype=np.int64)
    combine = np.maximum if header.objective == "facility" else np.add
    fingerprints = []
    for block in _blocks(source):
        fingerprints.append(Rows(block, header.items.count).fingerprint(block.ids, block.costs))
        costs[block.ids] = block.costs
        rows, items, amounts = _entries(header, block)
        for level, marks in zip(levels, sets, strict=True):
            among = marks[block.ids][rows]
            combine.at(level, items[among], amounts[among])
    if header.objective == "coverage":
        levels = np.minimum(levels, 1 if header.demands is None else header.demands)
    value, _, total = (levels * _weights(header)).sum(axis=1).tolist()
    return Recount(checksum(header, fingerprints), costs, value, total, levels[1])


def rebound(
    source: Source,
    counted: Recount,
    multipliers: NDArray[np.float32],
    target: int,
    included: Int32s,
    excluded: Int32s,
) -> float:
    """The lower bound that the multipliers prove. docs/improving.md derives it."""
    header, prices = source.header, multipliers.astype(np.float64)
    weights = _weights(header)
    if len(prices) != header.items.count or not np.all((prices >= 0) & (prices < math.inf)):
        return 0.0
    if header.objective == "facility":
        need = target - math.fsum(weights * prices)
    else:
        slack = int((weights * counted.usable).sum()) - target
        prices = np.minimum(prices, weights) if slack else prices * (weights > 0)
        need = math.fsum(prices * counted.usable) - slack
    if need <= 0:
        return 0.0

    profits = np.zeros(header.elements.count)
    for block in _blocks(source):
        rows, items, amounts = _entries(header, block)
        if header.objective == "facility":
            terms = weights[items] * np.maximum(0, amounts - prices[items])
        else:
            terms = prices[items] * np.minimum(amounts, counted.usable[items])
        profits[block.ids] = np.bincount(rows, terms, minlength=len(block))
    profits[excluded] = 0
    costs = np.where(_marks(header, included), 0, counted.costs)[profits > 0]
    profits = np.minimum(profits[profits > 0], need)

    order = np.argsort(costs / profits)  # the fractional knapsack
    before = profits[order].cumsum() - profits[order]
    return math.fsum(costs[order] * np.clip((need - before) / profits[order], 0, 1))


def _blocks(source: Source) -> Iterator[Block]:
    return computed_share(source, 0, 1) if isinstance(source, Computed) else source.blocks


def _entries(header: Header, block: Block) -> tuple[Int64s, NDArray[Any], Int64s]:
    """Each entry's row, item and amount."""
    rows = np.arange(len(block)).repeat(np.diff(block.offsets))
    items = np.tile(np.arange(header.items.count), len(block)) if block.items is None else block.items
    return (
        rows,
        items,
        np.ones(len(rows), np.int64) if block.amounts is None else block.amounts.astype(np.int64),
    )


def _weights(header: Header) -> Int64s:
    return np.ones(header.items.count, dtype=np.int64) if header.weights is None else header.weights


def _marks(header: Header, ids: Int32s) -> Bools:
    marks = np.zeros(header.elements.count, dtype=np.bool_)
    marks[ids] = True
    return marks

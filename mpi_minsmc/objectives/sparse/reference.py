"""The passes over the rows that the plain references share."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bools, Float32s, Floats, Int32s, Int64s
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.checksum import checksum
from mpi_minsmc.objectives.family import Reference


class SparseReference(Reference):
    combine: np.ufunc  # how an item's amounts add up

    def __init__(self, source: Source, picks: Int32s, excluded: Int32s) -> None:
        self.header = header = source.header
        self.weights = np.ones(header.items.count, np.int64) if header.weights is None else header.weights
        self.costs, self._excluded = np.empty(header.elements.count), excluded
        sets = self._marks(picks), ~self._marks(excluded), np.ones(len(self.costs), dtype=np.bool_)
        combined = np.zeros((len(sets), header.items.count), dtype=np.int64)
        fingerprints = []
        for block in source.blocks():
            fingerprints.append(Rows(block, header.items.count).fingerprint(block.ids, block.costs))
            self.costs[block.ids] = block.costs
            rows, items, amounts = self._entries(block)
            for totals, marks in zip(combined, sets, strict=True):
                among = marks[block.ids][rows]
                self.combine.at(totals, items[among], amounts[among])
        scores = self.scores(combined)
        self.usable = scores[1]  # what each item gets from all elements that are not excluded
        self.value, _, self.total = (scores * self.weights).sum(axis=1).tolist()
        self.checksum = checksum(header, fingerprints)

    @abstractmethod
    def scores(self, combined: Int64s) -> Int64s:
        """What the items score, before their weights, from their combined amounts."""

    @abstractmethod
    def need(self, multipliers: Floats, target: int) -> float:
        """The profit that every cover has. May lower multipliers that are out of their range."""

    @abstractmethod
    def profits(self, multipliers: Floats, items: NDArray[Any], amounts: Int64s) -> Floats:
        """What each entry adds to its element's profit."""

    def bound(self, source: Source, multipliers: Float32s, target: int, included: Int32s) -> float:
        """docs/improving.md derives it."""
        prices = multipliers.astype(np.float64)
        if len(prices) != self.header.items.count or not np.all((prices >= 0) & (prices < math.inf)):
            return 0.0
        need = self.need(prices, target)
        if need <= 0:
            return 0.0
        profits = np.zeros(len(self.costs))
        for block in source.blocks():
            rows, items, amounts = self._entries(block)
            profits[block.ids] = np.bincount(rows, self.profits(prices, items, amounts), minlength=len(block))
        profits[self._excluded] = 0
        costs = np.where(self._marks(included), 0, self.costs)[profits > 0]
        profits = np.minimum(profits[profits > 0], need)

        order = np.argsort(costs / profits)  # the fractional knapsack
        before = profits[order].cumsum() - profits[order]
        return math.fsum(costs[order] * np.clip((need - before) / profits[order], 0, 1))

    def _entries(self, block: Block) -> tuple[Int64s, NDArray[Any], Int64s]:
        """Each entry's row, item and amount."""
        rows = np.arange(len(block)).repeat(np.diff(block.offsets))
        items = (
            np.tile(np.arange(self.header.items.count), len(block)) if block.items is None else block.items
        )
        amounts = np.ones(len(rows), np.int64) if block.amounts is None else block.amounts.astype(np.int64)
        return rows, items, amounts

    def _marks(self, ids: Int32s) -> Bools:
        marks = np.zeros(len(self.costs), dtype=np.bool_)
        marks[ids] = True
        return marks

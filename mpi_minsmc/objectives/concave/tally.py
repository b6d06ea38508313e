"""The tally of concave coverage, which gives each item's score."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Columns, Floats, Int32s, Int64s
from mpi_minsmc.instance.concave import CURVES
from mpi_minsmc.objectives.concave.function import Concave
from mpi_minsmc.objectives.sparse._tally import sums_before
from mpi_minsmc.objectives.sparse.tally import Tallier
from mpi_minsmc.objectives.tally import Tally, Wanted

STATE = [("level", "f8"), ("main", "i4"), ("picks", "i4")]


class ConcaveTallier(Tallier):
    """An item's level here is its score, and its main pick has the largest amount."""

    def __init__(self, objective: Concave, wanted: Wanted) -> None:
        super().__init__(objective, wanted)
        self._chords = objective.curve  # an instance file of format 2 has only these
        self._curve = CURVES.get(self.header.curve)

    def standing(self, items: slice, levels: Floats) -> Floats:
        return levels

    def described(self, found: Columns) -> Columns:
        ids, unit = found["id"], self.header.score_unit or 1
        return {
            "id": ids,
            "weight": self.user_weights(ids),
            "score": found["level"] * unit,
            "pick": found["main"].astype(np.int32),
        }

    def tallied(
        self, span: slice, entries: Int32s, amounts: Floats | None, scales: Floats, sums: Int64s
    ) -> NDArray[Any]:
        order = np.lexsort((entries[:, 0], entries[:, 1]))
        (places, items), size = np.ascontiguousarray(entries[order].T), span.stop - span.start
        given = np.ones(len(order)) if amounts is None else amounts[order]
        given = given if self._curve is None else self._curve.amounts(given)
        before, after = sums_before(items, given), sums_before(items[::-1].copy(), given[::-1].copy())[::-1]
        weights = self.weights(span)[items]
        losses = weights * self._rise(before + after, given)
        for column, terms in enumerate((weights * self._rise(before, given), losses)):
            np.add.at(sums[:, column], places, np.ceil(terms * scales[places, column]).astype(np.int64))
        np.add.at(sums[:, 2], places, losses > 0)
        np.minimum.at(self.losers, places[losses > 0], items[losses > 0] + span.start)

        state, counts = np.zeros(size, STATE), np.bincount(items, minlength=size)
        state["level"], state["picks"] = self._rise(np.zeros(size), np.bincount(items, given, size)), counts
        state["main"][counts > 0] = places[
            np.lexsort((-given, items))[(counts.cumsum() - counts)[counts > 0]]
        ]
        return state

    def _rise(self, levels: Floats, amounts: NDArray[Any]) -> NDArray[Any]:
        if self._curve is not None:
            return self._curve.rise(levels, amounts)
        whole = levels.astype(np.int64)
        return self._chords.at(whole + amounts.astype(np.int64)) - self._chords.at(whole)


def tally(objective: Concave, wanted: Wanted) -> Tally:
    return ConcaveTallier(objective, wanted).tally()

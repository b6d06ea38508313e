"""Builds a cover by belief propagation with reinforcement, after Zhao, Habibulla and Zhou (dominating sets).

A set of picks has the weight exp(-beta cost). Messages between elements and items estimate how likely each
element is to be picked, and a growing bias towards that estimate drives it to 0 or 1.
"""

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._vector import exp, log
from mpi_minsmc.arrays import Bools, Float32s, Int32s, Int64s, Uint32s
from mpi_minsmc.objectives.coverage._propagation import (
    ONE,
    ONE_OF_EXCESS,
    add_messages,
    add_messages_and_excesses,
    update_messages,
)
from mpi_minsmc.objectives.sparse.dual import changed_rate
from mpi_minsmc.objectives.sparse.relaxation import Relaxation, Spend, tie_breaks
from mpi_minsmc.parallel.sums import real_sum


def propagate(
    relaxation: Relaxation,
    demands: Int32s,
    weights: Int64s | None,
    rate: float,
    ranking: tuple[Float32s, Float32s],
    steps: int,
    key: int,
    spend: Spend,
) -> Int32s:
    """Every rank must call this. Returns local elements that are nearly a cover. No demand may exceed 2."""
    ratios, rows = ranking[0], ranking[1] >= tuning.Rounding.POPULARITY
    beliefs = _Beliefs(relaxation, rows, ratios[rows], demands, weights, rate, key)
    spend(relaxation.matrix.work)
    for t in range(steps):
        done = t / steps
        beta = tuning.Propagation.BETA * min(
            1,
            tuning.Propagation.FIRST_BETA
            + (1 - tuning.Propagation.FIRST_BETA) * done / tuning.Propagation.WARM_UP,
        )
        beliefs.step(
            beta,
            tuning.Propagation.REINFORCEMENT
            / steps
            * max(0, done - tuning.Propagation.WARM_UP)
            / (1 - tuning.Propagation.WARM_UP),
        )
        if (
            t >= tuning.Propagation.FIRST_DECISION
            and (t - tuning.Propagation.FIRST_DECISION) % tuning.Propagation.DECIDE_EVERY == 0
        ):
            beliefs.decide()
        spend(beliefs.work)
        if beliefs.matrix.entries == 0:
            break
    return np.concatenate([*beliefs.taken, beliefs.matrix.block.ids[beliefs.log_odds > 0]])


class _Beliefs:
    """The messages between the undecided elements and the items that still have a demand."""

    def __init__(
        self,
        relaxation: Relaxation,
        rows: Bools,
        ratios: Float32s,
        demands: Int32s,
        weights: Int64s | None,
        rate: float,
        key: int,
    ) -> None:
        self.team, self.slack, self.rate = relaxation.team, relaxation.slack, rate
        self.scale = relaxation.steering.cost  # the cost of a cover, in mean pick costs
        self.matrix = relaxation.matrix.part(rows, demands > 0 if self.team.sum(not demands.all()) else None)
        self.demands = demands[demands > 0]
        self.weights = None if weights is None else weights[demands > 0].astype(np.float32)
        self.lost = 0.0  # the value of the demands that no element is left for
        self.twice = self.team.sum(int(self.demands.max(initial=0) > 1)) > 0
        self.taken: list[Int32s] = []
        self.costs = relaxation.costs[rows]
        self.bias = tie_breaks(key, relaxation.objective.ids[rows])
        self.log_odds = np.minimum(3, ratios / np.float32(0.15) - np.float32(1.5))
        messages = (log(1 + exp(self.log_odds)) * np.float32(ONE)).astype(np.uint32)
        self.messages: Uint32s = messages.repeat(np.diff(self.matrix.block.offsets))

    @property
    def work(self) -> float:
        return self.matrix.work * (3 if self.twice else 1.5)

    def step(self, beta: float, reinforcement: float) -> None:
        totals = self._two_totals(beta) if self.twice else self._totals(beta)
        fields = self.bias - np.float32(beta) * self.costs
        self.log_odds = update_messages(
            self.matrix.rows, totals, self.messages, fields, tuning.Propagation.DAMPING
        )
        self.bias += np.float32(reinforcement) * self.log_odds

    def decide(self) -> None:
        """Fixes the elements that are nearly decided, if that makes the matrix much smaller."""
        matrix, sure = self.matrix, self.log_odds > tuning.Propagation.SURE
        kept = ~sure & (self.log_odds > tuning.Propagation.HOPELESS)
        if self.team.sum(int(np.diff(matrix.block.offsets)[kept].sum())) > 0.8 * matrix.entries:
            return
        self.taken.append(matrix.block.ids[sure])
        # One pass counts both: the sure rows in a total's low bits, and those that stay in its high bits.
        # Should either overflow, the rounds that complete the cover make up for it.
        counts = matrix.scatter(sure.astype(np.uint32) + (kept.astype(np.uint32) << 12), np.uint32)
        self.demands = np.maximum(0, self.demands - (counts & (2**12 - 1)).astype(np.int32))
        items = (self.demands > 0) & (counts >= 2**12)
        del counts
        if self.slack:
            self.lost += real_sum(self.team, self.demands * ~items, self.weights)
        self.matrix, messages = matrix.part_with_notes(kept, items, None, self.messages)
        assert messages is not None
        self.messages, self.demands = messages, self.demands[items]
        self.weights = None if self.weights is None else self.weights[items]
        self.costs, self.bias, self.log_odds = self.costs[kept], self.bias[kept], self.log_odds[kept]

    def _totals(self, beta: float) -> Uint32s:
        halo = self.matrix.halo
        totals = halo.push(add_messages(self.matrix.rows, self.messages), "SUM")
        if self.slack:  # an item may go uncovered, as if it had one more element whose cost is the penalty
            leniency, none = self._leniency(beta), exp(totals.astype(np.float32) * np.float32(-1 / ONE))
            self._steer(leniency * none / (1 - none + leniency * none))
            totals += (log(np.maximum(1 - leniency, np.float32(1e-6))) * np.float32(-ONE)).astype(np.uint32)
        return halo.pull(totals).reshape(-1, 1)

    def _two_totals(self, beta: float) -> Uint32s:
        halo = self.matrix.halo
        totals = halo.push(add_messages_and_excesses(self.matrix.rows, self.messages), "SUM")
        leniency = self._leniency(beta) if self.slack else np.zeros(1, np.float32)
        if self.slack:
            total = totals[:, 0].astype(np.float32) * np.float32(1 / ONE)
            none = exp(-total)
            one = np.minimum(
                1 - none, none * (total + totals[:, 1].astype(np.float32) * np.float32(1 / ONE_OF_EXCESS))
            )
            short_one = leniency * np.where(self.demands > 1, one, none)
            short_two = leniency * leniency * none * (self.demands > 1)
            met = 1 - none - one * (self.demands > 1)
            self._steer((short_one + 2 * short_two) / (np.maximum(met, 0) + short_one + short_two))
        records = totals.view(np.uint32)
        records[:, 0] = np.minimum(totals[:, 0], 2**32 - 1)
        records[:, 1] = np.where(self.demands > 1, leniency, -leniency).view(np.uint32)
        return halo.pull(totals).view(np.uint32)

    def _leniency(self, beta: float) -> Float32s:
        """Returns the factor on a solution's weight for each unit of an item's demand that it misses."""
        weights = np.ones(1, np.float32) if self.weights is None else self.weights
        return exp(np.maximum(-18, weights * np.float32(-beta * self.rate)))

    def _steer(self, shortfalls: Float32s) -> None:
        """Adjusts the penalty so that the items' expected shortfalls add up to the slack."""
        excess = self.lost + real_sum(self.team, shortfalls, self.weights) - self.slack
        error = excess / min(self.slack, self.scale / self.rate)
        self.rate = changed_rate(self.rate, tuning.Propagation.STEERING * max(-1, min(1, error)))

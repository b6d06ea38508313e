"""The Lagrangian relaxation of facility location.

Every cover A has sum_{v in A} profit(v) >= k - sum_i w_i multiplier_i.
"""

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.facility._kernels import profits
from mpi_minsmc.objectives.facility.dual import FacilityDual
from mpi_minsmc.objectives.facility.function import Facility
from mpi_minsmc.objectives.facility.model import facility_model
from mpi_minsmc.objectives.protocol import Start, Terms
from mpi_minsmc.objectives.sparse._levels import Levels
from mpi_minsmc.objectives.sparse.dual import Dual, Prices
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.program import Model
from mpi_minsmc.objectives.sparse.relaxation import GUARD, Relaxation
from mpi_minsmc.parallel.sums import real_sum


class FacilityRelaxation(Relaxation):
    def __init__(self, objective: Facility, terms: Terms, start: Start) -> None:
        super().__init__(objective, terms, start)
        self.facility, self.matrix = objective, Matrix.of(objective)
        self.constraints = objective.header.items.count + objective.entries
        self.owned, weights = self.matrix.halo.ranges.owned, objective.header.weights
        self.weights = None if weights is None else weights[self.owned]
        self._float_weights = None if self.weights is None else self.weights.astype(np.float32)
        best, second = self.two_best(objective.local(start.picks))
        # Near f(V) the rate is far above any that the rounds saw: the slack is worth a pick or two.
        finest = max(1, tuning.FacilityPrices.FINEST * terms.reachable / objective.header.items.count)
        self.first_rate = max(self.first_rate, tuning.FacilityPrices.SLACK_WORTH / (self.slack + finest))
        pays_for_a_pick = 1 / self.first_rate / (1 if self.weights is None else np.maximum(1, self.weights))
        margins = 0.6 * np.minimum(best - second + 0.5, pays_for_a_pick)
        self._first = np.maximum(0, best - margins).astype(np.float32)

    def two_best(self, picks: Int32s) -> tuple[Int32s, Int32s]:
        """Returns each owned item's best and second best similarity among all ranks' local picks."""
        members = np.concatenate([self.terms.included, picks])
        best = self.facility.levels_of(members)
        return best.array[self.owned].copy(), self.facility.runners_up(best, members).array[self.owned].copy()

    def first_prices(self) -> Prices:
        return Prices(self._first.copy(), np.zeros_like(self._first), self.first_rate)

    def dual(self, prices: Prices) -> Dual:
        return FacilityDual(self.matrix, self.costs, prices, self.steering, self._float_weights)

    def proof(self, prices: Prices) -> tuple[Float32s, float, Floats]:
        halo = self.matrix.halo
        need = self.terms.target * (1 - GUARD) - real_sum(self.team, prices.values, self.weights) * (
            1 + GUARD
        )
        weights = None if self.weights is None else halo.pull(self.weights)
        return prices.values.copy(), need, profits(self.matrix.rows, halo.pull(prices.values), weights)

    def model(self, levels: Levels, block: Block, need: int | None) -> Model:
        return facility_model(self.facility, levels, block, need)

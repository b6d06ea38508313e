"""What the phases of improving work on. Every rank must call the methods."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Float32s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Bound, Incumbent, Proof, Solution
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.schedule import Schedule
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.relaxation import Relaxation, Spend
from mpi_minsmc.objectives.sparse.search import RegionSearch
from mpi_minsmc.parallel.halo import Ranges

T = TypeVar("T")


@dataclass(kw_only=True)
class Workspace:
    """For a small instance `objective` is a replica: every rank has all of it, and only searches divide."""

    family: Family
    objective: Objective
    goal: Goal
    first: Solution  # the pruned solution of the rounds
    is_greedy: bool  # whether the rounds used the method greedy
    best: Incumbent
    effort: Effort
    schedule: Schedule
    warn: Callable[[str], None]


@dataclass(kw_only=True)
class PricedWorkspace(Workspace):
    """The workspace of an objective that has a Lagrangian relaxation."""

    relaxation: Relaxation
    search: RegionSearch
    prices: Prices
    _ranking: tuple[Float32s, Float32s] | None = None

    def set_prices(self, prices: Prices) -> None:
        self.prices, self._ranking = prices, None

    def room_to_go_on(self, wide_gap: float) -> float:
        """Returns the work by which the default may outlast its usual effort: none below this gap."""
        loss = self.goal.loss(self.best.solution)
        if self.schedule.past_default or loss - self.best.bound.loss <= wide_gap * abs(loss):
            return 0
        return max(0, tuning.Effort.MOST_WORK - self.schedule.work)

    def ranking(self) -> tuple[Float32s, Float32s]:
        """Returns the cached ranking. Its work is always counted, since a resumed job would recompute it."""
        if self._ranking is None:
            self._ranking = self.relaxation.ranking(self.prices)
        self.effort.spend(self.relaxation.matrix.work)
        return self._ranking

    def proof(self, prices: Prices) -> Proof:
        """Returns the bound that these prices prove. On a replica it has the multipliers of all items."""
        inequality = self.relaxation.inequality(prices)
        loss = self.goal.proved_loss(self.relaxation.team, inequality, self.first)
        return Proof(multipliers=inequality.multipliers, loss=loss)

    def offer_proof(self, proof: Proof) -> None:
        """Gives the proof to the incumbent if it is the best so far."""
        bound = self.best.bound
        if proof.loss > (self.goal.least_loss if bound.proof is None else bound.proof.loss):
            proof, loss = (
                replace(proof, multipliers=self.owned(proof.multipliers)),
                self.goal.safe_bound(proof.loss),
            )
            self.best.bound = (
                Bound(loss=loss, proof=proof) if loss >= bound.loss else replace(bound, proof=proof)
            )

    def in_passes(self, run: Callable[[Spend], T]) -> T:
        """Calls `run`, which makes passes over the matrix. On a replica, rank 0 runs it and broadcasts."""
        team, steps = self.effort.team, list[float]()
        if self.relaxation.team is team:
            return run(self.effort.step)
        outcome, steps = team.bcast_object((run(steps.append), steps) if team.is_root else None)
        for work in steps:  # one by one, so that the sum is rounded as on one rank
            self.effort.work += work
        return outcome

    def owned(self, values: Float32s) -> Float32s:
        """Returns this rank's part of a vector over the relaxation's items. A replica has all the items."""
        team = self.effort.team
        return values if self.relaxation.team is team else values[Ranges.even(team, len(values)).owned]

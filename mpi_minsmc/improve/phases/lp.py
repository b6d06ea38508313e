"""Solves the LP relaxation with HiGHS. Its solution is rounded up and down, and its duals are multipliers."""

import threading

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import NONE, Bools, Float32s
from mpi_minsmc.improve import highs
from mpi_minsmc.improve.highs import on_rank_0, relaxed
from mpi_minsmc.improve.phases.exact import ExactPhase
from mpi_minsmc.improve.phases.phase import Turn
from mpi_minsmc.improve.subproblem import Subproblem
from mpi_minsmc.objectives.sparse.dual import Prices

WHOLE = 1 - 1e-6  # a variable above this counts as 1, and one below 1 - WHOLE counts as 0


class LpPhase(ExactPhase):
    name = step = "lp"

    def turn(self) -> Turn:
        is_ready = self.workspace.prices.steps >= tuning.Bound.LEAST_STEPS
        return Turn.NOW if is_ready and not self.account.count else Turn.NOT_NOW

    def run(self, key: int) -> None:
        workspace, findings = self.workspace, self.schedule.findings
        objective, goal = workspace.objective, workspace.goal
        if fault := self.effort.team.bcast_object(highs.fault() if self.effort.team.is_root else None):
            workspace.warn(f"the exact finish is left out: {fault}; install a later one")
            return
        findings.has_highs = True
        if not (iterations := self._iterations()):
            return
        whole = self._subproblem()

        def solve(stop: threading.Event) -> tuple[Bools, Bools, Float32s] | None:
            model = whole.model()
            if (found := relaxed(whole.program(model), iterations, stop)) is None:
                return None
            multipliers = np.zeros(objective.header.items.count, np.float32)
            rate = goal.rate(model, found.duals)
            duals = found.duals[: len(model.items)]
            multipliers[model.items] = np.minimum(duals * model.per_dual / (rate or 1), 2.0**62)
            return (
                found.shares > 1 - WHOLE,
                found.shares > WHOLE,
                multipliers,
            )

        if (found := on_rank_0(self.effort, solve)) is None:
            return
        findings.has_lp = True
        findings.proof_goes_first = objective.team.sum(len(goal.allowed)) <= tuning.Proof.SMALL
        for chosen in found[:2]:
            self.offer(whole.members(chosen), key)
        owned = found[2][workspace.relaxation.matrix.halo.ranges.owned]
        workspace.offer_proof(workspace.proof(Prices(owned, np.zeros_like(owned), 1.0)))

    def _subproblem(self) -> Subproblem:
        """Returns the LP's subproblem, cut to the elements of least penalty. Any duals prove a bound."""
        goal, most = self.workspace.goal, tuning.Lp.MOST_OPEN
        if self.workspace.objective.header.elements.count <= most:
            return Subproblem(self.workspace, np.concatenate([goal.included, goal.allowed]), NONE)
        among = self.candidates()
        is_open = np.zeros(len(among.ids), np.bool_)
        is_open[np.argsort(among.penalties, kind="stable")[:most]] = True
        return Subproblem.around(self.workspace, among, is_open)

    def _iterations(self) -> int:
        """Returns the limit on simplex iterations, or 0 if the LP would take too much work."""
        tuned, objective, relaxation = tuning.Lp, self.workspace.objective, self.workspace.relaxation
        constraints, elements = relaxation.constraints, objective.header.elements.count
        each = tuned.ITERATION_WORK + 3 * objective.entries + 30 * elements + constraints**2 / 4
        affordable = (tuned.KNAPSACK_WORK if relaxation.is_knapsack else tuned.WORK) / each
        if affordable < tuned.USUAL_ITERATIONS * constraints:
            return 0
        return int(min(2 * affordable, 100 + tuned.MOST_ITERATIONS * constraints))

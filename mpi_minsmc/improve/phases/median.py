"""Facility location by prices and swaps. One run is the whole of that method's default effort."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.improve.complete import offer, tidied
from mpi_minsmc.improve.effort import OutOfTime
from mpi_minsmc.improve.phases.phase import PricedPhase, Track, Turn
from mpi_minsmc.improve.workspace import Workspace
from mpi_minsmc.median.solver import MedianSolver
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.function import SparseObjective


class MedianPhase(PricedPhase):
    name, step, track = "median", "swaps", Track.ONCE

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        """Covering is left to the other phases, which do it better.

        That is a target of all that can be reached, or many short rows that leave a good part unserved.
        """
        goal, objective = workspace.goal, workspace.objective
        if workspace.family.median is None or not (goal.allowance.binds or goal.target < goal.reachable):
            return False
        if objective.entries <= tuning.Median.SMALL or objective.header.dense:
            return True
        assert isinstance(objective, SparseObjective)
        picks = objective.local(workspace.first.picks)
        levels = objective.levels_of(np.concatenate([goal.included, picks])).array
        is_short = objective.entries < tuning.Median.SHORT_ROW * objective.header.elements.count
        return not (is_short and np.mean(levels == 0) > tuning.Median.UNSERVED)

    def turn(self) -> Turn:
        return Turn.NOW if self._is_large or not self.account.count else Turn.NOT_NOW

    def run(self, key: int) -> None:
        workspace, effort = self.workspace, self.effort
        objective, goal, best = workspace.objective, workspace.goal, workspace.best
        assert workspace.family.median is not None
        posed = workspace.family.median(objective, goal.terms(workspace.first))
        if objective.team is effort.team:  # on a replica the ranks do not keep in step, and it is soon over
            posed.median.queries.watch = lambda: effort.spend(0)
        solver = MedianSolver(posed.median, np.setdiff1d(best.solution.picks, posed.free), key)
        if self.account.count:
            solver.resume(replace(solver.state, cycle=self.account.count + 1))
        with suppress(OutOfTime):  # the scheduler finds that too, once the result has been kept
            while not (solver.is_settled or solver.state.is_through):
                solver.advance()
        if solver.multipliers is not None:
            values = posed.multipliers(solver.multipliers)
            workspace.offer_proof(workspace.proof(Prices(values, np.zeros_like(values), 1.0)))
        picks = np.concatenate([posed.free, solver.best.picks])
        if (value := goal.value_with(objective, picks)) >= goal.target:
            offer(objective, goal, best, tidied(objective, goal, picks, value, key, effort.wind_up))
        if self._is_large and (effort.seconds is None or solver.is_settled):
            self.schedule.findings.is_settled = True

    @property
    def _is_large(self) -> bool:
        """On a large instance the other phases would add time, and little else."""
        return self.workspace.objective.entries > tuning.Median.LARGE

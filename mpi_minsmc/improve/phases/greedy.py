"""Tries exact greedy. Under a budget its picks are often few, and then a little better than the rounds'."""

from mpi_minsmc import tuning
from mpi_minsmc.arrays import NONE
from mpi_minsmc.improve.complete import by_greedy, offer
from mpi_minsmc.improve.phases.phase import PricedPhase, Track, Turn
from mpi_minsmc.improve.workspace import Workspace


class GreedyPhase(PricedPhase):
    name = step = "greedy"
    track = Track.ONCE

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        is_cheap = len(workspace.first.picks) <= tuning.Greedy.MOST_PICKS
        return (
            super().applies(workspace)
            and workspace.goal.allowance.binds
            and is_cheap
            and not workspace.is_greedy
        )

    def turn(self) -> Turn:
        return Turn.NOT_NOW if self.account.count else Turn.NOW

    def run(self, key: int) -> None:
        objective, goal = self.workspace.objective, self.workspace.goal
        picks = by_greedy(objective, goal, NONE, lambda _: self.effort.spend(0))
        offer(objective, goal, self.workspace.best, picks)

"""Local search for a function of which nothing is known but its values."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import draw, hash_to_range, subkey
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.improve.complete import completed, offer
from mpi_minsmc.improve.phases.phase import Phase, Turn
from mpi_minsmc.improve.workspace import PricedWorkspace, Workspace


class RefillPhase(Phase[Workspace]):
    """Drops a few picks, completes the rest without them and prunes. The result is kept if it is no worse."""

    name, step = "refill", "search"

    @dataclass
    class State:
        current: Int32s | None = None

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return not isinstance(workspace, PricedWorkspace)

    def turn(self) -> Turn:
        work = self.account.work
        one_more_fits = work + work / max(1, self.account.count) <= self.schedule.default_work
        return Turn.NOW if one_more_fits or self.schedule.past_default else Turn.NOT_NOW

    def run(self, key: int) -> None:
        objective, goal, best = self.workspace.objective, self.workspace.goal, self.workspace.best
        current = best.solution.picks if self.state.current is None else self.state.current
        picks = self._refilled(current, key)
        self.effort.spend(len(current) + 1)
        before = goal.sort_key(best.solution)
        is_no_worse = picks is not None and goal.sort_key(offer(objective, goal, best, picks)) <= before
        self.state = self.State(picks if is_no_worse else current)

    def _refilled(self, picks: Int32s, key: int) -> Int32s | None:
        """Returns the picks after one refill, or None if the sampled elements cannot reach the target."""
        objective, goal, tuned = self.workspace.objective, self.workspace.goal, tuning.Refill

        def watch(run: Run) -> None:
            self.effort.spend(int(run.log.table[-1]["queries"]))

        dropped = draw(subkey(key, 0), picks, 1 + subkey(key, 1) % min(tuned.MOST_DROPPED, len(picks)))
        kept = objective.local(picks[~np.isin(picks, dropped)])
        others = np.setdiff1d(goal.allowed, objective.local(picks))
        draws = hash_to_range(subkey(key, 2), objective.ids[others], objective.header.elements.count)
        others = others[draws < tuned.CANDIDATES]
        if goal.target and objective.value_of(np.concatenate([goal.included, kept, others])) < goal.target:
            return None
        return completed(objective, goal, kept, others, key, watch)

"""The base of the phases that call HiGHS."""

import math
import threading
from dataclasses import replace
from functools import partial

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Bools, Float32s, Int32s
from mpi_minsmc.goals.goal import INFEASIBLE
from mpi_minsmc.improve.complete import completed, offer
from mpi_minsmc.improve.highs import Branched, branched, on_rank_0
from mpi_minsmc.improve.margins import TOLERANCE
from mpi_minsmc.improve.phases.phase import PricedPhase, Track, Turn
from mpi_minsmc.improve.subproblem import Candidates, Subproblem, candidates
from mpi_minsmc.improve.workspace import PricedWorkspace, Workspace


class ExactPhase(PricedPhase):
    step = "exact"
    track = Track.EXACT

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        if not isinstance(workspace, PricedWorkspace) or not workspace.relaxation.constraints:
            return False
        objective, tuned = workspace.objective, tuning.Exact
        return (
            objective.header.elements.count <= tuned.MOST_ELEMENTS and objective.entries <= tuned.MOST_ENTRIES
        )

    @property
    def is_knapsack(self) -> bool:
        """True if amounts of many sizes must add up to demands, and the LP has been solved."""
        return self.workspace.relaxation.is_knapsack and self.schedule.findings.has_lp

    @property
    def is_proof_outdated(self) -> bool:
        return self.schedule.findings.proof_looked_after < self.schedule.count

    def overtime_turn(self) -> Turn:
        """Returns how urgent branching is after the default effort, when it gets a fraction of the time."""
        fraction = tuning.Exact.KNAPSACK_SHARE if self.is_knapsack else tuning.Exact.SHARE
        seconds = sum(self.schedule.accounts[name].overtime for name in ("proof", "neighbourhood"))
        return Turn.LAST if seconds * (1 - fraction) > self.schedule.seconds * fraction else Turn.NOW

    def multipliers(self) -> Float32s:
        """Returns the incumbent's multipliers of all items."""
        if (proof := self.workspace.best.bound.proof) is None:
            return np.zeros(self.workspace.objective.header.items.count, np.float32)
        return self.effort.team.allgather(proof.multipliers)[0]

    def candidates(self) -> Candidates:
        return candidates(
            self.workspace, self.multipliers()[self.workspace.relaxation.matrix.halo.ranges.owned]
        )

    def branch(
        self, among: Candidates, is_open: Bools, work: float, ignored: float, key: int
    ) -> tuple[float, bool]:
        """Looks for the best solution that differs from the incumbent only in the open elements.

        It ignores gains below `ignored`. Returns its work, and whether HiGHS solved the subproblem.
        """
        goal, tuned = self.workspace.goal, tuning.Exact
        is_open[among.penalties.argmin()] = True  # HiGHS takes no empty program
        part = Subproblem.around(self.workspace, among, is_open)
        check_work = tuned.CHECK_WORK + tuned.CHECK_ENTRY_WORK * part.block.entries
        left = checks = math.ceil(work / check_work)
        refuted, finds, bound = list[Bools](), list[Int32s](), -math.inf

        def solve(gap: float, most_checks: int, stop: threading.Event) -> Branched:
            program = part.program(part.model())
            for chosen in refuted:
                program = goal.without(program, chosen)
            return branched(program, among.picked[is_open], gap, most_checks, stop)

        while True:
            found = on_rank_0(self.effort, partial(solve, ignored, left))
            left -= found.checks
            if found.chosen is not None:
                finds.append(part.members(found.chosen))
            if found.chosen is None or self._is_solution(finds[-1]):
                bound = found.bound  # the bound is used only if the call's solution is not infeasible
                break
            if not found.is_complete or len(refuted) == tuned.MOST_RETRIES:
                break
            refuted.append(found.chosen)
        if bound == -math.inf and not ignored and left > 0:
            # The relaxed program gave only infeasible solutions. The exact one may still give a true one.
            gap = TOLERANCE * (abs(goal.loss(self.workspace.best.solution)) or 1)
            last = on_rank_0(self.effort, partial(solve, gap, left))
            left -= last.checks
            finds += [] if last.chosen is None else [part.members(last.chosen)]
        for members in finds:
            self.offer(members, key)
        self._offer_bound(min(goal.loss(part.taken) + bound, among.floor_outside(is_open)))
        return (checks - left) * check_work + tuned.PRESOLVE_WORK * part.block.entries, found.is_complete

    def offer(self, members: Int32s, key: int) -> None:
        """Makes a solution of these local elements, and offers it to the incumbent."""
        objective, goal = self.workspace.objective, self.workspace.goal
        members = np.sort(members[self.workspace.relaxation.is_allowed[members]])
        offer(
            objective,
            goal,
            self.workspace.best,
            completed(objective, goal, members, None, key, self.effort.wind_up),
        )

    def _is_solution(self, members: Int32s) -> bool:
        objective, goal = self.workspace.objective, self.workspace.goal
        ids = objective.team.allgather(objective.ids[members[self.workspace.relaxation.is_allowed[members]]])[
            0
        ]
        return goal.sort_key(goal.solution(objective, ids)) < INFEASIBLE and goal.scaling.is_met(ids)

    def _offer_bound(self, loss: float) -> None:
        """Offers HiGHS's bound. One beyond the incumbent's loss must be wrong, and is dropped."""
        goal, best = self.workspace.goal, self.workspace.best
        if not math.isfinite(loss):
            return
        safe = goal.safe_bound(loss)
        if safe > loss + goal.bound_error * abs(loss):  # never round up from within HiGHS's tolerance
            safe = goal.safe_bound(loss - TOLERANCE * max(abs(loss), abs(goal.loss(best.solution))))
        if best.bound.loss < safe <= goal.loss(best.solution):
            best.bound = replace(best.bound, loss=safe, by_highs=True)

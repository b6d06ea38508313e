"""Rounds the prices to a whole new solution."""

from dataclasses import dataclass

from mpi_minsmc import tuning
from mpi_minsmc.improve.complete import completed, offer
from mpi_minsmc.improve.phases.phase import PricedPhase, Turn
from mpi_minsmc.improve.phases.search import SearchPhase


class RoundingPhase(PricedPhase):
    name = step = "rounding"

    @dataclass
    class State:
        steps: int = 0  # the steps of the last rounding
        pays: bool = True  # whether the last rounding improved the incumbent

    def turn(self) -> Turn:
        return Turn.NOW if self._next_steps() else Turn.NOT_NOW

    def run(self, key: int) -> None:
        workspace, effort, findings = self.workspace, self.effort, self.schedule.findings
        relaxation, objective, goal = workspace.relaxation, workspace.objective, workspace.goal
        steps, ranking = self._next_steps(), workspace.ranking()
        members = workspace.in_passes(
            lambda spend: relaxation.rounded(workspace.prices, ranking, steps, key, spend)
        )
        picks = completed(
            objective, goal, members[relaxation.is_allowed[members]], None, key, lambda _: effort.count(0)
        )
        before = goal.sort_key(workspace.best.solution)
        self.state = self.State(steps, goal.sort_key(offer(objective, goal, workspace.best, picks)) < before)
        effort.work += relaxation.matrix.work
        findings.first_rounded_at = findings.first_rounded_at or effort.work

    def _next_steps(self) -> int:
        """Returns the next rounding's steps, or 0 if search is the better use of the effort or none fits."""
        tuned, schedule, state = tuning.Rounding, self.schedule, self.state
        search, can_search = schedule.accounts[SearchPhase.name], schedule.findings.can_search
        if self.account.count == 0:
            is_dear = tuned.STEPS * schedule.findings.step_work > tuned.SHARE * schedule.default_work
            needs_no_cut = (
                schedule.favours_search and can_search and schedule.entries <= tuning.Regions.USUAL_SIZE
            )
            waits = is_dear and needs_no_cut and search.work < tuned.SEARCH_FIRST * schedule.default_work
            return 0 if waits else round(tuned.STEPS * (tuned.SHORTER if is_dear else 1))
        is_behind = tuned.SEARCH_RATIO * schedule.spent(self.account) < schedule.spent(search)
        if can_search and not (state.pays and is_behind):
            return 0
        affordable = int(
            0.9 * schedule.left(self.effort.seconds_left) / schedule.last(self.account) * state.steps
        )
        steps = min(tuned.GROWTH * state.steps, tuned.MOST_STEPS)
        if not can_search and affordable < tuned.GROWTH * steps:  # there is no room for a longer one later
            steps = min(affordable, tuned.MOST_STEPS)
        return steps if min(tuned.LEAST_GROWTH * state.steps, tuned.MOST_STEPS) <= steps <= affordable else 0

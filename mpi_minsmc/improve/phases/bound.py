"""Tightens the bound by a run of ascent steps on the smoothed dual."""

from dataclasses import dataclass

from mpi_minsmc import tuning
from mpi_minsmc._vector import sigmoid
from mpi_minsmc.goals.solution import Proof
from mpi_minsmc.improve.phases.phase import PricedPhase, Turn
from mpi_minsmc.objectives.sparse.dual import WHOLE, Prices
from mpi_minsmc.objectives.sparse.relaxation import Relaxation, Spend


class BoundPhase(PricedPhase):
    name = step = "bound"
    version = 2

    @dataclass
    class State:
        converged: bool = False
        is_fast: bool = False  # whether the last run raised the bound by much

    def turn(self) -> Turn:
        """The bound gets its part of the effort in advance, since the other phases need good prices."""
        schedule, account = self.schedule, self.account
        if self.workspace.prices.steps < tuning.Bound.LEAST_STEPS:
            return Turn.NOW
        spent, left = sum(map(schedule.spent, schedule.heuristics)), schedule.left(self.effort.seconds_left)
        if self.state.converged:
            return Turn.NOT_NOW
        if schedule.last(account) >= left:
            goes_on = (
                self.state.is_fast
                and self.workspace.room_to_go_on(tuning.Bound.WIDE_GAP)
                > tuning.Bound.ROOM * account.last_work
            )
            return Turn.LAST if goes_on else Turn.NOT_NOW
        # This much work is available even if the instance turns out to have no regions to search.
        sure_work = max(schedule.least_work, 1.5 * tuning.Effort.PASSES * schedule.pass_work)
        ahead = min(left / 4, spent) if schedule.past_default else min(left, sure_work)
        is_due = schedule.spent(account) + schedule.last(account) / 2 < tuning.Bound.SHARE * (spent + ahead)
        return Turn.NOW if is_due else Turn.SPARE

    def run(self, key: int) -> None:
        workspace, earlier = self.workspace, self.workspace.best.bound.proof
        workspace.set_prices(workspace.prices)  # this frees the ranking, which is about to be outdated

        def ascent(spend: Spend) -> tuple[Prices, float, Proof]:
            prices, step_work = ascended(workspace.relaxation, workspace.prices, spend)
            return prices, step_work, workspace.proof(prices)

        prices, self.schedule.findings.step_work, proof = workspace.in_passes(ascent)
        self.effort.work += workspace.relaxation.matrix.work / 2
        change = abs(proof.loss - (0 if earlier is None else earlier.loss))
        is_long = prices.steps - workspace.prices.steps >= tuning.Bound.LONG_RUN
        is_still = is_long and change < tuning.Bound.CONVERGED * abs(proof.loss)
        self.state.converged = is_still or prices.steps >= tuning.Bound.MOST_STEPS
        self.state.is_fast = change > tuning.Bound.FAST * abs(proof.loss)
        workspace.set_prices(prices)
        workspace.offer_proof(proof)


def ascended(relaxation: Relaxation, prices: Prices, spend: Spend) -> tuple[Prices, float]:
    """Every rank must call this. Returns the prices after one run of steps, and the work of its last step.

    The first step takes all rows, and shows which of them matter to the other steps.
    """
    tuned, first, dual = tuning.Bound, prices.steps, relaxation.dual(prices.copy())
    stop = first + (3 if first == 0 else min(max(9, first * 3 // 4), tuned.LONGEST_RUN))
    for t in range(first, stop):
        temperature, inertia = tuned.HEAT / (t + 2), min(tuned.MOST_INERTIA, max(0.5, t / (t + 5)))
        ratios = dual.log_ratios()
        dual.step(sigmoid(ratios, 1 / temperature, WHOLE), temperature, inertia, steer=t >= tuned.STEER_FROM)
        spend(dual.matrix.work)
        if t == first > 0:
            margin = tuned.NEGLIGIBLE * temperature + tuned.DRIFT + tuned.EARLY_DRIFT * temperature**2
            dual = dual.focused(ratios > -margin, temperature)
            spend(relaxation.matrix.work / 2 + dual.matrix.work)
    prices = dual.all_prices()
    prices.steps = stop
    return prices, dual.matrix.work

"""The stage after the adaptive rounds: a lower bound, and cheaper covers.

It goes in *phases* of three kinds: a run of the dual, a rounding of its prices, and a sweep of local search.
The incumbent and the memory change only as a phase ends, so a checkpoint goes on from the last that did.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import TypeVar

from mpi_minsmc._random import subkey
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Float32s
from mpi_minsmc.improve.bound import ascended
from mpi_minsmc.improve.complete import completed, offer
from mpi_minsmc.improve.effort import Effort, Memory, OutOfTime
from mpi_minsmc.improve.refill import drop_and_refill
from mpi_minsmc.improve.schedule import DEFAULT_WORKERS, Schedule
from mpi_minsmc.improve.sweep import SETUP_WORK, Sweep
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.goal import Goal, Incumbent
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.objectives.sparse.relaxation import Relaxation, Spend
from mpi_minsmc.objectives.sparse.search import RegionSearch
from mpi_minsmc.parallel.halo import Ranges

T = TypeVar("T")

MOST_STEPS = 6000  # of the dual
CONVERGED = 2e-6  # it ends sooner if a run of many steps raises the bound by less than this share
MANY_STEPS = 200


def improve(
    family: Family, run: Run, goal: Goal, first: Incumbent, best: Incumbent, effort: Effort, memory: Memory
) -> None:
    """Collective. `best` only ever gets a cheaper feasible cover or a higher valid bound.

    `first` is the pruned cover of the rounds, which `run` has made.
    """
    key = subkey(run.settings.seed, 2**62)
    effort.log("start", best)
    with suppress(OutOfTime):
        if family.relaxation is None or family.search is None:
            drop_and_refill(
                run.objective, goal, best, effort, memory, key, int(run.log.table["queries"].sum())
            )
        elif not goal.is_optimal(best):
            objective = run.objective
            if (replica := objective.replica()) is not None:  # the ranks then share only the searches
                objective, goal = replica, goal.on_replica(objective, replica)
            relaxation = family.relaxation(objective, goal, first, _last_rate(run))
            _Phases(relaxation, family.search(relaxation), best, effort, memory, key).run()
    effort.log("end", best)


def _last_rate(run: Run) -> float:
    """What a unit of f cost in the last fifth of the rounds' spending."""
    log = run.log.table
    earlier = log[max(0, int(log["cost"].searchsorted(0.8 * run.cost, "right")) - 1)]
    return float(run.cost - earlier["cost"]) / max(1, int(log["value"][-1] - earlier["value"]))


class _Phases:
    def __init__(
        self,
        relaxation: Relaxation,
        search: RegionSearch,
        best: Incumbent,
        effort: Effort,
        memory: Memory,
        key: int,
    ) -> None:
        self.relaxation, self.search, self.best = relaxation, search, best
        self.effort, self.memory, self.key = effort, memory, key
        self._ranking: tuple[Float32s, Float32s] | None = None
        if memory.numbers:
            self.schedule, arrays = Schedule.restored(memory.numbers["schedule"]), memory.item_arrays
            values, momentum = arrays["prices"], arrays["momentum"]
            if relaxation.team is not effort.team:
                values, momentum = effort.team.allgather(values, momentum)
            self.prices = Prices(values, momentum, memory.numbers["rate"], self.schedule.steps)
        else:
            matrix = relaxation.matrix
            self.schedule = Schedule(
                pass_work=matrix.work, entries=matrix.entries, is_coupled=search.is_coupled
            )
            self.prices = relaxation.first_prices()

    def run(self) -> None:
        schedule, effort = self.schedule, self.effort
        kinds = {
            "bound": (self._ascend, schedule.bound),
            "rounding": (self._round, schedule.rounding),
            "search": (self._sweep, schedule.search),
        }
        while not self.relaxation.goal.is_optimal(self.best):
            effort.default_work, effort.work = schedule.default_work, schedule.work
            effort.spend(0)
            phase = schedule.next_phase(effort.seconds_left)
            if phase is None:
                if effort.seconds is None or schedule.past_default:
                    return
                schedule.past_default = True
                continue
            run_phase, account = kinds[phase]
            started, before = effort.elapsed, (self.best.cost, self.best.lower_bound)
            run_phase(subkey(self.key, schedule.phases))
            account.add(effort.work - schedule.work, effort.clock() - started)
            if (self.best.cost, self.best.lower_bound) != before:
                effort.log(phase, self.best)
            self.memory.numbers = {
                "phases": schedule.phases,
                "rate": self.prices.rate,
                "schedule": asdict(schedule),
            }
            self.memory.item_arrays = {
                "prices": self._owned(self.prices.values),
                "momentum": self._owned(self.prices.momentum),
            }

    def _ascend(self, key: int) -> None:
        relaxation, best, schedule = self.relaxation, self.best, self.schedule
        self._ranking = None

        def ascent(spend: Spend) -> tuple[Prices, float, float, Float32s]:
            prices, step_work = ascended(relaxation, self.prices, spend)
            return prices, step_work, *relaxation.bound(prices)

        self.prices, schedule.step_work, bound, multipliers = self._passes(ascent)
        self.effort.work += relaxation.matrix.work / 2
        is_still = (
            self.prices.steps - schedule.steps >= MANY_STEPS
            and abs(bound - best.multiplier_bound) < CONVERGED * bound
        )
        schedule.steps, schedule.converged = self.prices.steps, is_still or self.prices.steps >= MOST_STEPS
        if bound > best.multiplier_bound:
            best.multipliers, best.multiplier_bound = self._owned(multipliers), bound
            best.lower_bound = max(best.lower_bound, relaxation.goal.safe_bound(bound))

    def _round(self, key: int) -> None:
        relaxation, effort, schedule, before = self.relaxation, self.effort, self.schedule, self.best.cost
        steps = schedule.next_rounding_steps(effort.seconds_left)
        objective, goal, ranking = relaxation.objective, relaxation.goal, self._ranked()
        members = self._passes(lambda spend: relaxation.rounded(self.prices, ranking, steps, key, spend))
        picks = completed(
            objective, goal, members[relaxation.is_allowed[members]], None, key, lambda _: effort.count(0)
        )
        schedule.rounding_steps = steps
        schedule.rounding_pays = offer(objective, goal, self.best, picks) < before
        effort.work += relaxation.matrix.work
        schedule.first_rounded_at = schedule.first_rounded_at or effort.work

    def _sweep(self, key: int) -> None:
        effort, schedule = self.effort, self.schedule
        ranks, seconds_left = effort.team.size, effort.seconds_left
        sweep = Sweep(
            self.relaxation,
            self.search,
            self.prices,
            self._ranked(),
            self.best,
            effort,
            schedule.parts(ranks),
            key,
        )
        if 2 * sweep.entries <= sweep.core.entries:
            schedule.can_sweep = False
            return
        setting_up = SETUP_WORK * max(sweep.entries / DEFAULT_WORKERS, int(sweep.partition.sizes.max()))
        schedule.sweep_overhead = effort.work - schedule.work + setting_up
        length, started = schedule.sweep_length(schedule.sweep_overhead, seconds_left), effort.elapsed
        sweep.run(length, schedule.workers(ranks))
        effort.work += setting_up + length
        if schedule.past_default:
            schedule.sweep_speed = (setting_up + length) / max(1e-6, effort.clock() - started)

    def _passes(self, run: Callable[[Spend], T]) -> T:
        """On a replica rank 0 makes them alone, and tells the others the outcome."""
        team, steps = self.effort.team, list[float]()
        if self.relaxation.team is team:
            return run(self.effort.step)
        outcome, steps = team.bcast_object((run(steps.append), steps) if team.is_root else None)
        for work in steps:  # one by one, so that the sum is rounded as on one rank
            self.effort.work += work
        return outcome

    def _owned(self, values: Float32s) -> Float32s:
        """A replica has a value for every item."""
        team = self.effort.team
        return values if self.relaxation.team is team else values[Ranges.even(team, len(values)).owned]

    def _ranked(self) -> tuple[Float32s, Float32s]:
        """Its work is counted every time, since a resumed job would not have it at hand."""
        if self._ranking is None:
            self._ranking = self.relaxation.ranking(self.prices)
        self.effort.spend(self.relaxation.matrix.work)
        return self._ranking

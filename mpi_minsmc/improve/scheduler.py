"""The stage after the adaptive rounds. It runs one phase after another, until the effort is spent."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import subkey
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.improve.effort import Effort, OutOfTime
from mpi_minsmc.improve.memory import Memory, SavedPrices
from mpi_minsmc.improve.phases.bound import BoundPhase
from mpi_minsmc.improve.phases.greedy import GreedyPhase
from mpi_minsmc.improve.phases.lasting import LastingPhase
from mpi_minsmc.improve.phases.lp import LpPhase
from mpi_minsmc.improve.phases.median import MedianPhase
from mpi_minsmc.improve.phases.neighbourhood import NeighbourhoodPhase
from mpi_minsmc.improve.phases.phase import Phase, Track, Turn
from mpi_minsmc.improve.phases.proof import GlancePhase, ProofPhase
from mpi_minsmc.improve.phases.refill import RefillPhase
from mpi_minsmc.improve.phases.rounding import RoundingPhase
from mpi_minsmc.improve.phases.search import SearchPhase
from mpi_minsmc.improve.schedule import Account, Findings, Schedule
from mpi_minsmc.improve.workspace import PricedWorkspace, Workspace
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.protocol import Start
from mpi_minsmc.objectives.sparse.dual import Prices
from mpi_minsmc.parallel.memory import return_freed_memory
from mpi_minsmc.parallel.signals import Overdue
from mpi_minsmc.records import as_dict, from_dict

# If two phases are equally urgent, the earlier in this list runs.
PHASES: list[type[Phase[Any]]] = [
    MedianPhase,
    GreedyPhase,
    LpPhase,
    GlancePhase,
    NeighbourhoodPhase,
    ProofPhase,
    LastingPhase,
    BoundPhase,
    RoundingPhase,
    SearchPhase,
    RefillPhase,
]
VERSION = 1  # the version of the findings and the accounts in a checkpoint


def improve(
    family: Family,
    run: Run,
    goal: Goal,
    first: Solution,
    best: Incumbent,
    effort: Effort,
    memory: Memory,
    warn: Callable[[str], None],
) -> None:
    """Every rank must call this. Improves the solution and the bound of `best` in place.

    `first` is the pruned solution of the rounds, which `run` has made.
    """
    team = effort.team
    effort.log("start", goal, best)
    if not goal.is_optimal(best):
        try:
            with team.propagate_errors(), team.signals.limited(effort.seconds_to_finish), suppress(OutOfTime):
                workspace = _workspace(family, run, goal, first, best, effort, memory.prices, warn)
                Scheduler(workspace, memory, subkey(run.settings.seed, 2**62)).run()
        except Overdue:
            if team.sum(team.signals.received is not None):
                raise
    effort.log("end", goal, best)


class Scheduler:
    def __init__(self, workspace: Workspace, memory: Memory, key: int) -> None:
        self.workspace, self.schedule, self.memory, self.key = workspace, workspace.schedule, memory, key
        self.phases = [kind(workspace) for kind in PHASES if kind.applies(workspace)]
        self._restore()
        self.schedule.accounts = {phase.name: phase.account for phase in self.phases}
        self.schedule.heuristics = self._accounts(Track.HEURISTIC)

    def run(self) -> None:
        goal, best, effort = self.workspace.goal, self.workspace.best, self.workspace.effort
        while not (goal.is_optimal(best) or self.schedule.findings.is_settled):
            effort.default_work, effort.work = self.schedule.default_work, self.schedule.work
            effort.spend(0)
            phase = min(self.phases, key=lambda phase: phase.turn())
            if phase.turn() < Turn.NOT_NOW:
                self._run(phase)
            elif effort.seconds is None or self.schedule.past_default:
                return
            else:
                self.schedule.findings.past_default = True

    def _run(self, phase: Phase[Any]) -> None:
        goal, best, effort = self.workspace.goal, self.workspace.best, self.workspace.effort
        before, work, started = goal.standing(best), effort.work, effort.elapsed
        number = phase.track.value + sum(account.count for account in self._accounts(phase.track))
        phase.run(subkey(self.key, number))
        phase.account.add(effort.work - work, effort.clock() - started, self.schedule.past_default)
        if goal.standing(best) != before:
            effort.log(phase.step, goal, best)
        self._save()
        if self.schedule.entries >= tuning.Effort.TRIM_FROM * effort.team.size:
            return_freed_memory()

    def _accounts(self, track: Track) -> list[Account]:
        return [phase.account for phase in self.phases if phase.track is track]

    def _save(self) -> None:
        workspace, memory = self.workspace, self.memory
        memory.phases += 1
        memory.states = {"schedule": {"version": VERSION, "findings": as_dict(self.schedule.findings)}}
        for phase in self.phases:
            state = as_dict(phase.state)
            for name in [name for name, value in state.items() if isinstance(value, np.ndarray)]:
                memory.ids[f"{phase.name}.{name}"] = state.pop(name)
            memory.states[phase.name] = {
                "version": phase.version,
                "account": as_dict(phase.account),
                "state": state,
            }
        if isinstance(workspace, PricedWorkspace):
            prices, owned = workspace.prices, workspace.owned
            memory.prices = SavedPrices(
                values=owned(prices.values),
                momentum=owned(prices.momentum),
                rate=prices.rate,
                steps=prices.steps,
            )

    def _restore(self) -> None:
        """Restores the phases' states. They depend on each other, so if one fails, all start afresh."""
        saved, ids = self.memory.states, self.memory.ids
        versions = {"schedule": VERSION} | {phase.name: phase.version for phase in self.phases}
        with suppress(KeyError, TypeError, ValueError):
            if any(saved[name]["version"] != version for name, version in versions.items()):
                return
            findings, restored = from_dict(Findings, saved["schedule"]["findings"], ""), []
            for phase in self.phases:
                own, prefix = saved[phase.name], f"{phase.name}."
                arrays = {name.removeprefix(prefix): ids[name] for name in ids if name.startswith(prefix)}
                restored.append(
                    (
                        from_dict(Account, own["account"], ""),
                        from_dict(phase.State, own["state"] | arrays, ""),
                    )
                )
            self.schedule.findings = findings
            for phase, (account, state) in zip(self.phases, restored, strict=True):
                phase.account, phase.state = account, state


def _workspace(
    family: Family,
    run: Run,
    goal: Goal,
    first: Solution,
    best: Incumbent,
    effort: Effort,
    saved: SavedPrices | None,
    warn: Callable[[str], None],
) -> Workspace:
    objective = run.objective
    if (replica := objective.replica()) is not None:
        objective, goal = replica, goal.on_replica(objective, replica)
    common: dict[str, Any] = {
        "family": family,
        "objective": objective,
        "goal": goal,
        "first": first,
        "best": best,
        "effort": effort,
    }
    common |= {"is_greedy": run.method.one_at_a_time, "warn": warn}
    if family.relaxation is None or family.search is None:
        queries = tuning.Refill.SHARE * int(run.log.table["queries"].sum())
        return Workspace(**common, schedule=Schedule(least_work=max(tuning.Refill.LEAST_QUERIES, queries)))

    relaxation = family.relaxation(
        objective, goal.terms(first), Start(first.picks, first.cost, _last_rate(run))
    )
    search, matrix = family.search(relaxation), relaxation.matrix
    schedule = Schedule(
        least_work=tuning.Effort.LEAST_WORK,
        pass_work=matrix.work,
        entries=matrix.entries // (tuning.Effort.DENSE_SHARE if objective.header.dense else 1),
        is_coupled=search.is_coupled,
    )
    if saved is None:
        prices = relaxation.first_prices()
    else:
        values, momentum = saved.values, saved.momentum
        if replica is not None:
            values, momentum = effort.team.allgather(values, momentum)
        prices = Prices(values, momentum, saved.rate, saved.steps)
    return PricedWorkspace(**common, schedule=schedule, relaxation=relaxation, search=search, prices=prices)


def _last_rate(run: Run) -> float:
    """Returns what a unit of f cost in the last fifth of the rounds' spending."""
    log = run.log.table
    earlier = log[max(0, int(log["cost"].searchsorted(0.8 * run.cost, "right")) - 1)]
    return float(run.cost - earlier["cost"]) / max(1, int(log["value"][-1] - earlier["value"]))

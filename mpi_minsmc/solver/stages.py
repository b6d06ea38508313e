"""The stages of a solve. Every rank makes the same calls."""

import itertools
from collections.abc import Callable, Sequence

from mpi_minsmc.algorithm.buckets import minsmc_par
from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.improve.stage import improve
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.objectives.goal import Incumbent, cost_of, value_with
from mpi_minsmc.solver.checkpointer import Checkpointer, Halt
from mpi_minsmc.solver.resume import restore_best, restore_rounds
from mpi_minsmc.solver.state import SolveState

Stage = Callable[[SolveState, Checkpointer], None]


def rounds(state: SolveState, checkpointer: Checkpointer) -> None:
    """The adaptive rounds, from the start or from the resume point."""
    run, goal, job = state.run, state.goal, state.job

    def after_round(run: Run) -> None:
        job.progress.update(
            "rounds",
            max(0, 1 - run.remaining / max(1, run.target)),
            lambda: f"round {run.log.count:,}, {counted(run.size, 'pick')}, cost {shown(run.cost)}",
        )
        checkpointer.poll(state, run.resume_point and ("rounds", state.samples, run.resume_point.rounds))

    with job.stopwatch.timing("solve"), run.watched(after_round):
        if state.earlier is not None and state.earlier.checkpoint:
            queue, parameters = restore_rounds(run, state.earlier, goal.included)
            job.progress.say(f"resuming after {counted(run.log.count, 'round')}")
            minsmc_par(run, queue, parameters)
        else:
            state.objective.reset(goal.included)
            minsmc_main(run, goal.allowed, goal.included)


def pruning(state: SolveState, checkpointer: Checkpointer) -> None:
    """Drop the picks that later ones have made redundant. What is left is the first incumbent."""
    run, goal, objective = state.run, state.goal, state.objective
    with state.job.stopwatch.timing("solve"):
        picks = run.picked()
        if not run.method.as_published:
            slack = objective.value - goal.target
            picks = prune(objective, picks, goal.included, goal.target, slack, run.settings.pool_entries)
    value = value_with(objective, goal, picks)
    cost = cost_of(objective, picks)
    state.best = Incumbent(picks=picks, cost=cost, value=value, lower_bound=goal.safe_bound(run.lower_bound))
    state.facts |= {
        "cost_after_rounds": run.cost,
        "pruned": run.size - len(picks),
        "cost_after_pruning": cost,
    }


def improving(state: SolveState, checkpointer: Checkpointer) -> None:
    """Raise the lower bound, and search for a cheaper cover."""
    job, run, best, earlier = state.job, state.run, state.best, state.earlier
    seconds = job.request.improve
    if best is None or seconds == 0 or (seconds is None and run.method.as_published):
        return
    spent, steps = 0.0, itertools.count()
    if seconds is not None and earlier is not None and earlier.state == "improving":
        spent = restore_best(state, best, earlier)  # the default effort starts again, so as to end the same

    def after_step(done: float) -> None:
        job.progress.update(
            "improving", done, lambda: f"cost {shown(best.cost)}, lower bound {shown(best.lower_bound)}"
        )
        checkpointer.poll(state, ("improving", next(steps)))

    queries = int(run.log.table["queries"].sum())
    with job.stopwatch.timing("improve"):
        effort = Effort(job.team, seconds, spent, after_step)
        improve(state.family, state.objective, state.goal, best, effort, run.settings.seed, queries)


STAGES: list[Stage] = [rounds, pruning, improving]


def run_stages(stages: Sequence[Stage], state: SolveState, checkpointer: Checkpointer) -> bool:
    """Whether they ran to their end, rather than being stopped."""
    team = state.job.team
    checkpointer.start()
    try:
        with team.propagate_errors():
            try:
                for stage in stages:
                    stage(state, checkpointer)
            except Halt:
                return False
    except Exception:
        # The signal that stops the job also kills any subprocess of the user's function, which then fails.
        if state.objective.trusted or not team.sum(team.signals.arrives()):
            raise
        return False
    return True

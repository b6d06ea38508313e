"""The stages of a solve. Every rank makes the same calls."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mpi_minsmc.algorithm.buckets import minsmc_par
from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.errors import InputError
from mpi_minsmc.improve.complete import completed, offer
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.objectives.goal import Incumbent, value_and_cost
from mpi_minsmc.solver.checkpointer import Checkpointer, Halt
from mpi_minsmc.solver.resume import restore_improving, restore_rounds
from mpi_minsmc.solver.sizing import no_room_to_improve
from mpi_minsmc.solver.state import SolveState

Stage = Callable[[SolveState, Checkpointer], None]
CURE = "give the job more memory, or --no-memory-check"


def rounds(state: SolveState, checkpointer: Checkpointer) -> None:
    """The adaptive rounds, from the start or from the resume point."""
    run, goal, job = state.run, state.goal, state.job

    def after_round(run: Run) -> None:
        job.progress.update(
            "rounds",
            max(0, 1 - run.remaining / max(1, run.target)),
            lambda: f"round {run.log.count:,}, {counted(run.size, 'pick')}, cost {shown(run.cost)}",
        )
        # A run that was stopped while improving gains nothing until it is back there.
        is_new = not (state.earlier and state.earlier.state == "improving")
        checkpointer.poll(
            state, ("rounds", state.samples, run.resume_point.rounds) if run.resume_point and is_new else None
        )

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
            picks = prune(objective, picks, goal.included, goal.target, slack)
    value, cost = value_and_cost(objective, goal, picks)
    state.best = Incumbent(picks=picks, cost=cost, value=value, lower_bound=goal.safe_bound(run.lower_bound))
    state.first = replace(state.best)
    state.facts |= {
        "cost_after_rounds": run.cost,
        "pruned": run.size - len(picks),
        "cost_after_pruning": cost,
    }


def starting(state: SolveState, checkpointer: Checkpointer) -> None:
    """Make a cover of the solution that the user gave, and take it unless the rounds' own is cheaper."""
    job, objective, goal, best = state.job, state.objective, state.goal, state.best
    if state.start is None or best is None:
        return
    usable = np.setdiff1d(state.start, state.excluded)
    members = objective.local(np.setdiff1d(usable, state.included))
    with job.stopwatch.timing("solve"):
        reaches = objective.value_of(np.concatenate([goal.included, members])) >= goal.target
        picks = completed(objective, goal, members, None, state.run.settings.seed, lambda _: None)
        cost = offer(objective, goal, best, picks, on_a_tie=True)
    state.facts["cost_of_start"] = cost
    if len(usable) < len(state.start):
        job.progress.say(
            f"note: the start has {counted(len(state.start) - len(usable), 'excluded element')}, left out"
        )
    if not reaches:
        job.progress.say("note: the start does not reach the target, so elements were added to it")
    if cost > best.cost:
        job.progress.say(
            f"note: the start costs {shown(cost)} and the rounds' cover {shown(best.cost)}, which is taken"
        )


def improving(state: SolveState, checkpointer: Checkpointer) -> None:
    """Raise the lower bound, and search for a cheaper cover."""
    job, run, best, seconds = state.job, state.run, state.best, state.job.request.improve
    if best is None or state.first is None or seconds == 0 or (seconds is None and run.method.as_published):
        return
    from mpi_minsmc.improve.stage import improve  # here, so that a job without this stage starts sooner

    spent = 0.0
    if state.earlier is not None and state.earlier.state == "improving":
        spent, state.caught_up = restore_improving(state, best, state.earlier), True
    if job.request.check_memory and (reason := no_room_to_improve(state.family, state.objective)):
        if best.history:  # to finish now would drop what the checkpoint holds
            raise InputError(f"{job.out}: cannot resume improving: {reason}; {CURE}")
        job.progress.say(f"warning: improving is left out: {reason}; {CURE}")
        return

    def after_step(done: float) -> None:
        job.progress.update(
            "improving", done, lambda: f"cost {shown(best.cost)}, lower bound {shown(best.lower_bound)}"
        )
        # A checkpoint keeps the phases that have ended and, under a time limit, the time that has passed.
        checkpointer.poll(state, ("improving", state.memory.numbers.get("phases", 0), seconds and done))

    with job.stopwatch.timing("improve"):
        effort = Effort(job.team, seconds, spent, after_step)
        improve(state.family, run, state.goal, state.first, best, effort, state.memory)


STAGES: list[Stage] = [rounds, pruning, starting, improving]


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

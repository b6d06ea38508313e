"""The stages of a solve. Every rank makes the same calls."""

from collections.abc import Callable, Sequence

import numpy as np

from mpi_minsmc.algorithm.buckets import minsmc_par
from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.errors import InputError
from mpi_minsmc.goals.goal import Rounds
from mpi_minsmc.goals.solution import Incumbent, Solution
from mpi_minsmc.improve.complete import completed, offer, tidied
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.repair import topped_up
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.objectives.distances import Ruler
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.parallel.signals import Overdue
from mpi_minsmc.solver.checkpointer import Checkpointer, Halt
from mpi_minsmc.solver.resume import restore_improving, restore_rounds
from mpi_minsmc.solver.sizing import no_room_to_improve
from mpi_minsmc.solver.state import SolveState

Stage = Callable[[SolveState, Checkpointer], None]
CURE = "give the job more memory, or --no-memory-check"


def rounds(state: SolveState, checkpointer: Checkpointer) -> None:
    """Runs the adaptive rounds, from the start or from the resume point."""
    run, goal, job = state.run, state.goal, state.job

    def after_round(run: Run) -> None:
        done = max(0, 1 - run.remaining / max(1, run.target), run.cost / (run.allowance.money or 1))
        job.progress.update(
            "rounds",
            done,
            lambda: (
                f"round {run.log.count:,}, {counted(run.size, 'pick')}, cost {shown(run.cost)}"
                + _mean_distance(run.objective, ", mean distance at least", run.objective.value)
            ),
        )
        checkpointer.poll(state, point_in_rounds(state))

    with job.stopwatch.timing("solve"), run.watched(after_round):
        if state.earlier is not None and state.earlier.checkpoint:
            queue, parameters = restore_rounds(run, state.earlier, goal.included)
            job.progress.say(f"resuming after {counted(run.log.count, 'round')}")
            minsmc_par(run, queue, parameters)
        else:
            run.objective.reset(goal.included)
            minsmc_main(run, state.members, goal.included)


def point_in_rounds(state: SolveState) -> object:
    """Returns where a checkpoint would resume. A run that was stopped while improving has nothing new yet."""
    point, is_new = state.run.resume_point, not (state.earlier and state.earlier.state == "improving")
    return ("rounds", state.samples, state.scope.regret, point.rounds) if point and is_new else None


def pruning(state: SolveState, checkpointer: Checkpointer) -> None:
    """Drops the picks that later ones have made redundant. What is left is the first incumbent."""
    run, goal, objective, notes = state.run, state.goal, state.run.objective, state.notes
    key, value = run.settings.seed << 1, objective.value
    with state.job.stopwatch.timing("solve"):
        bound, rivals = goal.after_rounds(
            objective, Rounds(picks=run.picked(), least_cost=run.lower_bound, singles=run.singles)
        )
        run.singles = None
        ratio = run.method.promised_ratio(run.delta, run.settings.epsilon)
        whole, notes.repair_ratio = topped_up(objective, goal, run.picked(), ratio)
        cost = run.cost
        if len(whole) > run.size:
            repaired = goal.solution(objective, whole)
            cost, value = repaired.cost, repaired.value
        picks = (
            whole if run.method.as_published else tidied(objective, goal, whole, value, key, lambda _: None)
        )
        others = (
            completed(objective, goal, objective.local(ids), None, key, lambda _: None) for ids in rivals
        )
        first = min((goal.solution(objective, ids) for ids in (picks, *others)), key=goal.sort_key)
        notes.cost_after_rounds = cost
        notes.pruned = int(np.count_nonzero(~objective.is_among(whole, first.picks)))
        if "value" in state.job.request.question.history:
            notes.value_after_pruning = goal.true_value(first)
    state.first, state.best = first, Incumbent(solution=first, bound=bound)


def carrying(state: SolveState, checkpointer: Checkpointer) -> None:
    """Offers the incumbent the best picks that were found under a coarser scaling."""
    if state.carried is not None and state.best is not None:
        with state.job.stopwatch.timing("solve"):
            offer(state.run.objective, state.goal, state.best, state.carried)


def starting(state: SolveState, checkpointer: Checkpointer) -> None:
    """Repairs the solution that the user gave, and takes it unless that of the rounds is better."""
    job, objective, goal, best = state.job, state.run.objective, state.goal, state.best
    if state.start is None or best is None:
        return
    usable = np.setdiff1d(state.start, state.scope.excluded)
    with job.stopwatch.timing("solve"):
        given = goal.solution(objective, np.setdiff1d(usable, state.scope.included))
        note_start(state, given)
        members = np.intersect1d(objective.local(given.picks), goal.allowed, assume_unique=True)
        picks = completed(objective, goal, members, None, state.run.settings.seed, lambda _: None)
        mended = offer(objective, goal, best, picks, on_a_tie=True)
    state.notes.cost_of_start = mended.cost
    if note := job.request.question.note_on_start(mended, best.solution):
        job.progress.say(f"note: {note}")


def note_start(state: SolveState, given: Solution) -> None:
    """Tells the user what has to change in their start, whose usable elements make this solution."""
    goal, say = state.goal, state.job.progress.say
    assert state.start is not None
    if left_out := int(np.isin(state.start, state.scope.excluded).sum()):
        say(f"note: the start has {counted(left_out, 'excluded element')}, left out")
    if given.value < goal.target or not goal.scaling.is_met(given.picks):
        say("note: the start does not reach the target, so elements were added to it")
    if given.cost > goal.allowance.money:
        say("note: the start costs more than the budget, so elements were left out of it")


def improving(state: SolveState, checkpointer: Checkpointer) -> None:
    """Tightens the bound, and searches for a better solution."""
    job, run, best, seconds = state.job, state.run, state.best, state.job.request.improve
    if best is None or state.first is None or seconds == 0 or (seconds is None and run.method.as_published):
        return
    if run.cost == 0 < best.solution.cost:  # only the repair has a cost, so all prices would be 0
        return
    from mpi_minsmc.improve.scheduler import improve  # imported late, so that other jobs start sooner

    if state.earlier is not None and state.earlier.state == "improving":
        restore_improving(state, best, state.earlier)
        state.caught_up = True
    if job.request.check_memory and (reason := no_room_to_improve(state.family, run.objective)):
        if best.history:  # to finish now would drop what the checkpoint holds
            raise InputError(f"{job.out}: cannot resume improving: {reason}; {CURE}")
        job.progress.say(f"warning: improving is left out: {reason}; {CURE}")
        return

    with job.stopwatch.timing("improve"):
        effort = effort_of(state, best, checkpointer)
        improve(
            state.family, run, state.goal, state.first, best, effort, state.memory, job.progress.not_modelled
        )


def effort_of(state: SolveState, best: Incumbent, checkpointer: Checkpointer) -> Effort:
    """Returns the effort of improving, which shows the progress and polls the checkpointer."""
    job, seconds = state.job, state.job.request.improve

    def after_step(done: float) -> None:
        job.progress.update("improving", done, lambda: _progress_text(state, best))
        # A checkpoint keeps the phases that have ended and, under a time limit, the time that has passed.
        checkpointer.poll(state, ("improving", state.scope.regret, state.memory.phases, seconds and done))

    return Effort(job.team, seconds, job.team.bcast_object(job.stopwatch.read().improve), after_step)


def _progress_text(state: SolveState, best: Incumbent) -> str:
    names, goal = state.job.request.question.history, state.goal
    if names[0] == "value" and (
        mean := _mean_distance(state.objective, "mean distance about", best.solution.value)
    ):
        return mean + _mean_distance(state.objective, ", lower bound", goal.sign * best.bound.loss)
    figures = zip(names, goal.standing(best), strict=True)
    return ", ".join(f"{name.replace('_', ' ')} {shown(number)}" for name, number in figures)


def _mean_distance(function: SetFunction, label: str, value: float) -> str:
    """Returns the label and the mean distance, or "" unless the value stands for a distance."""
    scaling = function.scaling
    if scaling.header.distances is None:
        return ""
    return f"{label} {scaling.least_distance(int(value)) / (Ruler(scaling.header).weight or 1):,.6g}"


# Each list of stages ends with a solution.
STAGES: list[list[Stage]] = [[rounds, pruning, carrying, starting], [improving]]


def run_stages(stages: Sequence[Stage], state: SolveState, checkpointer: Checkpointer) -> bool:
    """Runs the stages. Returns True if they finished, and False if they were stopped."""
    team = state.job.team
    checkpointer.start()
    try:
        with team.propagate_errors():
            try:
                for stage in stages:
                    stage(state, checkpointer)
            except Halt:
                return False
    except Overdue:
        return False
    except Exception:
        # The signal that stops the job also kills any subprocess of the user's function, which then fails.
        if state.objective.trusted or not team.sum(team.signals.arrives()):
            raise
        return False
    return True

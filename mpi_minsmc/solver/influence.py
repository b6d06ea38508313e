"""Solves an influence problem on larger and larger samples, until fresh samples confirm the seeds' reach."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.goals.solution import Event, Solution
from mpi_minsmc.inputs.influence import MOST_FRESH, InfluenceSource
from mpi_minsmc.instance.units import counted
from mpi_minsmc.solver.audit import audit, meets, topped_up
from mpi_minsmc.solver.checkpointer import Checkpointer
from mpi_minsmc.solver.loading import load
from mpi_minsmc.solver.resume import finished_already
from mpi_minsmc.solver.sizing import check_fit
from mpi_minsmc.solver.stages import improving, pruning, rounds, run_stages, starting
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Reach

GROWTH = 4  # the factor by which the sample grows from one try to the next
LEAST_GROWTH = 1.5  # a smaller growth is not worth solving again
PRECISION = 0.004  # the relative standard error wanted of the seeds' value on the sample, under a budget


def solve_influence(
    job: Job, source: InfluenceSource, earlier: Record | None, checkpointer: Checkpointer
) -> Record:
    source = source.sampled(job.request.settings.seed, None)
    with job.stopwatch.timing("load"), job.team.signals.interruptible():
        source.prepare(job.team)
    samples = (earlier and earlier.settings["samples"]) or source.first_size()
    while True:
        source = source.sampled(job.request.settings.seed, samples)
        state = load(job, source, earlier)
        state.samples = samples
        if earlier is not None and earlier.state == "finished":
            return finished_already(state, earlier)
        if not run_stages([rounds, pruning], state, checkpointer):
            return checkpointer.save(state, finished=False)
        assert state.best is not None
        reach = audit(source, state, state.best.solution)
        if reach is None:
            return checkpointer.save(state, finished=False)
        larger = None if reach.agrees and _is_precise(state) else _larger_sample(job, source)
        if larger is None:
            return checkpointer.save(state, finished=_improve(source, state, reach, checkpointer))
        earlier, samples = None, larger
        del state  # free this sample before the next is loaded


def _is_precise(state: SolveState) -> bool:
    """Returns whether the sample is large enough. Under a budget no later check corrects a lucky one."""
    assert state.best is not None and state.samples is not None
    covered, samples = state.best.solution.value, state.samples
    is_enough = samples >= MOST_FRESH or covered * PRECISION**2 >= 1 - covered / samples
    return is_enough or state.scope.target is not None or len(state.best.solution.picks) == 0


def _larger_sample(job: Job, source: InfluenceSource) -> int | None:
    """Every rank must call this. Returns the next sample size, or None if the sample cannot grow."""
    if source.cascade.samples is not None:
        return None
    wanted, allowed = GROWTH * source.samples, source.most_samples(job.team.size)
    size = min(wanted, allowed)
    grows = size > LEAST_GROWTH * source.samples
    if allowed < wanted:
        job.progress.say(
            f"note: the sample is held to {size if grows else source.samples:,} sets by the cap for "
            f"{counted(job.team.size, 'rank')}, so the answer depends on the ranks; --samples fixes its size"
        )
    if not grows:
        return None
    larger = source.sampled(job.request.settings.seed, size)
    try:
        check_fit(job.team, job.spec.name, larger.size(), job.request.check_memory)
    except InputError:
        job.progress.say(f"note: the sample is held to {source.samples:,} sets, as {size:,} would not fit")
        return None
    return size


def _improve(source: InfluenceSource, state: SolveState, reach: Reach, checkpointer: Checkpointer) -> bool:
    """Every rank must call this. Improves the rounds' seeds, which have `reach`. Returns False if stopped.

    Improved seeds may only overfit the sample, so fresh samples decide between them and the earlier ones.
    """
    assert state.best is not None
    covers, goal = [state.best.solution], state.goal  # the covers, from the best on the sample to the rounds'
    for stage in (starting, improving):
        if not run_stages([stage], state, checkpointer):
            return False
        if not np.array_equal(state.best.solution.picks, covers[0].picks):
            covers.insert(0, state.best.solution)

    judged: list[tuple[Solution, Reach, int]] = []
    for cover in covers:
        if any(_sort_key(state, each, found) <= (0, cover.cost) for each, found, _ in judged):
            break
        found = reach if cover is covers[-1] else audit(source, state, cover)
        with state.job.stopwatch.timing("solve"):
            outcome = found and topped_up(source, state, cover, found)
        if not outcome:
            return False
        judged.append((*outcome, len(outcome[0].picks) - len(cover.picks)))
    cover, found, added = min(judged, key=lambda each: _sort_key(state, *each[:2]))
    best = state.best
    best.solution = cover
    if best.history and goal.standing(best) != best.history[-1][2:]:
        best.history.append(Event("audit", best.history[-1].seconds, *goal.standing(best)))
    state.notes.reach = replace(found, meets_target=meets(state, found), added=added)
    return True


def _sort_key(state: SolveState, cover: Solution, reach: Reach) -> tuple[float, float]:
    """Returns a key that is lower for better seeds: their cost if they reach a target, else their reach."""
    return (0, cover.cost) if state.scope.target is not None and meets(state, reach) else (1, -reach.estimate)

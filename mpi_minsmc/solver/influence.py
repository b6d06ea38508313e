"""Solving an influence problem: on a larger and larger sample, until fresh samples bear the seeds out."""

from dataclasses import asdict, replace

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.influence import InfluenceSource, Reach
from mpi_minsmc.instance.units import counted
from mpi_minsmc.objectives.goal import Incumbent
from mpi_minsmc.solver.checkpointer import Checkpointer
from mpi_minsmc.solver.loading import load
from mpi_minsmc.solver.resume import finished_already
from mpi_minsmc.solver.sizing import check_fit
from mpi_minsmc.solver.stages import improving, pruning, rounds, run_stages, starting
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.run_file import Record

GROWTH = 4  # of the sample, from one try to the next
LEAST_GROWTH = 1.5  # that is worth solving again for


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
            return finished_already(job, earlier)
        if not run_stages([rounds, pruning], state, checkpointer):
            return checkpointer.save(state, finished=False)
        assert state.best is not None
        reach = _audit(source, state, state.best)
        if reach is None:
            return checkpointer.save(state, finished=False)
        larger = None if reach.agrees else _larger_sample(job, source)
        if larger is None:
            return checkpointer.save(state, finished=_improve(source, state, reach, checkpointer))
        earlier, samples = None, larger
        del state  # before the next sample takes its place in memory


def _larger_sample(job: Job, source: InfluenceSource) -> int | None:
    """Collective. The size to try next, if one is allowed and fits."""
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
    """Collective. Whether it ran to its end. `reach` is that of the rounds' cover.

    A cheaper cover may only fit the sample. So the cheapest that passes its audit is taken, or the
    cheapest of all if none does.
    """
    assert state.best is not None
    covers = [replace(state.best)]  # from the cheapest to that of the rounds
    for stage in (starting, improving):
        if not run_stages([stage], state, checkpointer):
            return False
        if not np.array_equal(state.best.picks, covers[0].picks):
            covers.insert(0, replace(state.best))

    audited = []
    for cover in covers:
        found = reach if cover is covers[-1] else _audit(source, state, cover)
        if found is None:
            return False
        audited.append((cover, found))
        if found.agrees:
            break
    cover, found = audited[-1] if audited[-1][1].agrees else audited[0]
    state.best = replace(state.best, picks=cover.picks, cost=cover.cost, value=cover.value)
    state.facts["reach"] = asdict(found)
    return True


def _audit(source: InfluenceSource, state: SolveState, cover: Incumbent) -> Reach | None:
    """Collective. None if a signal has cut it short."""
    seeds = np.concatenate([state.included, cover.picks])
    reach = source.audit(state.job.team, seeds, cover.value)
    if reach is None:
        return None
    state.job.progress.say(
        f"{counted(len(seeds), 'seed')} reach {reach.training:,.1f} on the {source.samples:,} sampled sets, "
        f"and {reach.estimate:,.1f} on fresh ones"
    )
    return reach

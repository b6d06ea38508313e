"""Solving an influence problem: on a larger and larger sample, until fresh samples bear the seeds out."""

from dataclasses import asdict, replace

import numpy as np

from mpi_minsmc.inputs.influence import InfluenceSource, Reach
from mpi_minsmc.instance.units import counted
from mpi_minsmc.solver.checkpointer import Checkpointer
from mpi_minsmc.solver.loading import load
from mpi_minsmc.solver.resume import finished_already
from mpi_minsmc.solver.stages import improving, pruning, rounds, run_stages, starting
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.run_file import Record


def solve_influence(
    job: Job, source: InfluenceSource, earlier: Record | None, checkpointer: Checkpointer
) -> Record:
    seed = job.request.settings.seed
    samples = (earlier and earlier.settings["samples"]) or source.sampled(seed, None).first_size()
    while True:
        source = source.sampled(seed, samples)
        state = load(job, source, earlier)
        state.samples = samples
        if earlier is not None and earlier.state == "finished":
            return finished_already(job, earlier)
        if not run_stages([rounds, pruning], state, checkpointer):
            return checkpointer.save(state, finished=False)
        reach, larger = _audit(source, state), source.next_size()
        if reach is None:
            return checkpointer.save(state, finished=False)
        if reach.agrees or larger is None:
            break
        earlier, samples = None, larger
        del state  # before the next sample takes its place in memory

    assert state.best is not None
    first = replace(state.best)
    if not run_stages([starting, improving], state, checkpointer):
        return checkpointer.save(state, finished=False)
    if not np.array_equal(state.best.picks, first.picks):
        improved = _audit(source, state)
        if improved is None:
            return checkpointer.save(state, finished=False)
        if improved.agrees or not reach.agrees:
            reach = improved
        else:  # the search has only fitted the sample
            state.best = replace(state.best, picks=first.picks, cost=first.cost, value=first.value)
    state.facts["reach"] = asdict(reach)
    return checkpointer.save(state, finished=True)


def _audit(source: InfluenceSource, state: SolveState) -> Reach | None:
    """None if a signal has cut it short."""
    assert state.best is not None
    seeds = np.concatenate([state.included, state.best.picks])
    reach = source.audit(state.job.team, seeds, state.best.value)
    if reach is None:
        return None
    state.job.progress.say(
        f"{counted(len(seeds), 'seed')} reach {reach.training:,.1f} on the {source.samples:,} sampled sets, "
        f"and {reach.estimate:,.1f} on fresh ones"
    )
    return reach

"""One solve from end to end. Every rank makes the same calls."""

import os
from dataclasses import replace

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.influence import InfluenceSource
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.instance.units import percent_up
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import Checkpointer, CheckpointOptions
from mpi_minsmc.solver.influence import solve_influence
from mpi_minsmc.solver.loaded import Loaded
from mpi_minsmc.solver.loading import load, without_rows
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.released import ROUNDED, holds_rounded_numbers
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.resume import check_same_request, finished_already, for_workers
from mpi_minsmc.solver.stages import STAGES, run_stages
from mpi_minsmc.solver.state import Job, SolveState
from mpi_minsmc.storage.output import check_writable
from mpi_minsmc.storage.run_file import Record, read_run, read_state
from mpi_minsmc.storage.summary import Summary

WARN_FROM_ERROR = 1e-3  # the user is warned of a relative rounding error above this


def run_job(
    team: Team,
    spec: InputSpec,
    request: Request,
    options: CheckpointOptions,
    progress: Progress,
    loaded: Loaded | None = None,
) -> Record:
    """Returns the run as it was finished or stopped. Only rank 0's record is sure to have the names.

    `loaded` has what earlier jobs have read of the same input, and keeps what this one reads.
    """
    job = Job(
        team=team, spec=spec, request=request, out=options.out, progress=progress, loaded=loaded or Loaded()
    )
    checkpointer = Checkpointer(team, options)
    with job.stopwatch.timing("load"), team.signals.interruptible():
        earlier = _earlier(job, options) if team.is_root else None
        sent = team.bcast_object(earlier and for_workers(earlier))
        earlier = earlier or sent
        source = job.loaded.source(team, spec)
    for text in team.bcast_object(source.not_modelled):
        progress.not_modelled(f"{spec.name}: {text}")
    if earlier is not None:
        job = replace(job, request=request.pooled_as(earlier.settings))
        job.stopwatch.credit(earlier.summary.seconds)
    if isinstance(source, InfluenceSource):
        return solve_influence(job, source, earlier, checkpointer)
    if points := without_rows(source, earlier.settings if earlier else request.facts(), earlier is not None):
        from mpi_minsmc.solver.points import solve_points  # imported late, so that other jobs start sooner

        return solve_points(job, points, earlier, checkpointer)
    return _solve(job, source, earlier, checkpointer)


def _solve(job: Job, source: Source, earlier: Record | None, checkpointer: Checkpointer) -> Record:
    """Runs the stages. If a solution shows that a far finer scaling is possible, they start again with it."""
    state = load(job, source, earlier)
    if earlier is not None and earlier.state == "finished":
        return finished_already(state, earlier)
    turn = 0
    while turn < len(STAGES):
        if not run_stages(STAGES[turn], state, checkpointer):
            return checkpointer.save(state, finished=False)
        assert state.best is not None
        picks, turn = state.best.solution.picks, turn + 1
        if (regret := state.goal.scaling.closer_regret(picks)) is not None:
            del state  # free the old rows before the finer ones are made
            state = load(job, source, None, regret)
            state.carried, turn = picks, 0
    record = checkpointer.save(state, finished=True)
    _warn_of_rounding(state, record.summary)
    return record


def _warn_of_rounding(state: SolveState, summary: Summary) -> None:
    name, warn = state.job.spec.name, state.job.progress.not_modelled
    if holds_rounded_numbers(state.objective.scaling.header) or (
        summary.distances and summary.distances.distance_error
    ):
        warn(f"{name}: {ROUNDED}")
    if (error := summary.rounding_error or 0) > WARN_FROM_ERROR:
        cure = (
            "cap the largest numbers" if state.objective.trusted else "give the function a finer resolution"
        )
        warn(
            f"{name}: its numbers span so wide a range that the search saw the picks {percent_up(error)} "
            f"better than they are. The figures are true, but better picks may exist; {cure}"
        )


def _earlier(job: Job, options: CheckpointOptions) -> Record | None:
    """Returns the run to resume, or None. Checks that no unfinished run will be overwritten by accident."""
    if options.out is None:
        return None
    check_writable(options.out, "run")
    if options.overwrite or not os.path.exists(options.out):
        return None
    if options.resume:
        check_same_request(job, earlier := read_run(options.out))
        return earlier
    if read_state(options.out) != "finished":
        raise InputError(
            f"{options.out}: holds an unfinished run: go on with --resume, or drop it with --overwrite"
        )
    return None

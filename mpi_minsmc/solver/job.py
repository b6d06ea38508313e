"""One solve from end to end. Every rank makes the same calls."""

import os
from dataclasses import replace

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.influence import InfluenceSource
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import Checkpointer, CheckpointOptions
from mpi_minsmc.solver.influence import solve_influence
from mpi_minsmc.solver.loaded import Loaded
from mpi_minsmc.solver.loading import load
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.resume import check_same_request, finished_already, for_workers
from mpi_minsmc.solver.stages import STAGES, run_stages
from mpi_minsmc.solver.state import Job
from mpi_minsmc.storage.output import check_writable
from mpi_minsmc.storage.run_file import Record, read_run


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
    state = load(job, source, earlier)
    if earlier is not None and earlier.state == "finished":
        return finished_already(job, earlier)
    return checkpointer.save(state, finished=run_stages(STAGES, state, checkpointer))


def _earlier(job: Job, options: CheckpointOptions) -> Record | None:
    """The run to resume, if there is one. Makes sure that writing the run file will lose nothing."""
    if options.out is None:
        return None
    check_writable(options.out, "run")
    if options.overwrite or not os.path.exists(options.out):
        return None
    earlier = read_run(options.out)
    if options.resume:
        check_same_request(job, earlier)
        return earlier
    if earlier.state != "finished":
        raise InputError(
            f"{options.out}: holds an unfinished run: go on with --resume, or drop it with --overwrite"
        )
    return None

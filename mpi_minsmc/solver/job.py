"""The stages of a solve, in order. Every rank makes the same calls."""

import os
from dataclasses import dataclass, field

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.attempt import Attempt
from mpi_minsmc.solver.checkpoint import check_same
from mpi_minsmc.solver.context import Context
from mpi_minsmc.solver.listener import Listener
from mpi_minsmc.solver.loading import Loader
from mpi_minsmc.solver.origins import Recipe
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.stopping import Timekeeper
from mpi_minsmc.storage.output import check_writable
from mpi_minsmc.storage.run_file import Record, read_run


@dataclass(frozen=True)
class Keeping:
    """Where the run is kept, and when."""

    out: str | None = None
    resume: bool = False
    overwrite: bool = False
    every: float = np.inf  # seconds between checkpoints
    deadline: float = np.inf  # on the clock of time.monotonic
    signals: Signals = field(default_factory=Signals)


def run_job(team: Team, recipe: Recipe, request: Request, keeping: Keeping, listener: Listener) -> Record:
    """Returns the run as it was finished or stopped. Only rank 0's record is sure to have the names."""
    timekeeper = Timekeeper(team, keeping.signals, keeping.deadline, keeping.every)
    context = Context(recipe, request, keeping.out, timekeeper, listener)
    earlier: Record | None = team.announce(_earlier(request, keeping) if team.is_root else None)
    if earlier is not None:
        context.stopwatch.credit(earlier.summary["seconds"])
    with context.stopwatch.timing("load"):
        with keeping.signals.at_once():
            origin = recipe.open() if team.is_root or recipe.everywhere else None
        loader = Loader(team, recipe.name, origin, request.settings.seed, listener.say)
    sampling, samples = loader.sampling, None
    if sampling is not None:
        samples = (
            earlier.settings["samples"] if earlier and earlier.settings["samples"] else sampling.first_size()
        )

    while True:  # once, unless an influence problem needs a larger sample
        with context.stopwatch.timing("load"):
            attempt = Attempt(context, loader.load(samples), sampling, samples)
        if earlier is not None and keeping.out is not None:
            attempt.check_resumable(keeping.out, earlier)
            if earlier.state == "finished":
                listener.say(f"{keeping.out} is finished already")
                return earlier
        if (record := attempt.solve(earlier)) is not None:
            return record
        assert sampling is not None and samples is not None
        del attempt
        earlier, samples = None, sampling.next_size(samples)


def _earlier(request: Request, keeping: Keeping) -> Record | None:
    """The run to resume, if there is one. Makes sure that writing the run file will lose nothing."""
    if keeping.out is None:
        return None
    check_writable(keeping.out, "run")
    if keeping.overwrite or not os.path.exists(keeping.out):
        return None
    earlier = read_run(keeping.out)
    if keeping.resume:
        for name, now in request.facts().items():
            check_same(keeping.out, name, earlier.settings.get(name), now)
        return earlier
    if earlier.state != "finished":
        raise InputError(
            f"{keeping.out}: holds an unfinished run: go on with --resume, or drop it with --overwrite"
        )
    return None

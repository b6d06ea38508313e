"""Computes a run's full tables by reading its input again."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.goals.registry import question_of
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.objectives.points.function import PointFunction
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.objectives.registry import family_of
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.answer import answer_of
from mpi_minsmc.solver.loading import load_objective, without_rows
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.resume import for_workers, is_run_on
from mpi_minsmc.solver.state import Job
from mpi_minsmc.storage.answer import Answer
from mpi_minsmc.storage.run_file import Record


def full_answer(team: Team, spec: InputSpec, given: Record | None, origin: str) -> Answer:
    """Every rank must call this. Only rank 0 has the run, from the file `origin`, and gets the answer."""
    sent = team.bcast_object(given and for_workers(given))
    record = given or sent
    settings = record.settings
    source = spec.open_on(team).sampled(settings["seed"], settings["samples"])
    job = Job(team=team, spec=spec, request=Request(), out=None, progress=Progress())
    scope = question_of(settings).scope(record.included, record.excluded)
    objective: SetFunction | None = None
    if points := without_rows(source, settings, is_of_a_run=True):
        if points.point_set.checksum == record.checksum:
            objective = PointFunction(team, points, scope.scaled_as(settings), spec.name)
    else:
        source.prepare(team)
        objective = load_objective(job, source, settings, scope)
    if objective is None or not is_run_on(objective, record):
        raise InputError(
            f"{origin}: {spec.name} is no longer the instance that was solved: its checksum differs"
        )
    if np.any(np.diff(np.sort(record.elements), prepend=-1, append=objective.header.elements.count) <= 0):
        raise InputError(f"{origin}: damaged: its solution does not fit the instance")
    record = replace(record, unmet=objective.unmet_bits(objective.local(record.elements)))
    return answer_of(family_of(objective.header.objective, spec.name), objective, record, full=True)

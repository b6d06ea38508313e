"""What stays the same through a job, and what its stages hand on to one another."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.improve.effort import Memory
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.goal import Goal, Incumbent
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request
from mpi_minsmc.storage.run_file import Record


class Stopwatch:
    """Seconds by stage, those of earlier jobs on the same run included."""

    def __init__(self) -> None:
        self._spent = {"load": 0.0, "solve": 0.0, "improve": 0.0, "total": 0.0}
        self._since = {"total": perf_counter()}

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        self._since[stage] = perf_counter()
        try:
            yield
        finally:
            self._spent[stage] += perf_counter() - self._since.pop(stage)

    def credit(self, seconds: dict[str, float]) -> None:
        for stage in self._spent:
            self._spent[stage] += seconds[stage]

    def read(self) -> dict[str, float]:
        now = perf_counter()
        return {stage: spent + now - self._since.get(stage, now) for stage, spent in self._spent.items()}


@dataclass(frozen=True, kw_only=True)
class Job:
    team: Team
    spec: InputSpec
    request: Request
    out: str | None  # the run file
    progress: Progress
    stopwatch: Stopwatch = field(default_factory=Stopwatch)


@dataclass(kw_only=True)
class SolveState:
    """The solve of one loaded instance."""

    job: Job
    family: Family
    objective: Objective
    included: Int32s  # ids
    excluded: Int32s
    start: Int32s | None
    goal: Goal
    run: Run
    earlier: Record | None  # the run that is being resumed
    caught_up: bool = False  # whether it has been taken up, if it was stopped while improving
    samples: int | None = None  # of an influence problem
    first: Incumbent | None = None  # the pruned cover of the rounds
    best: Incumbent | None = None  # likewise, once there is one
    memory: Memory = field(default_factory=Memory)  # of improving
    facts: dict[str, Any] = field(default_factory=dict)  # for the summary, as they come up

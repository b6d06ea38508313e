"""What stays the same through a job, and what is known of one instance's solve."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.refine.goal import Best, Goal
from mpi_minsmc.solver.listener import Listener
from mpi_minsmc.solver.loading import Instance
from mpi_minsmc.solver.origins import Recipe
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.stopping import Timekeeper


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


@dataclass(frozen=True)
class Context:
    recipe: Recipe
    request: Request
    out: str | None
    timekeeper: Timekeeper
    listener: Listener
    stopwatch: Stopwatch = field(default_factory=Stopwatch)


@dataclass
class Standing:
    instance: Instance
    samples: int | None  # of an influence problem
    included: Int32s
    excluded: Int32s
    goal: Goal
    run: Run
    best: Best | None = None  # once the rounds are over
    facts: dict[str, Any] = field(default_factory=dict)  # for the summary, as they come up

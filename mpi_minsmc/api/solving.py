"""`solve`, the Python counterpart of the solve command."""

import os
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Literal

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.api.call import calling, check_same_call, listed
from mpi_minsmc.api.problem import Problem
from mpi_minsmc.api.result import Result, result_of
from mpi_minsmc.inputs.warning import UncoveredWarning, warn
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.display import showing_progress
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def solve(
    problem: Problem,
    *,
    k: float | None = None,
    fraction: float | None = None,
    budget: float | None = None,
    mean_distance: float | None = None,
    method: Literal["sample", "paper", "sweep", "greedy"] = Settings.method,  # type: ignore[assignment]
    epsilon: float = Settings.epsilon,
    seed: int = Settings.seed,
    improve: float | None = None,
    include: Iterable[Hashable] | Result = (),
    exclude: Iterable[Hashable] | Result = (),
    start: Iterable[Hashable] | Result | None = None,
    out: str | os.PathLike[str] | None = None,
    comm: "Intracomm | None" = None,
    check_memory: bool = True,
    progress: bool = False,
    full_tables: bool = False,
) -> Result:
    """Finds a cheap set of elements that reaches a target, or a valuable one within a budget.

    Give at most one of `k`, `fraction`, `budget` and `mean_distance`. With none, the target is the value of
    all elements. A list of elements may also be a mask, or a Result.

    Args:
        problem: What to solve.
        k: The value to reach.
        fraction: The value to reach, as a share of that of all elements.
        budget: In place of a target, the most that the picks may cost.
        mean_distance: For points and distances, the mean distance to the nearest pick that is to be reached.
        method: How the adaptive rounds pick from a bucket. docs/algorithm.md compares the methods.
        epsilon: The width of a bucket, from 0.0001 to below 0.2.
        seed: One seed gives one answer on any number of ranks, unless there is a time limit.
        improve: The seconds for improving the solution and its bound. The default effort grows with the
            instance, and 0 stops at the first solution.
        include: Elements that are owned already, and are not paid for.
        exclude: Elements that must not be picked.
        start: A known solution to improve on.
        out: The path of a run file to write.
        comm: An MPI communicator. Every rank of it makes the same call, and an error on one is raised on all.
            Without it, this process works alone and MPI is not started.
        check_memory: Whether to refuse an instance that seems too large for the memory.
        progress: Whether rank 0 reports on standard error.
        full_tables: Whether to lift the limits on the result's tables, and on the queries that a function is
            asked for them.

    Raises InputError for bad input, and UnreachableError if no set reaches the target.
    """
    with calling(problem, comm) as team:
        request = Request(
            settings=Settings(method=method, epsilon=epsilon, seed=seed),
            k=k,
            fraction=fraction,
            budget=budget,
            mean_distance=mean_distance,
            improve=improve,
            include=listed("include", include),
            exclude=listed("exclude", exclude),
            start=None if start is None else listed("start", start),
            check_memory=check_memory,
        )
        full_tables = team.bcast_object(bool(full_tables))
        options = CheckpointOptions(out=None if out is None else os.fspath(out), full_tables=full_tables)
        spec = problem._spec
        check_same_call(team, spec, request, options.out)
        with showing_progress(progress and team.is_root) as display:
            record = run_job(team, spec, request, options, _WarningProgress(team, display), problem._loaded)
            summary, standing = record.summary, request.question.standing(record.summary)
            figures = ", ".join(f"{name} {shown(number)}" for name, number in (standing.best, standing.bound))
            display.say(
                f"solved in {summary.seconds.total:.2f} s: {counted(summary.size, 'pick')}, {figures}"
            )
        return result_of(team, record, spec.everywhere)


class _WarningProgress(Progress):
    """Forwards progress to a display, but turns notes on what is left out into Python warnings."""

    def __init__(self, team: Team, display: Progress) -> None:
        self._team, self._display = team, display

    def say(self, text: str) -> None:
        self._display.say(text)

    def update(self, stage: str, done: float, text: Callable[[], str]) -> None:
        self._display.update(stage, done, text)

    def not_modelled(self, text: str) -> None:
        warn(text)

    def left_out(self, text: str) -> None:
        text = self._team.bcast_object(text)
        warn(f"{text}. The target is what can be reached; see Result.uncovered", UncoveredWarning)

"""`verify`, the Python counterpart of the verify command."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.api.call import calling, check_same_call, listed
from mpi_minsmc.api.problem import Problem
from mpi_minsmc.api.result import Result
from mpi_minsmc.errors import InputError
from mpi_minsmc.records import from_dict
from mpi_minsmc.solver import verification
from mpi_minsmc.solver.request import NameList, Request
from mpi_minsmc.storage.hdf5 import is_hdf5
from mpi_minsmc.storage.run_file import Record, read_run
from mpi_minsmc.storage.summary import Summary

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

CLAIMS = (
    "cost",
    "value",
    "lower_bound",
    "upper_bound",
    "optimal",
    *verification.DISTANCES,
    "mean_distance_bound",
)


class Verdict(dict[str, Any]):
    """What `verify --json` prints. It is true only if the solution passed, so `assert` can be trusted."""

    def __bool__(self) -> bool:
        return bool(self["verified"])


def verify(
    problem: Problem,
    solution: Iterable[Hashable] | Result | str | os.PathLike[str] | None,
    *,
    k: float | None = None,
    fraction: float | None = None,
    budget: float | None = None,
    mean_distance: float | None = None,
    include: Iterable[Hashable] | Result = (),
    exclude: Iterable[Hashable] | Result = (),
    seed: int = Settings.seed,
    comm: "Intracomm | None" = None,
) -> Verdict:
    """Works out the cost and the value of a solution again, without the solver's kernels.

    A Result or a run file has its own goal and lists, and its claims are checked too.

    Args:
        problem: What was solved.
        solution: A list of picks, a Result, or the path of a run file. Only that of rank 0 is read.
        k: The value to reach.
        fraction: The value to reach, as a share of that of all elements.
        budget: In place of a target, the most that the picks may cost.
        mean_distance: For points and distances, the mean distance to the nearest pick that is to be reached.
        include: Elements that are owned already, and are not paid for.
        exclude: Elements that must not be picked.
        seed: For a list of seeds of influence, the seed of the sample.
        comm: An MPI communicator. Every rank of it makes the same call, and an error on one is raised on all.
            Without it, this process works alone and MPI is not started.

    Returns what `verify --json` prints, as a dict that is true only if the solution passed.
    """
    with calling(problem, comm) as team:
        request = Request(
            settings=Settings(seed=seed),
            k=k,
            fraction=fraction,
            budget=budget,
            mean_distance=mean_distance,
            include=listed("include", include),
            exclude=listed("exclude", exclude),
        )
        spec = problem._spec
        check_same_call(team, spec, request, None)
        origin = os.fspath(solution) if isinstance(solution, str | os.PathLike) else "solution"
        given = _solution(solution, origin) if team.is_root else None
        if isinstance(given, Record) and (request.include.names or request.exclude.names):
            raise InputError(f"{origin}: a run has its own include and exclude lists")
        return Verdict(verification.verify(team, spec, request, given, origin))


def _solution(solution: Any, origin: str) -> NameList | Record:
    if isinstance(solution, str | os.PathLike):
        if not os.path.exists(origin):
            raise InputError(f"{origin}: no such file; a solution is a list of picks, a Result or a run file")
        if not is_hdf5(origin):
            raise InputError(f"{origin}: is not a run file; pass the picks as a list")
        return read_run(origin)
    if not isinstance(solution, Result) or (record := solution._record) is None:
        return listed("solution", solution)
    if solution.picks != record.names:
        raise InputError("solution: the result's picks were changed; verify them as a list, with the target")
    claims = solution.summary | {name: getattr(solution, name) for name in CLAIMS if name in solution.summary}
    try:
        return replace(record, elements=solution.indices, summary=from_dict(Summary, claims, "its summary"))
    except ValueError as error:
        raise InputError(f"solution: the result was changed: {error}") from None

"""What `solve` and `verify` share: a team for the call, and its lists of elements."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mpi_minsmc.api.problem import Problem
from mpi_minsmc.api.result import Result
from mpi_minsmc.arrays import Int32s, first_true
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.axis import Axis, Keys, OwnLabels, find_equal, locate
from mpi_minsmc.inputs.builders.frames import Index, as_list, is_index, is_series, is_table
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.instance.names import AMBIGUOUS, Names
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.request import NameList, Request

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


@contextmanager
def calling(problem: Problem, comm: "Intracomm | None") -> Iterator[Team]:
    """Every rank must enter this. Yields the call's team, and raises an error of any rank on all of them."""
    with ExitStack() as stack:
        if comm is not None:
            comm = comm.Dup()  # so that our messages cannot meet the caller's
            stack.callback(comm.Free)
        team = Team(comm)
        stack.enter_context(team.propagate_errors())
        if not isinstance(problem, Problem):
            raise InputError(
                f"problem: expected a Problem, such as Problem.from_sets makes, not {type(problem).__name__}"
            )
        yield team


@dataclass(frozen=True)
class Listed(NameList):
    """Elements that a caller has listed: by name, by position, or by a frame's labels."""

    index: Index | None = None  # set if they came as a pandas Index
    are_labels: bool = False  # whether they are known to be a result's labels
    are_names: bool = False  # whether they are known to be a result's picks
    needs_labels: bool = False  # whether they came as a mask whose index is not the positions
    mask: int | None = None  # if they came as a mask, its length; `names` then holds positions

    def ids(self, elements: Names) -> Int32s:
        own = elements.own if isinstance(elements, Axis) else None
        if self.mask is not None:
            if self.mask != elements.count:
                raise InputError(f"{self.origin}: is a mask of {self.mask} for {elements.count} elements")
            return np.array(self.names, dtype=np.int32)
        if self.needs_labels and isinstance(elements, Axis) and own is None and elements.labels is None:
            raise InputError(
                f"{self.origin}: the mask has an index and the data has none; pass its .to_numpy() if it is "
                "in the data's order"
            )
        if own is None or self.are_names or not self.names:
            return super().ids(elements)
        if self.are_labels:
            ids, are_labels = find_equal(own.names, self.names), True
        else:
            ids, are_labels = locate(elements, Keys(argument=self.origin, keys=self.names, index=self.index))
        if not are_labels:
            return super().ids(elements)
        if (bad := first_true(ids < 0)) is not None:
            count = "more than one element has" if ids[bad] == AMBIGUOUS else "no element has"
            raise InputError(f"{self.origin}: {count} the label {self.names[bad]!r}")
        return ids.astype(np.int32)


def listed(argument: str, given: Any) -> Listed:
    if isinstance(given, Result):
        return Listed(given.picks, argument, are_names=True)
    if is_table(given):
        raise InputError(f"{argument}: is a frame; pass its index, or the column that has the names")
    if is_series(given) and given.dtype.kind == "b":
        chosen = listed(argument, given.index[given])
        return replace(chosen, needs_labels=not Index.of(given.index).is_default)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{argument}: expected a list of names, not {given!r}")
    names = as_list(given)
    if _is_mask(given, names):
        return Listed(np.flatnonzero(names).tolist(), argument, mask=len(names))
    index = Index.of(given) if is_index(given) else None
    return Listed(names, argument, index=index, are_labels=isinstance(given, OwnLabels))


def _is_mask(given: Any, names: list[Any]) -> bool:
    """Whether the names are a boolean mask. A plain list of one or two booleans is taken as names."""
    is_long = len(names) > 2 or isinstance(given, np.ndarray)
    return is_long and bool(names) and all(isinstance(name, bool | np.bool_) for name in names)


def check_same_call(team: Team, spec: InputSpec, request: Request, out: str | None) -> None:
    """Every rank must call this. Raises InputError unless all ranks were given the same request.

    Only rank 0's data is read, so another rank may leave out a list or a file's name.
    """
    mine = request.facts() | spec.options | {"out": out, "check_memory": request.check_memory}
    for each in (request.include, request.exclude, request.start or NameList(origin="start")):
        # Other objects need not compare or print alike in two processes.
        mine[each.origin] = {
            name if isinstance(name, str | Real) else type(name).__name__ for name in each.names
        }
    left_out = {name for name in ("include", "exclude", "start", "path", "out") if not mine.get(name)}
    of_root = team.bcast_object(mine)
    for name in sorted(mine.keys() - left_out):
        if not team.is_root and mine[name] != of_root.get(name):
            raise InputError(
                f"the ranks were given different targets or settings: rank {team.rank} has another {name}"
            )

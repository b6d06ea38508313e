"""The Python interface: Problem, solve and Result."""

import os
from collections.abc import Callable, Hashable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.deferred import Deferred, held
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import PerName
from mpi_minsmc.inputs.builders.cover import cover_from_matrix, cover_from_sets
from mpi_minsmc.inputs.builders.divided import cover_from_columns
from mpi_minsmc.inputs.builders.facility import facility_from_points, facility_from_similarities
from mpi_minsmc.inputs.builders.graph import dominating_set, graph_from_edges, vertex_cover
from mpi_minsmc.inputs.builders.influence import cascade
from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC
from mpi_minsmc.inputs.influence import InfluenceSource
from mpi_minsmc.inputs.readers.options import from_keywords
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.inputs.spec import InputSpec, file_spec
from mpi_minsmc.objectives.oracle.source import OracleSource
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import NameList, Request

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

__all__ = ["Problem", "Result", "solve"]

Labels = Iterable[Hashable] | None
FileName = str | os.PathLike[str]


class Problem:
    """Elements, their costs and a function f. Make one with a class method.

    The data is read and checked when the problem is solved. Only rank 0's counts, unless it is an oracle
    or is divided.
    `costs`, `weights` and `demands` may each be one number, a sequence, or a mapping by name.
    """

    def __init__(self, _spec: InputSpec) -> None:
        self._spec = _spec

    def __repr__(self) -> str:
        return f"<Problem from {self._spec.name}>"

    @classmethod
    def _of(cls, name: str, build: Callable[[], Source], /, **options: Any) -> "Problem":
        return cls(InputSpec(name=name, open=build, options={"problem": name} | options))

    @classmethod
    def from_file(
        cls, path: FileName | Iterable[FileName], *, samples: int | None = None, **options: Any
    ) -> "Problem":
        """Any file, folder or list of parts that the command line reads. Its input flags are the keywords."""
        paths = [path] if isinstance(path, str | bytes | os.PathLike) else list(path)
        if not paths:
            raise InputError("from_file: the list of files is empty")
        return cls(file_spec(list(map(os.fsdecode, paths)), from_keywords(options), samples))

    @classmethod
    def from_sets(
        cls, sets: Any, *, costs: PerName = None, weights: PerName = None, demands: PerName = None
    ) -> "Problem":
        """Coverage. `sets` maps each element to its items, or to a mapping from item to amount."""
        return cls._of("sets", lambda: cover_from_sets(sets, costs=costs, weights=weights, demands=demands))

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        *,
        costs: PerName = None,
        weights: PerName = None,
        demands: PerName = None,
        names: Labels = None,
        item_names: Labels = None,
        divided: bool = False,
    ) -> "Problem":
        """Coverage. The matrix, sparse or dense, has a row of amounts an item and a column an element.

        If `divided`, each rank gives its own columns, costs and names, which are joined in rank order.
        """
        given: dict[str, Any] = {"costs": costs, "weights": weights, "demands": demands}
        given |= {"names": names, "item_names": item_names}
        if not divided:
            return cls._of("matrix", lambda: cover_from_matrix(matrix, **given))
        options = {"problem": "divided matrix"}
        return cls(
            InputSpec.collective(
                lambda team: cover_from_columns(team, matrix, **given), name="matrix", options=options
            )
        )

    @classmethod
    def dominating_set(
        cls,
        edges: Any,
        *,
        directed: bool = False,
        costs: PerName = None,
        weights: PerName = None,
        demands: PerName = None,
    ) -> "Problem":
        """A vertex covers itself and its neighbours. `edges` is an (E, 2) array, or pairs of names."""

        def build() -> Source:
            graph = graph_from_edges(edges, directed=directed, costs=costs)
            return dominating_set(graph, weights=weights, demands=demands)

        return cls._of("edges", build, problem="dominating set", directed=directed)

    @classmethod
    def vertex_cover(cls, edges: Any, *, costs: PerName = None) -> "Problem":
        """A vertex covers its edges."""
        return cls._of(
            "edges", lambda: vertex_cover(graph_from_edges(edges, costs=costs)), problem="vertex cover"
        )

    @classmethod
    def influence(
        cls,
        edges: Any,
        *,
        probability: Any = "weighted",
        directed: bool = False,
        costs: PerName = None,
        samples: int | None = None,
    ) -> "Problem":
        """Expected reach under independent cascade. `probability` is a number, "weighted", or one an edge."""
        values = probability if hasattr(probability, "__len__") and not isinstance(probability, str) else None

        def build() -> Source:
            graph = graph_from_edges(edges, directed=directed, costs=costs, values=values)
            return InfluenceSource(cascade(graph, probability if values is None else "column", samples))

        options: dict[str, Any] = {"problem": "influence", "directed": directed, "samples": samples}
        if isinstance(probability, Real):  # one for each edge is data, which only rank 0 need have
            options["probability"] = probability
        return cls._of("edges", build, **options)

    @classmethod
    def from_points(
        cls,
        points: Any,
        *,
        metric: str = DEFAULT_METRIC,
        neighbours: int | None = None,
        standardise: bool = False,
        costs: PerName = None,
        weights: PerName = None,
        names: Labels = None,
    ) -> "Problem":
        """Facility location on the rows of an array: a summary of the data."""
        options: dict[str, Any] = {"metric": metric, "neighbours": neighbours, "standardise": standardise}

        def build() -> Source:
            return facility_from_points(points, costs=costs, weights=weights, names=names, **options)

        return cls._of("points", build, **options)

    @classmethod
    def from_similarities(
        cls, matrix: Any, *, costs: PerName = None, weights: PerName = None, names: Labels = None
    ) -> "Problem":
        """Facility location. The matrix, sparse or dense, has a row an item and a column an element."""
        return cls._of(
            "matrix",
            lambda: facility_from_similarities(matrix, costs=costs, weights=weights, names=names),
            problem="facility location",
        )

    @classmethod
    def from_oracle(cls, oracle: Any) -> "Problem":
        """Your own function: an object with `elements` and `value(chosen)`, alike on every rank."""
        return cls(InputSpec(name="oracle", open=lambda: OracleSource(oracle), everywhere=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The same on every rank."""

    # By name: those included first, then in the order picked.
    picks: Deferred[list[Any]] = Deferred()  # noqa: RUF009
    cost: float
    value: float
    target: float
    lower_bound: float
    optimal: bool
    indices: Int32s = field(repr=False)  # the picks' places in the input, from 0
    rounds: dict[str, NDArray[Any]] = field(repr=False)  # the round log, a column a key
    summary: dict[str, Any] = field(repr=False)  # what --json prints


def solve(
    problem: Problem,
    *,
    k: float | None = None,
    fraction: float | None = None,
    method: Literal["sample", "paper", "sweep", "greedy"] = Settings.method,  # type: ignore[assignment]
    epsilon: float = Settings.epsilon,
    seed: int = Settings.seed,
    improve: float | None = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    start: Iterable[Hashable] | None = None,
    out: str | os.PathLike[str] | None = None,
    comm: "Intracomm | None" = None,
    check_memory: bool = True,
) -> Result:
    """Find a cheap set of elements whose value reaches `k`, or `fraction` of f(V), or by default f(V).

    With `comm`, every rank of it makes the same call, and an error on one is raised on all. Without, this
    process solves alone and MPI is not started. The other arguments are the command line's flags.
    """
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
        request = Request(
            settings=Settings(method=method, epsilon=epsilon, seed=seed),
            k=k,
            fraction=fraction,
            improve=improve,
            include=_name_list("include", include),
            exclude=_name_list("exclude", exclude),
            start=None if start is None else _name_list("start", start),
            check_memory=check_memory,
        )
        options = CheckpointOptions(out=None if out is None else os.fspath(out))
        _check_same_call(team, problem._spec, request, options.out)
        record = run_job(team, problem._spec, request, options, Progress())
        summary, names = record.summary, held(record, "names")
        return Result(
            picks=names if problem._spec.everywhere else team.bcast_object(names),
            cost=summary["cost"],
            value=summary["value"],
            target=summary["target"],
            lower_bound=summary["lower_bound"],
            optimal=summary["optimal"],
            indices=record.elements,
            rounds=record.rounds | {"kind": record.rounds["kind"].astype(str)},
            summary=summary,
        )


def _name_list(argument: str, names: Iterable[Hashable]) -> NameList:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{argument}: expected a list of names, not {names!r}")
    return NameList(list(names), argument)


def _check_same_call(team: Team, spec: InputSpec, request: Request, out: str | None) -> None:
    """Collective. Only rank 0's data is read, so another rank may leave out a list, or a file's name."""
    mine = request.facts() | spec.options | {"out": out, "check_memory": request.check_memory}
    for listed in (request.include, request.exclude, request.start or NameList(origin="start")):
        # Other objects need not compare or print alike in two processes.
        mine[listed.origin] = {
            name if isinstance(name, str | Real) else type(name).__name__ for name in listed.names
        }
    left_out = {name for name in ("include", "exclude", "start", "path", "out") if not mine.get(name)}
    of_root = team.bcast_object(mine)
    for name in sorted(mine.keys() - left_out):
        if not team.is_root and mine[name] != of_root.get(name):
            raise InputError(
                f"the ranks were given different targets or settings: rank {team.rank} has another {name}"
            )

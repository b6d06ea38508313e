"""The calls to HiGHS. Its limits are counts, never seconds, so that a program always has the same outcome."""

import math
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc.arrays import Bools, Floats
from mpi_minsmc.errors import MinSMCError
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.margins import with_margins
from mpi_minsmc.objectives.sparse.program import Program
from mpi_minsmc.parallel.launch import NOT_AWAITED

if TYPE_CHECKING:
    from highspy import Highs

T = TypeVar("T")

# HiGHS's tolerances are absolute, at most 1e-6, so programs are scaled to put their numbers far above them.
LARGEST_TERM = 2**10  # the limit on a constraint's largest term, after scaling
OBJECTIVE = 2**20
NEGLIGIBLE = 1e-7  # a term is dropped below this fraction of its constraint's largest term

DEAREST = 2**20  # the cap on a cost, relative to the objective's size. HiGHS treats huge costs as infinite
LEAST_VERSION = (1, 16, 1)  # the presolve of some earlier versions gives wrong optima

COMMON = {"output_flag": False, "threads": 1}
SIMPLEX = {"solver": "simplex", "presolve": "off"}
# There is always a good solution to start from, and HiGHS's own heuristics cannot be interrupted.
BRANCHING = {
    "mip_rel_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,  # more cuts slow each node by more than they save
}
SEARCHING = {"mip_heuristic_run_rins": True}
LIMITS = {"simplex_iteration_limit": 1, "mip_abs_gap": 0.0}  # placeholders; each call sets its own values


@dataclass(frozen=True, kw_only=True)
class Relaxed:
    shares: Floats  # the value of each binary variable in the LP, from 0 to 1
    duals: Floats


@dataclass(frozen=True, kw_only=True)
class Branched:
    chosen: Bools | None  # the best solution, as far as HiGHS can tell
    bound: float  # the dual bound, or minus infinity if it cannot be trusted
    is_complete: bool  # whether HiGHS proved optimality within its limit
    checks: int


@cache
def fault() -> str | None:
    """Returns the reason why the installed HiGHS must not be used, or None."""
    from highspy import Highs, HighsStatus

    highs = Highs()  # type: ignore[no-untyped-call]
    if (highs.versionMajor(), highs.versionMinor(), highs.versionPatch()) < LEAST_VERSION:
        return f"highspy {highs.version()} is older than {'.'.join(map(str, LEAST_VERSION))}"
    for name, value in (COMMON | SIMPLEX | BRANCHING | SEARCHING | LIMITS).items():
        if highs.setOptionValue(name, value) != HighsStatus.kOk:
            return f"highspy {highs.version()} does not take the option {name}"
    return None


def library_versions() -> dict[str, str]:
    """Returns HiGHS's version, but only if it has been used, since importing it takes time."""
    highspy = sys.modules.get("highspy")
    return {} if highspy is None else {"highspy": highspy.Highs().version()}


def on_rank_0(effort: Effort, call: Callable[[threading.Event], T]) -> T:
    """Every rank must call this. Rank 0 runs `call` in a thread, while all ranks watch signals and the clock.

    The call is asked to return when its event is set. HiGHS may not check that for seconds, as in its
    presolve. The thread is then left to end by itself.
    """
    team, stop, outcome = effort.team, threading.Event(), list[Any]()

    def work() -> None:
        try:
            outcome.append(call(stop))
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=work, name=NOT_AWAITED)
    if team.is_root:
        thread.start()
    try:
        while True:
            if team.is_root:
                thread.join(tuning.Effort.SLICE)
            if not team.sum(thread.is_alive()):
                break
            effort.wind_up()
            if effort.out_of_time:
                stop.set()
    finally:
        stop.set()
        if team.is_root:
            thread.join(tuning.Effort.SLICE)
    if team.is_root and isinstance(outcome[0], BaseException):
        raise outcome[0]
    return team.bcast_object(outcome[0] if team.is_root else None)


def relaxed(program: Program, iterations: int, stop: threading.Event) -> Relaxed | None:
    """Returns the optimum of the LP relaxation, or None if the simplex method does not find it in time."""
    from highspy import HighsModelStatus

    highs, scales, scale = _loaded(program, SIMPLEX | {"simplex_iteration_limit": iterations}, whole=False)
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    highs.run()
    if highs.getModelStatus() != HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    duals = np.maximum(0, solution.row_dual) * scales / scale
    return Relaxed(shares=np.array(solution.col_value[: program.choices]), duals=duals)


def branched(program: Program, start: Bools, gap: float, most_checks: int, stop: threading.Event) -> Branched:
    """Runs branch and cut from `start`. HiGHS *checks* for an interrupt at each node and round of cuts.

    If `gap` is positive, it only seeks a better solution, ignores gains below the gap and gives no bound.
    Otherwise it solves the relaxation of margins.py, whose solutions may be infeasible in the program.
    """
    from highspy import HighsModelStatus

    program, doubt = (program, math.inf) if gap else with_margins(program)
    highs, _, scale = _loaded(program, BRANCHING | (SEARCHING if gap else {}), whole=True)
    if gap:
        _require(highs.setOptionValue("mip_abs_gap", gap * scale), "its gap")
    checks = 0

    def check(event: Any) -> None:
        nonlocal checks
        checks += 1
        event.interrupt(checks > most_checks or stop.is_set())

    highs.cbMipInterrupt.subscribe(check)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(np.float64))
    highs.run()
    status, solution = highs.getModelStatus(), highs.getSolution()
    is_sound = status in (HighsModelStatus.kOptimal, HighsModelStatus.kInterrupt)
    return Branched(
        chosen=np.array(solution.col_value[: program.choices]) > 0.5 if solution.value_valid else None,
        bound=highs.getInfo().mip_dual_bound / scale - doubt if is_sound else -math.inf,
        is_complete=status == HighsModelStatus.kOptimal,
        checks=checks,
    )


def _loaded(program: Program, options: dict[str, Any], whole: bool) -> tuple["Highs", Floats, float]:
    """Returns HiGHS with the program loaded, and the powers of two that scale constraints and objective.

    A term that its tolerances could lose is left out, and its constraint is relaxed by the most that it adds.
    """
    from highspy import Highs, MatrixFormat, ObjSense

    rows, columns, count = program.constraints, program.variables, len(program.objective)
    units = _shrinking(program.upper)  # the factor by which each variable is scaled
    terms, largest = program.coefficients * program.upper[columns], np.zeros(len(program.lower))
    np.maximum.at(largest, rows, np.abs(terms))
    scales = _shrinking(largest)
    is_lost = np.abs(terms) < NEGLIGIBLE * largest[rows]
    lower = program.lower - np.bincount(rows[is_lost], np.maximum(0, terms[is_lost]), len(largest))
    kept = np.flatnonzero(~is_lost)
    kept = kept[np.argsort(columns[kept], kind="stable")]
    scale = math.ldexp(OBJECTIVE, -math.frexp(program.size)[1])

    highs = Highs()  # type: ignore[no-untyped-call]
    for name, value in (COMMON | options).items():
        _require(highs.setOptionValue(name, value), f"the option {name}")
    status = highs.passModel(
        count,
        len(lower),
        len(kept),
        int(MatrixFormat.kColwise),
        int(ObjSense.kMinimize),
        0.0,
        np.minimum(program.objective, DEAREST * program.size) * scale / units,
        np.zeros(count),
        program.upper * units,
        lower * scales,
        np.full(len(lower), math.inf),
        columns[kept].searchsorted(np.arange(count)).astype(np.int32),
        rows[kept].astype(np.int32),
        program.coefficients[kept] * scales[rows[kept]] / units[columns[kept]],
        (np.arange(count) < program.choices * whole).astype(np.int32),
    )
    _require(status, "a program")
    return highs, scales, scale


def _require(status: Any, what: str) -> None:
    from highspy import HighsStatus

    if status == HighsStatus.kError:
        raise MinSMCError(f"internal error: HiGHS did not take {what}")


def _shrinking(sizes: Floats) -> Floats:
    """Returns powers of two that scale the sizes to between 1 and LARGEST_TERM. Small integers stay whole."""
    exponents = np.frexp(sizes)[1]
    return np.ldexp(1.0, np.clip(exponents, 1, LARGEST_TERM.bit_length() - 1) - exponents)

"""What HiGHS adds, against brute force."""

import copy
import itertools
import math
import threading

import numpy as np
import pytest

from mpi_minsmc import Problem, solve, tuning, verify
from mpi_minsmc.improve.phases import exact, lp
from mpi_minsmc.parallel.launch import NOT_AWAITED
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from tests.support import improving, real
from tests.support.cases import COSTS, KINDS, assert_same_run, random_case, run
from tests.support.highs import least_cost

SPARSE = [kind for kind in KINDS if kind != "oracle"]


@pytest.fixture
def highs_alone(monkeypatch):
    improving.highs_alone(monkeypatch)


def hard_cover(elements=100, items=400):
    """HiGHS would take minutes over it."""
    return random_case(0, "set cover", "unit", elements, items, density=0.1).problem()


def wheel():
    """Its LP takes a quarter of each vertex, and so proves only 3 of the 4."""
    edges = [(v, (v + 1) % 5) for v in range(5)] + [(v, 5) for v in range(5)]
    return Problem.vertex_cover(edges)


@pytest.mark.usefixtures("highs_alone")
@pytest.mark.parametrize("kind", SPARSE)
def test_small_covers_are_proved_optimal(kind, monkeypatch):
    monkeypatch.setattr(lp.LpPhase, "offer", lambda *_: None)  # The rounded LP would be optimal already.
    by_highs = 0
    for seed, costs in itertools.product(range(3), COSTS):
        case = random_case(seed, kind, costs, elements=10, items=12)
        include, exclude = ({2}, {3}) if seed else (set(), set())
        most = case.value(set(range(10)) - exclude)
        for k in (most, most * 3 // 4):
            result = solve(case.problem(), k=k, include=include, exclude=exclude)
            optimum = case.optimum(k, include, exclude)
            assert case.value(result.picks) >= k and not exclude & set(result.picks)
            assert result.lower_bound <= optimum and result.cost == pytest.approx(optimum, rel=1e-8)
            assert result.optimal and verify(case.problem(), result)
            by_highs += result.summary["bound_by"] == "HiGHS"
    assert by_highs >= 5


@pytest.mark.usefixtures("highs_alone")
@pytest.mark.parametrize("kind", SPARSE)
def test_small_budgets_are_proved_optimal(kind):
    by_highs = 0
    for seed, costs in itertools.product(range(3), COSTS):
        case = random_case(seed, kind, costs, elements=12, items=40)
        include, exclude = ({2}, {3}) if seed else (set(), set())
        budget = 2.5 * float(np.median(case.costs))
        result = solve(case.problem(), budget=budget, include=include, exclude=exclude)
        assert result.cost <= budget and result.value == case.value(result.picks)
        assert result.value == case.most_value(budget, include, exclude) <= result.upper_bound
        # HiGHS's tolerances hide the last digits of a large value.
        assert result.optimal or (result.value > 1e9 and result.summary["gap"] < 1e-8)
        assert verify(case.problem(), result)
        by_highs += result.summary["bound_by"] == "HiGHS"
    assert by_highs >= 1


@pytest.mark.usefixtures("highs_alone")
@pytest.mark.filterwarnings("ignore::mpi_minsmc.UncoveredWarning")
@pytest.mark.parametrize("kind", real.KINDS)
def test_tolerances_make_no_cover_or_bound_false(kind):
    proved = 0
    for seed in range(6):
        case = real.real_case(seed, kind)
        result = solve(case.problem(), fraction=0.8 if seed % 2 else None)
        k = result.target if seed % 2 else None
        assert case.meets(case.scores(result.picks), k, real.TOLERANCE)
        assert result.lower_bound <= case.optimum(k, 0) * (1 + 1e-15)
        proved += result.optimal
    assert proved >= 4


@pytest.mark.usefixtures("highs_alone")
def test_a_cover_that_only_the_tolerance_allows_is_refuted():
    third = 10**9 // 3
    problem = Problem.from_matrix([[third, third, third, third + 2]], costs=[1, 1, 1, 5], demands=[10**9])
    result = solve(problem)
    assert (result.cost, result.optimal) == (7, True)


@pytest.mark.usefixtures("highs_alone")
@pytest.mark.parametrize("kind", SPARSE)
@pytest.mark.parametrize("share", [0.8, 1])
def test_the_duals_prove_the_value_of_the_lp(kind, share, monkeypatch):
    monkeypatch.setattr(tuning.Proof, "MOST_ELEMENTS", 0)
    case = random_case(2, kind, elements=40, items=30, density=0.15)
    k = int(share * case.total) - (kind == "facility")
    result = solve(case.problem(), k=k)
    assert verify(case.problem(), result)["lower_bound"] >= least_cost(case, k, relaxed=True) * (1 - 1e-5)


def test_many_amounts_end_near_their_lp():
    random = np.random.default_rng(0)
    amounts = random.lognormal(size=(12, 3000)) * (random.random((12, 3000)) < 0.2)
    problem = Problem.from_matrix(amounts, costs=random.lognormal(size=3000), demands=0.3 * amounts.sum(1))
    with pytest.MonkeyPatch.context() as monkeypatch:
        improving.highs_alone(monkeypatch)
        monkeypatch.setattr(tuning.Proof, "MOST_ELEMENTS", 30)
        result = solve(problem)
        monkeypatch.setattr(tuning.Neighbourhood, "TOTAL_WORK", 0)
        rounded = solve(problem)
    assert result.cost < rounded.cost and result.summary["gap"] < 0.005 and verify(problem, result)


def test_highs_is_not_called_where_the_bound_is_enough(monkeypatch):
    monkeypatch.delattr(exact, "on_rank_0")
    monkeypatch.delattr(lp, "on_rank_0")
    assert solve(Problem.vertex_cover([(0, 1), (1, 2), (2, 0)])).optimal


def test_verify_tells_the_two_bounds_apart(capfd):
    result = solve(wheel())
    assert (result.cost, result.lower_bound, result.summary["bound_by"]) == (4, 4, "HiGHS")
    found = verify(wheel(), result)
    assert found and (found["lower_bound"], found["unchecked_bound"], found["by_highs"]) == (3, 4, True)
    assert capfd.readouterr() == ("", "")

    record = copy.deepcopy(result._record)
    record.improvement["step"][:] = b"search"
    assert real.verified(Team(), wheel(), record)["problems"] == ["the run claims a lower bound of 4"]


@pytest.mark.parametrize(("goal", "costs"), [({"fraction": 0.95}, "real"), ({"budget": 6}, "unit")])
def test_a_stop_after_any_phase_changes_nothing(goal, costs, tmp_path, monkeypatch):
    improving.highs_alone(monkeypatch)
    monkeypatch.setattr(tuning.Proof, "SMALL_WORK", 2e7 / 3)
    monkeypatch.setattr(tuning.Neighbourhood, "WORK", 1e7)
    monkeypatch.setattr(tuning.Neighbourhood, "TOTAL_WORK", 2e7)
    problem = random_case(1, "multicover", costs, elements=70, items=90, density=0.1).problem()
    settings = goal | {"improve": None, "method": "greedy"}
    checkpoints, saved = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0), set()
    while (record := run(problem, checkpoints=checkpoints, **settings)).state != "finished":
        saved.add(record.summary.bound_by)
    assert_same_run(record, run(problem, **settings))
    assert "HiGHS" in saved and real.verified(Team(), problem, record)["verified"]


@pytest.mark.parametrize("seconds", [None, 0.7])
def test_a_signal_or_the_time_limit_interrupts_highs(seconds, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning.Proof, "SMALL_WORK", 1e15)
    monkeypatch.setattr(tuning.Lp, "WORK", math.inf)
    signals, outcomes = Signals(), []

    def branched(*arguments, plain=exact.branched):
        signals.received = None if seconds else "SIGUSR1"
        outcomes.append(plain(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(exact, "branched", branched)
    checkpoints = CheckpointOptions(out=str(tmp_path / "run.h5"))
    record = run(hard_cover(), checkpoints=checkpoints, signals=signals, improve=seconds)
    assert record.state == ("finished" if seconds else "improving") and record.summary.feasible
    for thread in threading.enumerate():
        if thread.name == NOT_AWAITED:
            thread.join()
    assert not any(outcome.is_complete for outcome in outcomes) and (seconds or outcomes)

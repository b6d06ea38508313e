"""The most value for a budget, against brute force."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import h5py
import numpy as np
import pytest
from scipy.optimize import linprog

from mpi_minsmc import InputError, Problem, solve, verify
from mpi_minsmc.improve.phases.greedy import GreedyPhase
from mpi_minsmc.objectives.sparse.knapsack import most_profit
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from tests.support import improving, real
from tests.support.cases import COSTS, KINDS, Case, assert_goes_on_from, assert_same_run, random_case, run
from tests.support.launch import DATA
from tests.support.several import several
from tests.support.stops import SignalAt


def assert_sound(case, summary, picks, budget, include=frozenset(), exclude=frozenset()):
    optimum = case.most_value(budget, include, exclude)
    assert include <= set(picks) and not exclude & set(picks) and len(set(picks)) == len(picks)
    assert summary.cost == case.cost(set(picks) - include) <= budget
    assert summary.value == case.value(picks) <= optimum <= summary.upper_bound
    assert optimum <= summary.promised_ratio * summary.value
    assert not summary.optimal or optimum <= summary.value * (1 + 1e-8)


def some_budget(case, seed):
    random = np.random.default_rng(seed)
    return case.cost(random.choice(case.elements, seed % 4)) * random.choice([1, 1, 0.6, 1.3])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["sample", "sweep", "greedy", "paper"])
def test_the_rounds_keep_their_promise(kind, method):
    for seed, costs in enumerate(COSTS * (1 if method == "paper" else 3), 1):
        case = random_case(seed, kind, costs)
        budget, pools = some_budget(case, seed), {"divide_above": 0 if seed % 2 else None}
        record = run(case.problem(), budget=budget, method=method, epsilon=0.19, seed=seed, **pools)
        assert_sound(case, record.summary, record.elements.tolist(), budget)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("regions", [False, True])
def test_improving_is_sound_and_verified(kind, regions, monkeypatch):
    improving.brief(monkeypatch)
    if regions:
        improving.many_regions(monkeypatch)
    for seed, costs in enumerate(COSTS, 1 + 5 * regions):
        case = random_case(seed, kind, costs, elements=10, items=14, density=0.25)
        budget, problem = some_budget(case, seed), case.problem()
        include, exclude = ({2}, {5}) if seed % 2 else (set(), set())
        result = solve(problem, budget=budget, include=include, exclude=exclude)
        assert_sound(case, result._record.summary, result.picks, budget, include, exclude)
        assert verify(problem, result)


@pytest.mark.parametrize("kind", real.KINDS)
def test_real_numbers(kind, monkeypatch):
    improving.brief(monkeypatch)
    for seed in range(2):
        case = real.real_case(seed, kind)
        within = (scores for picks, scores in case.subsets if math.fsum(case.costs[list(picks)]) <= 9)
        optimum, result = max(map(case.worth, within)), solve(case.problem(), budget=9)
        assert result.cost <= 9 and verify(case.problem(), result)
        assert result.value == pytest.approx(float(case.worth(case.scores(result.picks))), rel=1e-13)
        assert optimum <= Fraction(result.upper_bound) * (1 + real.TOLERANCE)
        assert not result.optimal or float(optimum) <= result.value * (1 + 2e-8)


def test_a_function_with_real_values():
    class Roots:
        elements, features = 8, np.random.default_rng(0).random((8, 5)) ** 4

        def value(self, chosen):
            return float(np.sqrt(self.features[list(chosen)].sum(axis=0)).sum())

    for budget in (1, 3, 8):
        optimum = max(map(Roots().value, itertools.combinations(range(8), budget)))
        result = solve(Problem.from_oracle(Roots()), budget=budget)
        assert 0.99 * optimum < result.value <= optimum <= result.upper_bound
        assert verify(Problem.from_oracle(Roots()), result)


@pytest.mark.parametrize("method", ["sample", "greedy"])
def test_one_dear_element_beats_the_best_ratio(method):
    problem = Problem.from_sets({"crumb": [0, 1], "loaf": range(2, 102)}, costs={"crumb": 1, "loaf": 100})
    assert solve(problem, budget=100, method=method, improve=0).picks == ["loaf"]


@pytest.mark.parametrize("method", ["sample", "greedy"])
def test_the_promise_allows_for_a_crumb_that_keeps_out_half_of_the_optimum(method):
    case = Case("weighted", np.eye(3, dtype=int), np.array([1.0, 100, 100]), np.array([2, 100, 100]))
    record = run(case.problem(), budget=200, method=method)
    assert record.summary.value == 102
    assert_sound(case, record.summary, record.elements.tolist(), 200)


def test_the_cost_of_a_pick_that_has_become_redundant_is_spent_again():
    sets = {"middle": set("abcd"), "left": set("abefg"), "right": set("cdhij"), "crumb": set("k")}
    result = solve(Problem.from_sets(sets, costs=[1, 2, 2, 1]), budget=5, improve=0)
    assert (sorted(result.picks), result.summary["pruned"]) == (["crumb", "left", "right"], 1)


def test_the_rounds_bound_the_value_by_the_gains_over_nothing_and_over_their_picks():
    tighter = set()
    case = random_case(0, "facility", "ties", elements=30, items=40, density=0.5)
    for budget in (1, 4):
        result, bounds = solve(case.problem(), budget=budget, method="greedy", improve=0), []
        for base in ([], result.picks):
            gains = np.array([case.value([*base, v]) - case.value(base) for v in range(30)])
            most = -linprog(-gains * (case.costs <= budget), [case.costs], [budget], bounds=(0, 1)).fun
            bounds.append(case.value(base) + most)
        assert min(bounds) - 1 < result.upper_bound <= min(bounds) * (1 + 1e-9) < case.total
        tighter.add(np.argmin(bounds))
    assert tighter == {0, 1}


def test_improving_never_ends_below_greedy(monkeypatch):
    improving.brief(monkeypatch)
    improving.without_rounding(monkeypatch)
    improving.without_search(monkeypatch)
    case, greedy = random_case(0, "facility", "unit", elements=60, items=80, density=0.1), []
    for _ in range(8):
        greedy.append(max(range(60), key=lambda v: case.value([*greedy, v])))
    result = solve(case.problem(), budget=8, method="sweep", epsilon=0.19)
    assert result.summary["value_after_pruning"] < case.value(greedy) <= result.value


def test_an_item_that_the_budget_cannot_reach_hides_no_other():
    problem = Problem.from_matrix(np.eye(4), weights=[1e30, 1 / 3, 3 / 7, 1 / 7], costs=[50, 1, 1, 1])
    result = solve(problem, budget=1, improve=0)
    assert (result.picks, result.optimal) == ([2], True)


@pytest.mark.parametrize(
    ("cost", "budget", "size"),
    [(0.1, 0.3, 3), (0.1, 0.299999, 2), (1 / 3, 1, 3), (10**14, 3 * 10**14 - 1, 2)],
)
def test_a_budget_is_spent_to_the_last_digit(cost, budget, size):
    problem = Problem.from_matrix(np.eye(5), costs=[cost] * 5)
    result = solve(problem, budget=budget)
    assert len(result.picks) == size and verify(problem, result)
    assert not verify(problem, range(size + 1), budget=budget)


def test_the_knapsack_is_that_of_highs():
    for seed in range(12):
        random = np.random.default_rng(seed)
        costs, profits = random.integers(0, 6, (2, 30)) * (random.random((2, 30)) if seed % 2 else 1.0)
        budget = float(costs.sum() * (seed / 10) ** 2)
        optimum = -linprog(-profits, [costs], [budget], bounds=(0, 1)).fun
        assert most_profit(Team(), costs, profits, budget) == pytest.approx(optimum, rel=1e-7)


def test_the_search_finds_the_best_medians(monkeypatch):
    improving.brief(monkeypatch)
    improving.without_rounding(monkeypatch)
    improving.without(monkeypatch, GreedyPhase)
    points = np.random.default_rng(3).random((40, 2))
    similarities = (1500 - 1000 * np.linalg.norm(points[:, None] - points, axis=2)).astype(np.int64)
    case = Case("facility", similarities, np.ones(40))
    optimum = max(map(case.value, itertools.combinations(range(40), 3)))
    assert solve(case.problem(), budget=3, improve=0).value < solve(case.problem(), budget=3).value == optimum


def test_a_start_is_cut_to_the_budget_and_filled():
    case = random_case(1, "weighted", "ties")
    for start in ([], [3], range(9)):
        result = solve(case.problem(), budget=4, start=start, improve=0)
        assert_sound(case, result._record.summary, result.picks, 4)
    sets = {"middle": set("abcfgh"), "left": set("abcde"), "right": set("fghij"), "crumb": set("k")}
    trap = Problem.from_sets(sets)
    best = solve(trap, budget=2)
    assert solve(trap, budget=2, improve=0).value == 8
    for start in (best, ["left"], ["crumb", "left", "right"]):
        assert sorted(solve(trap, budget=2, start=start, improve=0).picks) == ["left", "right"]


@pytest.mark.parametrize(("kind", "costs"), [("weighted", "real"), ("facility", "real"), ("oracle", "ties")])
def test_a_stopped_run_goes_on_to_the_same_end(kind, costs, tmp_path, monkeypatch):
    improving.brief(monkeypatch)
    problem = random_case(1, kind, costs, elements=100, items=150, density=0.06).problem()
    settings, out, states = {"budget": 9, "improve": None}, str(tmp_path / "run.h5"), set()
    unbroken = run(problem, **settings)
    for looks in (8, 20, 35, 60, 110, 200, 400, 800, 1600, 3200):
        options = CheckpointOptions(out=out, overwrite=True)
        stopped = run(problem, checkpoints=options, signals=SignalAt(looks), **settings)
        states.add(stopped.state)
        options = CheckpointOptions(out=out, resume=True)
        assert_same_run(resumed := run(problem, checkpoints=options, **settings), unbroken)
        assert_goes_on_from(resumed, stopped)
    assert {"rounds", "improving"} <= states
    with pytest.raises(InputError, match="budget differs"):
        run(problem, checkpoints=options, budget=8, improve=None)
    with h5py.File(out) as file:
        assert file.attrs["format_version"] == 2


def test_false_claims_are_found(monkeypatch):
    improving.brief(monkeypatch)
    problem = random_case(1, "set cover", "unit", elements=300, items=300, density=0.05).problem()
    result = solve(problem, budget=20)
    assert verify(problem, result)["unchecked_bound"] is None and not result.optimal
    assert "upper bound" in verify(problem, replace(result, upper_bound=result.value))["problems"][0]
    assert "optimal" in verify(problem, replace(result, optimal=True))["problems"][0]
    assert "above the budget" in verify(problem, result, budget=5)["problems"][0]
    result._record.proved *= 0.9
    assert "its multipliers prove" in real.verified(Team(), problem, result._record)["problems"][0]


def test_the_command_line(program):
    solved, checked, nothing, both = several(
        program,
        f"{DATA}/stations.csv --budget 3 --solution picks.txt",
        f"verify {DATA}/stations.csv picks.txt --budget 2",
        f"{DATA}/stations.csv --budget 0.5",
        f"{DATA}/stations.csv --budget 3 --k 4",
        statuses=[0, 1, 0, 2],
    )
    assert "3 of budget 3" in solved.stdout and "upper bound  14: the picks are optimal" in solved.stdout
    assert "the cost 3 is above the budget 2" in checked.stdout
    assert "buys nothing" in nothing.stderr
    assert "not allowed with" in both.stderr

"""The bound and the searches, against brute force and HiGHS."""

import numpy as np
import pytest

from mpi_minsmc import Problem, UnreachableError, solve
from mpi_minsmc.improve import core, stage
from mpi_minsmc.objectives.registry import FAMILIES
from tests.support.cases import COSTS, KINDS, Case, random_case, run, targets
from tests.support.highs import least_cost


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(stage, "DEFAULT_WORK", 2 * 10**7)
    monkeypatch.setattr("mpi_minsmc.improve.refill.LEAST_QUERIES", 100)


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("kind", KINDS)
def test_bound_and_cost_bracket_the_optimum(kind, costs, brief):
    for seed in range(4):
        case = random_case(seed + 10, kind, costs, elements=10, items=10)
        include, exclude = ({3}, {4, 5}) if seed % 2 else (set(), set())
        for k in targets(case, seed)[1:]:
            optimum = case.optimum(k, include, exclude)
            if optimum == np.inf:
                with pytest.raises(UnreachableError):
                    solve(case.problem(), k=k, include=include, exclude=exclude)
                continue
            result = solve(case.problem(), k=k, seed=seed, include=include, exclude=exclude)
            picks = set(result.picks)
            assert case.value(picks) >= k
            assert include <= picks
            assert not exclude & picks
            assert result.lower_bound <= optimum <= result.cost == case.cost(picks - include)
            assert result.cost <= result.summary["cost_after_pruning"]
            assert not result.optimal or result.cost == pytest.approx(optimum)


@pytest.mark.parametrize("fraction", [1, 0.9])
@pytest.mark.parametrize("kind", KINDS[:4])
def test_search_finds_the_optimum_and_the_bound_nears_the_lp(kind, fraction, monkeypatch):
    monkeypatch.setattr(stage, "DEFAULT_WORK", 4 * 10**8)
    case = random_case(2, kind, elements=120, items=60, density=0.08)
    problem = case.problem()
    record = run(problem, fraction=fraction, improve=None)
    k, optimum = record.summary["target"], least_cost(case, record.summary["target"])
    assert optimum * (1 - 1e-6) <= record.summary["cost"] <= optimum * 1.01
    assert 0.97 * least_cost(case, k, relaxed=True) <= record.summary["lower_bound"] <= optimum * (1 + 1e-6)

    none, family = record.included, FAMILIES[record.summary["objective"]]
    reference = family.reference(problem._spec.open(), record.elements, none)
    plain = reference.bound(problem._spec.open(), record.multipliers, k, none)
    assert record.bound["value"] <= plain <= record.bound["value"] * 1.0001


@pytest.mark.parametrize("fraction", [1, 0.9])
@pytest.mark.parametrize("kind", ["set cover", "multicover", "facility"])
def test_an_instance_too_large_for_a_core_is_searched_in_windows(kind, fraction, monkeypatch):
    monkeypatch.setattr(stage, "DEFAULT_WORK", 10**8)
    monkeypatch.setattr(stage, "WHOLE_CORE", 100)
    monkeypatch.setattr(stage, "CORE", 1500)
    monkeypatch.setattr("mpi_minsmc.objectives.facility.search.THIN_ABOVE", 100)
    sizes = []

    def watched(*arguments):
        sizes.append((part := core.extract(*arguments)).block.entries)
        return part

    monkeypatch.setattr(stage, "extract", watched)
    case = random_case(2, kind, elements=1200, items=500, density=0.01)
    summary = run(case.problem(), fraction=fraction, improve=None).summary
    assert 0 < max(sizes) < 2000 < np.count_nonzero(case.amounts)
    assert summary["feasible"]
    assert summary["cost"] < summary["cost_after_pruning"]


def test_the_facility_bound_holds_for_similarities_of_one(brief):
    """There a multiplier between an item's best and second best similarity can fall below 0."""
    for seed in range(60):
        random = np.random.default_rng(seed)
        amounts = (random.random((12, 7)) < 0.2).astype(np.int64)
        case = Case("facility", amounts, random.integers(5, 20, 7).astype(float), None, None)
        k = int(random.integers(1, case.total + 1))
        record = run(case.problem(), k=k, improve=None)
        assert record.summary["lower_bound"] <= case.optimum(k)
        assert record.multipliers is None or record.multipliers.min() >= 0


def test_drop_and_refill_escapes_greedys_trap():
    sets = {
        "left": "abcde",
        "right": "fghij",
        "middle": "abcfgh",
        "rest of left": "de",
        "rest of right": "ij",
    }

    class Trap:
        elements = tuple(sets)
        costs = (1, 1, 1, 0.9, 0.9)

        def value(self, chosen):
            return len(set().union(*(sets[name] for name in chosen)))

    assert solve(Problem.from_oracle(Trap()), improve=0).cost == 2.8
    assert sorted(solve(Problem.from_oracle(Trap())).picks) == ["left", "right"]


def test_the_stage_is_off_under_paper_and_at_zero():
    problem = random_case(0, "set cover", elements=30, items=20).problem()
    assert run(problem, improve=0).multipliers is None
    assert run(problem, method="paper", epsilon=0.19, improve=None).multipliers is None
    assert run(problem, method="paper", epsilon=0.19, improve=0.2).multipliers is not None


def test_a_proof_of_optimality_ends_the_search():
    record = run(
        random_case(0, "set cover", "ties", elements=30, items=20, density=0.1).problem(), improve=1000
    )
    assert record.summary["optimal"]
    assert record.summary["gap"] == 0


@pytest.mark.parametrize("step", [1, 250, 0.05, 12.5, 0.0007])
def test_the_bound_is_rounded_up_to_the_step_of_the_costs(step, brief):
    """Halves of the three sides of a triangle cover its corners for 1.5 steps, but whole sides take 2."""
    sides = {"ab": "ab", "bc": "bc", "ca": "ca", "all": "abc", "odd": "a"}
    costs = {"ab": step, "bc": step, "ca": step, "all": round(3 * step, 4), "odd": np.pi * step}
    problem = Problem.from_sets({name: set(corners) for name, corners in sides.items()}, costs=costs)
    result = solve(problem, exclude=["odd"])
    assert result.optimal
    assert result.lower_bound <= result.cost == 2 * step
    assert solve(problem).lower_bound <= 1.5 * step

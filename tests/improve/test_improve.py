"""The bound and the searches, against brute force and HiGHS."""

import numpy as np
import pytest

from mpi_minsmc import Problem, UnreachableError, solve, tuning
from mpi_minsmc.improve.phases.median import MedianPhase
from mpi_minsmc.improve.regions import search
from mpi_minsmc.inputs.share import Share
from mpi_minsmc.objectives.registry import FAMILIES
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team
from tests.support import improving
from tests.support.cases import COSTS, KINDS, Case, random_case, run, targets
from tests.support.highs import least_cost


@pytest.fixture
def brief(monkeypatch):
    improving.brief(monkeypatch)


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("kind", KINDS)
def test_bound_and_cost_bracket_the_optimum(kind, costs, brief, monkeypatch):
    if costs in ("ties", "real"):
        improving.many_regions(monkeypatch)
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


@pytest.mark.parametrize("fraction", [1, 0.999, 0.9])
@pytest.mark.parametrize("kind", KINDS[:4])
def test_search_finds_the_optimum_and_the_bound_nears_the_lp(kind, fraction, monkeypatch):
    improving.without_highs(monkeypatch)
    improving.without_rounding(monkeypatch)
    monkeypatch.setattr(tuning.Effort, "LEAST_WORK", 3 * 10**8)
    case = random_case(2, kind, elements=120, items=60, density=0.08)
    problem = case.problem()
    record = run(problem, fraction=fraction, improve=None)
    k, optimum = record.summary.target, least_cost(case, record.summary.target)
    assert optimum * (1 - 1e-6) <= record.summary.cost <= optimum * 1.01
    assert 0.99 * least_cost(case, k, relaxed=True) <= record.summary.lower_bound <= optimum * (1 + 1e-6)

    none, family = record.included, FAMILIES[record.summary.objective]
    share = Share(Team(), problem._spec.open(), problem._spec.open)
    scope = Scope(target=None, included=none, excluded=none)
    plain = family.reference(share, scope, np.sort(record.elements)).bound(record.multipliers, k)
    assert record.proved <= plain <= record.proved * 1.0001


@pytest.mark.parametrize("kind", KINDS[:4])
def test_the_brief_effort_has_every_kind_of_phase(kind, brief, monkeypatch):
    seen = improving.phases_seen(monkeypatch)
    run(random_case(1, kind, elements=40, items=30, density=0.15).problem(), improve=None)
    assert set(seen) == {"bound", "rounding", "search"}


@pytest.mark.parametrize("fraction", [1, 0.9])
@pytest.mark.parametrize("kind", KINDS[:4])
def test_the_regions_finds_always_merge_into_a_cheaper_cover(kind, fraction, brief, monkeypatch):
    improving.many_regions(monkeypatch)
    improving.without_rounding(monkeypatch)
    monkeypatch.setattr(tuning.Regions, "USUAL_SIZE", 600)
    monkeypatch.setattr(tuning.Regions, "USUAL_COUPLED_SIZE", 600)
    monkeypatch.setattr(tuning.Regions, "LEAST_PICKS", 30)
    monkeypatch.setattr(tuning.Regions, "LEAST_COUPLED_PICKS", 30)
    monkeypatch.setattr(tuning.Effort, "LEAST_WORK", 10**8)
    monkeypatch.setattr(tuning.Search, "THIN_ABOVE", 100)
    case, merged = random_case(2, kind, elements=1500, items=1200, density=0.003), []
    if kind == "weighted":
        case.weights *= 1009  # No cover then meets a partial target exactly, so each has a surplus.

    def merge(self, finds, plain=search.RegionalSearch._merge):
        """Judged here as they were found: before they are pruned, and before they are checked."""
        picks = set(self.best.solution.picks.tolist())
        by_gain = sorted(finds.items(), key=lambda each: each[1].gain)
        for find in {number: find for (number, _), find in by_gain}.values():
            picks = picks - set(find.dropped.tolist()) | set(find.added.tolist())
        assert case.value(picks) >= self.goal.target
        assert case.cost(picks) < self.best.solution.cost or not finds
        merged.append(len({number for number, _ in finds}))
        plain(self, finds)
        assert self.best.solution.cost <= case.cost(picks) * (1 + 1e-12), "a region's best find is lost"

    def searching(self, regions, *arguments, plain=search.RegionalSearch._searching):
        surplus = case.value(self.best.solution.picks) - self.goal.target
        assert sum(region.surplus for region in regions.values()) <= surplus
        return plain(self, regions, *arguments)

    monkeypatch.setattr(MedianPhase, "applies", lambda _: False)  # it would leave the regions nothing
    monkeypatch.setattr(search.RegionalSearch, "_searching", searching)
    monkeypatch.setattr(search.RegionalSearch, "_merge", merge)
    summary = run(case.problem(), fraction=fraction, improve=None).summary
    assert max(merged) > 1
    assert summary.cost < summary.cost_after_pruning


@pytest.mark.parametrize(
    ("kind", "demand", "fraction"),
    [
        ("set cover", 1, 1),
        ("set cover", 1, 0.9),
        ("set cover", 2, 1),
        ("set cover", 2, 0.9),
        ("set cover", 3, 1),
        ("facility", 1, 0.9),
    ],
)
def test_rounding_alone_closes_much_of_the_gap(kind, demand, fraction, monkeypatch):
    """Belief propagation for demands of 1 and 2, and the dive for the others."""
    improving.without_search(monkeypatch)
    monkeypatch.setattr(tuning.Effort, "LEAST_WORK", 10**8)
    case = random_case(2, kind, elements=1500, items=600, density=0.008)
    case.demands = None if demand == 1 else np.full(600, demand)
    record = run(case.problem(), fraction=fraction, improve=None)
    summary = record.summary
    assert b"search" not in record.improvement["step"]
    assert summary.cost - summary.lower_bound < 0.6 * (summary.cost_after_pruning - summary.lower_bound)


def test_the_best_find_of_several_seeds_is_taken(brief, monkeypatch):
    improving.without_rounding(monkeypatch)
    case, spreads = random_case(1, "facility", elements=400, items=200, density=0.03), []

    def merge(self, finds, plain=search.RegionalSearch._merge):
        picks = set(self.best.solution.picks.tolist())
        costs = [case.cost(picks - set(find.dropped) | set(find.added)) for find in finds.values()]
        plain(self, finds)
        if costs:
            assert self.best.solution.cost <= min(costs)
            spreads.append(max(costs) - min(costs))

    monkeypatch.setattr(MedianPhase, "applies", lambda _: False)
    monkeypatch.setattr(search.RegionalSearch, "_merge", merge)
    run(case.problem(), fraction=0.9, improve=None)
    assert any(spreads), "the seeds all found the same, so nothing was tested"


def test_shuffled_copies_are_told_apart_and_each_solved(monkeypatch):
    improving.without_rounding(monkeypatch)
    monkeypatch.setattr(tuning.Regions, "LEAST_SIZE", 200)
    monkeypatch.setattr(tuning.Regions, "LEAST_PICKS", 4)
    monkeypatch.setattr(tuning.Effort, "LEAST_WORK", 3 * 10**8)
    monkeypatch.setattr(tuning.Search, "IN_DOUBT", 2)
    case, random, counts = (
        random_case(3, "set cover", elements=150, items=80, density=0.06),
        np.random.default_rng(0),
        [],
    )
    amounts = np.kron(np.eye(12, dtype=int), case.amounts)
    order = random.permutation(amounts.shape[1])
    problem = Problem.from_matrix(random.permutation(amounts)[:, order], costs=np.tile(case.costs, 12)[order])

    def partition(*arguments, plain=search.partition):
        counts.append(len((result := plain(*arguments)).sizes))
        return result

    monkeypatch.setattr(search, "partition", partition)
    summary = run(problem, improve=None).summary
    assert set(counts) == {12}
    assert summary.cost == pytest.approx(12 * least_cost(case, case.total), rel=1e-3)
    assert summary.cost_after_pruning > 1.01 * summary.cost


@pytest.mark.parametrize("kind", KINDS)
def test_a_time_limit_goes_on_from_where_the_default_ends(kind, brief):
    problem = random_case(
        4, kind, elements=60 if kind == "oracle" else 400, items=200, density=0.03
    ).problem()
    default, timed = (run(problem, fraction=0.98, improve=effort) for effort in (None, 1.5))
    assert timed.summary.cost <= default.summary.cost
    assert timed.summary.lower_bound >= default.summary.lower_bound
    assert timed.summary.seconds.improve >= 1.2 or timed.summary.optimal


def test_the_facility_bound_holds_for_similarities_of_one(brief):
    """There a multiplier between an item's best and second best similarity can fall below 0."""
    for seed in range(60):
        random = np.random.default_rng(seed)
        amounts = (random.random((12, 7)) < 0.2).astype(np.int64)
        case = Case("facility", amounts, random.integers(5, 20, 7).astype(float), None, None)
        k = int(random.integers(1, case.total + 1))
        record = run(case.problem(), k=k, improve=None)
        assert record.summary.lower_bound <= case.optimum(k)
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
    assert record.summary.optimal
    assert record.summary.gap == 0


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

"""What the methods promise, against brute force and a plain greedy."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mpi_minsmc import Problem
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.objectives.sparse import dropping
from tests.support.cases import COSTS, KINDS, objective_of, random_case, run, targets


def harmonic(n):
    return sum(1 / i for i in range(1, n + 1)) if n < 10**5 else np.log(n) + 0.57722


def capped_gain(case, chosen, v, k):
    return min(k, case.value([*chosen, v])) - min(k, case.value(chosen))


@pytest.fixture
def unpruned(monkeypatch):
    monkeypatch.setattr("mpi_minsmc.solver.stages.tidied", lambda objective, goal, picks, *_: picks)


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("kind", KINDS)
def test_cover_is_feasible_within_the_promise_and_above_the_bound(kind, costs):
    for seed in range(4):
        case = random_case(seed, kind, costs)
        problem = case.problem()
        for k in targets(case, seed):
            optimum = case.optimum(k)
            best_single = min(k, max(case.value([v]) for v in range(case.elements)))
            for method, epsilon in (("sample", 0.1), ("sweep", 0.19), ("greedy", 0.1)):
                record = run(
                    problem, k=k, method=method, epsilon=epsilon, seed=seed, mean_samples=1 + 20 * seed
                )
                summary, picks = record.summary, record.elements.tolist()
                ratio = max(1, harmonic(best_single))
                ratio = ratio if method == "greedy" else ratio / (1 - epsilon) + epsilon
                assert summary.value == case.value(picks) >= k
                assert summary.cost == case.cost(picks)
                assert summary.promised_ratio <= ratio * (1 + 1e-6)
                assert summary.cost_after_rounds <= summary.promised_ratio * optimum * (1 + 1e-12)
                assert summary.lower_bound <= optimum
                assert all(case.value(set(picks) - {v}) < k for v in picks), "a pick is redundant"


def with_decoys(case, price):
    """Three more elements, each of which is a cover by itself and costs `price` times all the others."""
    most = case.amounts.max(axis=1) if case.kind == "facility" else case.amounts.sum(axis=1)
    amounts = np.column_stack([case.amounts, most, most, most])
    return replace(case, amounts=amounts, costs=np.append(case.costs, [price * max(1, case.costs.sum())] * 3))


@pytest.mark.parametrize("kind", KINDS)
def test_paper_is_feasible_and_within_its_ratio(kind):
    """The promised ratio is 20 or more here, so it takes very dear elements for a cover to miss it."""
    for seed, costs in enumerate(COSTS[:1] if kind == "oracle" else COSTS):  # m' samples are slow in Python
        plain = random_case(seed, kind, costs, elements=7)
        case = with_decoys(plain, 1000)
        for k in targets(plain, seed):
            summary = run(case.problem(), k=k, method="paper", epsilon=0.19, seed=seed).summary
            optimum, best_single = plain.optimum(k), min(k, case.total)
            promise = max(1, harmonic(best_single)) / (1 - 5 * 0.19)
            assert case.costs[-1] > promise * optimum, "buying a decoy would pass"
            assert summary.value >= k
            assert summary.lower_bound <= optimum <= summary.cost <= promise * optimum
            assert summary.promised_ratio <= promise * (1 + 1e-6)
            assert summary.pruned == 0


def test_paper_buys_few_of_many_copies():
    """Here no cost marks what to leave out: only Mean keeps a draw from taking the whole bucket."""
    copies = Problem.from_sets([[v % 2] for v in range(400)])
    summary = run(copies, method="paper", epsilon=0.19).summary
    assert summary.cost <= summary.promised_ratio * 2 < 400


def test_paper_buys_little_more_than_a_partial_target_needs():
    """The sets are disjoint, so only the cap on the gains makes Mean fall."""
    summary = run(Problem.from_sets([[v] for v in range(200)]), k=5, method="paper", epsilon=0.19).summary
    assert summary.cost <= summary.promised_ratio * 5 < 200
    assert summary.cost < 10


@pytest.mark.parametrize(("pool_entries", "divide_above"), [(16, None), (2**20, None), (16, 8), (2**20, 0)])
@pytest.mark.parametrize("method", ["sample", "sweep"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_pick_is_within_epsilon_of_the_best_ratio(kind, method, pool_entries, divide_above, unpruned):
    for seed in range(3):
        case = random_case(seed, kind, "ties", elements=40, items=30, density=0.12)
        k = case.total * (10 - seed) // 10
        pools = {"pool_entries": pool_entries, "divide_above": divide_above}
        record = run(case.problem(), k=k, method=method, seed=seed, **pools)
        picks = record.elements.tolist()
        assert case.value(picks[:-1]) < k <= case.value(picks)
        assert record.rounds["cost"][-1] == case.cost(picks)
        for at, v in enumerate(picks):
            ratios = [capped_gain(case, picks[:at], u, k) / case.costs[u] for u in range(case.elements)]
            assert ratios[v] >= 0.9 * max(ratios) * (1 - 1e-12) > 0


@pytest.mark.parametrize("kind", KINDS)
def test_greedy_is_wolseys(kind, unpruned):
    for seed in range(4):
        case = random_case(seed, kind, "ties", elements=30, items=25, density=0.15)
        k, expected = case.total * (10 - seed) // 10, []
        while case.value(expected) < k:
            ratios = [Fraction(capped_gain(case, expected, v, k), int(case.costs[v])) for v in range(30)]
            expected.append(ratios.index(max(ratios)))
        record = run(case.problem(), k=k, method="greedy", pool_entries=8)
        assert record.elements.tolist() == expected
        rows = record.rounds["kind"] == b"greedy"
        prefixes = [expected[: at + 1] for at in range(len(expected))]
        assert record.rounds["value"][rows].tolist() == [min(k, case.value(p)) for p in prefixes]
        assert record.rounds["cost"][rows].tolist() == [case.cost(p) for p in prefixes]


def test_greedy_leaves_a_pool_when_an_element_outside_it_is_ahead():
    """All four are in one bucket, and the first pick makes the second fall behind the third."""
    sets = [range(100), range(97, 196), range(200, 298), range(300, 395)]
    assert run(Problem.from_sets(sets), method="greedy", pool_entries=250).names == [0, 2, 1, 3]


@pytest.mark.parametrize("kind", KINDS)
def test_pruning_goes_dearest_first_whatever_the_budget(kind, monkeypatch):
    for seed in range(4):
        case = random_case(seed, kind, "ties", elements=25, items=12, density=0.25)
        k, kept = case.total * (10 - seed) // 10, set(range(25))
        for v in sorted(kept, key=lambda v: (-case.costs[v], v)):
            if case.value(kept - {v}) >= k:
                kept.remove(v)
        everything = np.arange(25, dtype=np.int32)
        for budget in (5, 10**6):
            monkeypatch.setattr(dropping, "_budget", lambda _, budget=budget: budget)
            pruned = prune(objective_of(case.problem()), everything, everything[:0], k, case.total - k)
            assert pruned.tolist() == sorted(kept)


def test_the_log_adds_up():
    case = random_case(1, "set cover", elements=300, items=200, density=0.02)
    record = run(case.problem())
    rounds, summary = record.rounds, record.summary
    assert set(rounds["kind"].tolist()) >= {b"singles", b"refresh", b"mean", b"check", b"filter"}
    assert len(rounds["kind"]) == summary.adaptive_rounds < summary.round_bound
    assert rounds["picks"].sum() == summary.size + summary.pruned
    assert (rounds["value"][-1], rounds["cost"][-1]) == (case.total, summary.cost_after_rounds)
    assert all(np.diff(rounds[name]).min() >= 0 for name in ("t", "value", "cost"))
    assert rounds["queries"][0] == 300

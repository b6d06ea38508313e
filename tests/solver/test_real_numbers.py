"""Amounts, weights and demands that cannot be made whole: all claims hold in the numbers as given."""

from fractions import Fraction

import numpy as np
import pytest

from mpi_minsmc import InputError, Problem, UnreachableError, solve
from mpi_minsmc.objectives.scaling.steps import rounded_weights
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.storage.run_file import read_run
from tests.support import improving
from tests.support.cases import assert_same_run, objective_of, run
from tests.support.real import KINDS, TOLERANCE, real_case, verified

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    improving.brief(monkeypatch)


@pytest.mark.parametrize("kind", KINDS)
def test_every_claim_against_brute_force_in_fractions(kind):
    for seed in range(9):
        case, random = real_case(seed, kind, elements=6), np.random.default_rng(seed)
        total, tie = case.worth(case.most), float(case.worth(case.subsets[random.integers(64)][1]))
        goal, k = [({}, None), ({"k": tie}, Fraction(tie)), ({"fraction": 0.75}, total * 3 / 4)][seed % 3]
        lists = {"include": [0], "exclude": [1]} if seed % 4 == 3 else {}
        # Within its last digits, the tolerance may go either way.
        least, optimum = case.optimum(k, TOLERANCE, **lists), case.optimum(k, TOLERANCE / 3, **lists)
        options = {"method": ("sample", "greedy")[seed % 2], "improve": None if seed in (0, 4) else 0}
        if least == np.inf:
            with pytest.raises(UnreachableError):
                solve(case.problem(), **goal, **lists, **options)
            continue
        result = solve(case.problem(), **goal, **lists, **options)
        scores, cost = case.scores(result.picks), result.cost * (1 - 1e-15)
        assert case.meets(scores, k, TOLERANCE), seed
        assert result.lower_bound * (1 - 1e-15) <= optimum, seed
        assert cost <= optimum * (1 + 1e-8 if result.optimal else result.summary["promised_ratio"]), seed
        expected = [float(value) for value in (case.worth(scores), total if k is None else k, total)]
        assert [result.value, result.target, result.summary["total"]] == pytest.approx(expected, 3e-14, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_the_relaxation_keeps_every_true_cover(kind):
    for seed in range(6):
        case = real_case(seed, kind, elements=5)
        k = float(case.worth(case.subsets[7 * seed + 6][1])) if seed % 3 == 0 else None
        objective = objective_of(case.problem(), k=k)
        if (scaling := objective.scaling).tolerance is None:
            continue
        target = scaling.whole_target(objective.total)
        for picks, scores in case.subsets:
            members = np.array(sorted(picks), np.int32)
            is_met, exact_k = scaling.is_met(members), None if k is None else Fraction(k)
            assert (
                case.meets(scores, exact_k, TOLERANCE / 3) <= is_met <= case.meets(scores, exact_k, TOLERANCE)
            )
            assert is_met <= (objective.value_of(members) >= target), (seed, picks)


def test_no_weight_is_rounded_down():
    """The lightest weights have only a few units, so that a unit too few is more than the tolerance."""
    worths = np.pi * 0.3 ** np.arange(40)
    weights, unit = rounded_weights(worths, np.ones(40, np.bool_), 1.0)
    assert (weights * unit >= worths * (1 - 1e-15)).all()
    assert (weights * unit <= worths * (1 + 1e-15) + unit).all()


@pytest.mark.parametrize(
    ("amounts", "short"),
    [([1 - 1e-12, 0.5, 1 / 3], [0]), ([0.5, 0.5 - 1e-12, 1e-12], [0, 1]), ([0.333333333333] * 5, [0, 1, 2])],
    ids=["short alone", "all are needed", "all are equal"],
)
def test_the_relaxation_of_a_full_cover_keeps_these_false_covers_out(amounts, short):
    objective = objective_of(Problem.from_matrix([amounts]))
    assert objective.value_of(np.int32(short)) < objective.scaling.whole_target(objective.total)


@pytest.mark.parametrize("fraction", [None, 0.7])
@pytest.mark.parametrize("kind", ["plain", "weights", "facility"])
def test_pruning_in_the_true_numbers_leaves_a_cover_with_no_pick_to_spare(kind, fraction):
    for seed in (0, 2, 4):
        case = real_case(seed, kind, elements=12, items=6, density=0.5)
        everything = np.arange(12, dtype=np.int32)
        k = fraction and Fraction(fraction) * case.worth(case.most)
        spare = objective_of(case.problem(), fraction=fraction).scaling.spare(everything, everything)
        kept = set(range(12)) - set(spare.tolist())
        assert case.meets(case.scores(kept), k, TOLERANCE)
        assert not any(case.meets(case.scores(kept - {v}), k, TOLERANCE) for v in kept)


@pytest.mark.parametrize(
    ("amounts", "demand", "costs", "picks"),
    [
        ([1 / 3, 1 / 3, 1 / 3, 1], 1, [1, 1, 1, 4], [0, 1, 2]),
        ([0.333333333333333] * 3 + [1], 1, [1, 1, 1, 4], [0, 1, 2]),
        ([0.333333333333] * 4, 1, [1, 1, 1, 4], [0, 1, 2, 3]),
        ([0.333333333333, 0.666666666666, 1], 1, [1, 1, 4], [2]),
        ([0.1, 0.2, np.pi], 0.3, [1, 1, 4], [0, 1]),
        ([0.3, 1], 0.1 + 0.2, [1, 4], [0]),
        ([1 - 1e-12, 1], 1, [1, 2], [1]),
        ([1, 1, 1, 1, 1], 0.3 * 10.25, [1, 1, 9, 1, 1], [0, 1, 3, 4]),
        ([2500000.125, 4000000.5, 1000000], 2250000, [1, 2, 1], [0]),
        ([2e9, 1e9, 1], 3e9 + 1, [1, 1, 1], [0, 1, 2]),
        ([1 / 7, 1e-12], 1e30, [1, 5], [0, 1]),
        ([3e-200, 1e-200, 1e-200], 2e-200, [3, 1, 1], [1, 2]),
    ],
)
def test_ties_and_near_ties(amounts, demand, costs, picks):
    result = solve(Problem.from_matrix([amounts], demands=[demand], costs=costs))
    assert sorted(result.picks) == picks
    assert result.value == result.target == pytest.approx(min(demand, sum(amounts)), 1e-14, 0)
    assert result.summary["uncovered"] == (demand == 1e30)


@pytest.mark.parametrize("method", ["sample", "paper"])
def test_many_tiny_amounts_that_matter_together(method):
    problem = Problem.from_matrix([[1 - 2**-32] + [2**-40] * 300], costs=[1] * 257 + [50] * 44)
    result = solve(problem, method=method, epsilon=0.19, improve=0)
    assert sorted(result.picks) == list(range(257))
    assert result.lower_bound <= result.cost == 257


def test_a_repair_adds_its_own_ratio_to_the_promise():
    """In the solver's steps the first two amounts meet the demand both times."""
    exact, short = (
        solve(Problem.from_matrix([[0.5, 0.5 - miss, 1 / 3, 1 / 7]], costs=[1, 1, 8, 9]), improve=0)
        for miss in (0, 1e-12)
    )
    assert (exact.cost, short.cost) == (2, 10)
    assert short.summary["promised_ratio"] >= exact.summary["promised_ratio"] + 1


def test_an_element_that_is_owned_or_free_and_nearly_enough():
    matrix = [[0.5, 0.5 - 1e-12, 0.25, 0.3]]
    assert solve(Problem.from_matrix(matrix, costs=[0, 0, 3, 2])).cost == 2
    assert solve(Problem.from_matrix(matrix, costs=[5, 5, 3, 2]), include=[0, 1], exclude=[3]).cost == 3
    with pytest.raises(UnreachableError, match="nothing meets the whole demand of 1 item: 0"):
        solve(Problem.from_matrix(matrix), exclude=[2, 3])


def test_a_start_that_is_a_cover_stays_one():
    problem = Problem.from_matrix([[0.5, 0.5 - 1e-12, 1e-12, 1e-13, 1]], costs=[1, 1, 1, 0.5, 9])
    assert solve(problem, start=[0, 1, 2], improve=0).summary["cost_of_start"] == 3
    # Here a repair would put the last two elements in the place of the third, and they cost more.
    problem = Problem.from_matrix([[0.5, 0.5 - 2e-12, 2e-12, 1.5e-12, 0.6e-12]], costs=[1, 1, 1, 0.6, 0.6])
    assert solve(problem, start=[0, 1, 2], improve=0).summary["cost_of_start"] == 3


def test_items_that_are_many_orders_apart():
    problem = Problem.from_matrix(np.eye(4), weights=[1e30, 1 / 3, 1 / 3, 1e-30], costs=[50, 1, 2, 4])
    assert solve(problem).cost == 57
    assert (solve(problem, k=2 / 3).cost, solve(problem, k=0.67).cost) == (3, 50)
    assert solve(problem, k=2 / 3).optimal
    problem = Problem.from_matrix(np.diag([1e12, 0.25, 0.5]), demands=[1e12, 0.25, 0.5], costs=[50, 1, 2])
    assert [solve(problem, k=k).cost for k in (0.5, 0.75, 0.76, 1e12 + 0.5)] == [2, 3, 50, 52]


def test_weights_in_proportion_give_the_same_run():
    points = np.random.default_rng(0).random((30, 2))
    weights = 2.0 ** (np.arange(30) % 3)
    whole, thirds = (
        solve(Problem.from_points(points, weights=weights / by), fraction=0.9, improve=0) for by in (1, 3)
    )
    assert thirds.picks == whole.picks
    assert thirds.summary["promised_ratio"] == whole.summary["promised_ratio"]
    assert thirds.value == pytest.approx(whole.value / 3, 1e-14)


@pytest.mark.parametrize("size", [1e200, 1e-200])
def test_a_value_that_no_float_holds_is_refused(size):
    with pytest.raises(InputError, match="the value of all elements is not between"):
        solve(Problem.from_matrix([[size]], demands=size, weights=size))


def test_verify_goes_by_the_numbers_as_given():
    problem = Problem.from_matrix([[0.5, 0.5 - 1e-12, 0.5, 0], [0, 0, 0, 1]], weights=[1, 1e-30])
    assert verified(Team(), problem, [0, 2, 3])["verified"]
    assert verified(Team(), problem, [0, 1, 3])["problems"] == [
        "the value 0.999999999999 is below the target 1.0"
    ]
    assert verified(Team(), problem, [0, 2])["problems"][0].startswith("an item is left short")
    assert verified(Team(), problem, [0, 1], k=0.99)["verified"]
    assert not verified(Team(), problem, [0, 1], k=1 - 1e-13)["verified"]


@pytest.mark.parametrize(("kind", "fraction"), [("plain", None), ("wide", 0.8), ("facility", 0.95)])
def test_verify_recomputes_the_bound(kind, fraction):
    problem = real_case(4, kind, elements=30, items=12, density=0.2).problem()
    record = run(problem, fraction=fraction, improve=None)
    found = verified(Team(), problem, record)
    assert found["verified"] and found["lower_bound"] >= record.proved > 0
    record.proved *= 2
    assert not verified(Team(), problem, record)["verified"]


def test_a_stopped_run_goes_on_to_the_same_end(tmp_path):
    problem, out = real_case(2, "near ties", elements=12, items=3).problem(), str(tmp_path / "run.h5")
    checkpoints, states = CheckpointOptions(out=out, resume=True, deadline=0), set()
    while (record := run(problem, checkpoints=checkpoints, improve=None, epsilon=0.19)).state != "finished":
        states.add(record.state)
    assert states == {"rounds", "improving"}
    assert_same_run(record, run(problem, improve=None, epsilon=0.19))
    assert verified(Team(), problem, read_run(out))["verified"]

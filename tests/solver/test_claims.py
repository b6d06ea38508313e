"""Every value, bound and "optimal" is true in the user's own numbers."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mpi_minsmc import InputError, InputWarning, Problem, solve, verify
from mpi_minsmc.improve import highs
from mpi_minsmc.improve.scheduler import PHASES
from mpi_minsmc.objectives.facility.real import RealFacility
from mpi_minsmc.report.runs import coloured
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from tests.support import claims, improving
from tests.support.cases import objective_of, run
from tests.support.hostile import KINDS
from tests.support.near_ties import near_ties


@pytest.mark.parametrize("kind", KINDS)
def test_no_claim_is_false_at_any_magnitudes(kind):
    outcomes = [claims.check(seed, kind) for seed in range(20)]
    assert sum(outcome.startswith("optimal") for outcome in outcomes) >= 5


@pytest.mark.parametrize(
    ("seed", "kind"), [(35, "similarities"), (426, "sqrt"), (85, "log"), (700, "function")]
)
def test_rare_corners(seed, kind):
    """They have 16-bit steps, a full target that an exclusion barely misses, and a free element in a tie."""
    assert claims.check(seed, kind)


def test_amounts_within_the_tolerance_of_highs_give_no_false_optimum(monkeypatch):
    improving.highs_alone(monkeypatch)
    by_highs = 0
    for seed in (*range(6), 1103):  # on the last, HiGHS is wrong unless the program has margins
        problem, optimum = near_ties(seed)
        result = solve(problem)
        assert result.lower_bound <= optimum <= result.cost and verify(problem, result)
        by_highs += result.summary["bound_by"] == "HiGHS"
    assert by_highs


@pytest.mark.parametrize("huge", [999_999_999, 1e12, 1e15, 1e20])
@pytest.mark.parametrize("is_missing", [False, True])
@pytest.mark.parametrize("goal", [{"budget": 2}, {"mean_distance": 3}])
def test_one_huge_distance_hides_no_other(huge, is_missing, goal):
    table = np.array([[2.5, 8.25, math.nan if is_missing else huge], [8.25, 0.5, 6], [7, 3, 6], [9, 2, 4]])
    problem = Problem.from_distances(table, missing_distance=huge if is_missing else None)
    result = solve(problem, **goal)
    assert (sorted(result.picks), result.mean_distance, result.optimal) == ([0, 1], 2, True)
    assert verify(problem, [0, 1], mean_distance=2) and not verify(problem, [0, 2], mean_distance=4.5)


@pytest.mark.parametrize("goal", [{"budget": 2}, {"fraction": 0.99}, {"k": 305_000}])
@pytest.mark.parametrize("is_small", [True, False])
def test_one_large_similarity_hides_no_other(goal, is_small, monkeypatch):
    if not is_small:  # Only a large table starts with 16 bits, in which the small similarities vanish.
        monkeypatch.setattr("mpi_minsmc.objectives.facility.real.SMALL", 0)
    table = np.zeros((8001, 2))
    table[0, 0], table[1:, 1] = 300_000.25, 1.25
    result = solve(problem := Problem.from_similarities(table), **goal)
    assert (sorted(result.picks), result.value, result.optimal) == ([0, 1], 310_000.25, True)
    assert verify(problem, [0], k=300_000)["value"] == 300_000.25 and not verify(problem, [0], fraction=0.99)


def test_a_function_may_lie_below_zero():
    problem = Problem.from_function(lambda chosen: -27.0 / 3 ** len(chosen), 5)
    assert solve(problem, budget=2).value == -3 and solve(problem).cost == 5
    assert solve(problem, k=-1).cost == 3
    with pytest.raises(InputError, match="give a k between -27 and -0"):
        solve(problem, fraction=0.5)


def test_features_near_zero_do_not_matter():
    points = np.random.default_rng(1).normal(size=(1500, 14))
    table = np.exp(-cdist(points, points[:30], "sqeuclidean"))
    result = solve(Problem.from_features(table), budget=60, improve=0)
    assert len(result.picks) == 60
    assert result.value == pytest.approx(np.sqrt(table[result.indices].sum(axis=0)).sum(), rel=1e-13)


def test_rounding_that_can_mislead_the_search_is_told():
    problem = Problem.from_features(np.diag([1e25] + [0.5] * 99), concave="log")
    with pytest.warns(InputWarning, match="better than they are. The figures are true"):
        result = solve(problem, budget=5, improve=0)
    assert result.value == pytest.approx(math.log1p(1e25) + 4 * math.log(1.5), rel=1e-13)


def test_a_run_resumes_after_its_scaling_was_made_finer(tmp_path, monkeypatch):
    improving.brief(monkeypatch)
    table = np.random.default_rng(0).random((60, 40))
    table[0, 0] = 1e15
    problem, regrets = Problem.from_distances(table), set()
    checkpoints = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0)
    while (record := run(problem, checkpoints=checkpoints, budget=4, improve=None)).state != "finished":
        regrets.add(record.settings["regret"])
    assert any(regrets)
    assert sorted(record.elements) == sorted(run(problem, budget=4, improve=None).elements)
    assert record.summary.mean_distance == pytest.approx(table[:, record.elements].min(axis=1).mean())


def test_the_picks_of_a_coarser_scaling_are_not_lost(monkeypatch):
    """The scaling is made finer only after improving, and from then on nothing improves on the rounds."""
    improving.brief(monkeypatch)
    table, seen = np.random.default_rng(0).random((60, 40)), []

    def closer_regret(self, picks):
        seen.append(table[:, picks].min(axis=1).sum())
        if len(seen) != 2:
            return None
        improving.without(monkeypatch, *PHASES)
        return seen[-1]

    monkeypatch.setattr(RealFacility, "closer_regret", closer_regret)
    result = solve(Problem.from_distances(table), budget=6)
    assert len(seen) == 4 and result.total_distance == pytest.approx(seen[1]) and seen[1] < 0.99 * seen[0]


@pytest.mark.parametrize(
    ("name", "value", "told"),
    [("LEAST_VERSION", (99, 0, 0), "is older than 99.0.0"), ("LIMITS", {"nodes": 1}, "the option nodes")],
)
def test_a_highs_that_is_unfit_is_left_out(name, value, told, monkeypatch):
    wheel = Problem.vertex_cover([(v, (v + 1) % 5) for v in range(5)] + [(v, 5) for v in range(5)])
    record = solve(wheel)._record
    assert record.summary.bound_by == "HiGHS" and record.versions["highspy"].startswith("1.")
    monkeypatch.setattr(highs, name, value)
    monkeypatch.setattr(highs, "fault", highs.fault.__wrapped__)
    with pytest.warns(InputWarning, match=f"the exact finish is left out: highspy .*{told}"):
        assert solve(wheel).lower_bound == 3


def test_a_mean_distance_far_above_all_distances_takes_one_pick():
    problem = Problem.from_points(np.random.default_rng(0).random((5, 2)))
    assert solve(problem, mean_distance=1e300).cost == 1


def test_many_picks_among_coarse_steps_are_pruned_in_true_distances(monkeypatch):
    """Each item keeps only a few picks in mind, and the candidates come in several batches."""
    monkeypatch.setattr("mpi_minsmc.objectives.facility.real.SMALL", 0)
    monkeypatch.setattr("mpi_minsmc.instance.partition.BLOCK_ENTRIES", 20_000)
    points, picks = np.random.default_rng(0).random((1500, 2)), np.arange(600, dtype=np.int32)
    scaling = objective_of(Problem.from_points(points), mean_distance=0.016).scaling
    distances = cdist(points, points[np.setdiff1d(picks, scaling.spare(picks, picks))])
    nearest = np.sort(distances)[:, :2]
    losses = np.bincount(distances.argmin(axis=1), nearest[:, 1] - nearest[:, 0])
    assert distances.shape[1] < 550
    assert nearest[:, 0].sum() <= 0.016 * 1500 < nearest[:, 0].sum() + losses.min()


def test_the_report_says_to_how_many_digits_a_cover_is_optimal():
    costs = [1e12, 10 / 3, 11 / 3, 13 / 3]
    record = solve(Problem.from_sets([[0], [1, 2], [2, 3], [1, 3]], costs=costs))._record
    assert coloured({"run": record})[0].verdict().endswith("meets the target, to 8 digits.")


def test_an_mps_row_that_is_read_as_a_count_is_told(tmp_path):
    (path := tmp_path / "a.mps").write_text(
        "NAME a\nROWS\n N cost\n G x\n G y\nCOLUMNS\n a cost 1 x 40\n b cost 1 y 1\nRHS\n r x 40 y 1\n"
        "BOUNDS\n BV r a\n BV r b\nENDATA\n"
    )
    assert "in 1 row of equal coefficients" in solve(Problem.from_file(path)).summary["description"]

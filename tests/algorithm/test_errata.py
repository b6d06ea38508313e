"""One test for each place where the paper's pseudocode cannot be followed to the letter."""

import numpy as np
import pytest

from mpi_minsmc import Problem
from mpi_minsmc.algorithm._buckets import Queue, Scale
from mpi_minsmc.algorithm.parameters import Parameters
from tests.support.cases import random_case, run


def paper(sets, costs=None, **options):
    return run(Problem.from_sets(sets, costs=costs), method="paper", epsilon=0.19, **options)


def column(record, name, kind):
    return record.rounds[name][record.rounds["kind"] == kind].tolist()


def test_an_empty_subordinate_bucket_does_not_end_the_inner_loop():
    assert paper([range(10), [10]], k=11).names == [0, 1]
    assert paper([range(10), [10]], costs=[10, 1], k=11).names == [0, 1]  # the same primary bucket


def test_the_subordinate_bucket_starts_again_in_each_primary_one():
    record = paper({"small": [0], "twin": [0], "large": range(1, 9), "copy": range(1, 9)}, [1, 1, 80, 80])
    assert column(record, "t", b"mean") == [1, 11]
    assert column(record, "t_sub", b"mean") == [10, 1]


def test_the_guesses_start_again_in_each_round():
    sets = [[2 * pair + i // 3, 100 + 4 * pair + i] for pair in range(30) for i in range(4)]
    sizes = column(paper(sets), "t_p", b"mean")
    assert max(sizes) > 1
    assert np.diff(sizes).min() < 0


@pytest.mark.parametrize("k", [1, 2, 100, 10**15])
@pytest.mark.parametrize("c_max", [1, 7.5, 1e9])
def test_the_last_bucket_holds_a_gain_of_one_at_the_top_cost(k, c_max):
    given = Parameters(epsilon=0.1, m=5, k=k, beta=k, tau=k, c_min=1, c_max=c_max)
    assert min(given.T, given.ell, given.r) >= 1
    assert k * 0.9**given.T < 1 / c_max
    assert k * 0.9**given.ell < 1


def test_a_gain_on_an_edge_is_in_one_bucket():
    scale = Scale(64, 0.125, 40)  # the edges 64, 56 and 49 are exact
    assert [scale.bucket(gain, 1) for gain in (64, 57, 56, 50, 49)] == [1, 1, 2, 2, 3]
    costs = np.random.default_rng(0).choice([0.5, 1, 1.1, 3], 500)
    gains = np.arange(500) % 32 + 1
    queue = Queue(scale, costs)
    queue.insert(np.arange(500, dtype=np.int32), gains, 0)
    for t, gain, cost in zip(queue.save(), gains, costs, strict=True):
        assert t == scale.bucket(gain, cost)
        assert scale.min_gains(t, np.array([cost])) <= gain
        assert t == 1 or gain < scale.min_gains(t - 1, np.array([cost]))


def test_the_draw_that_reaches_the_target_is_kept():
    record = paper([[item] for item in range(12)])
    assert column(record, "picks", b"mean") == [12]
    assert record.summary.value == 12


@pytest.mark.parametrize(("shared", "survives"), [(15, True), (25, False)])
def test_the_indicator_allows_a_loss_of_epsilon_not_of_epsilon_bar(shared, survives):
    sets = [[*range(shared), *range(100 * (v + 1), 100 * (v + 2) - shared)] for v in range(6)]
    assert column(paper(sets), "t_p", b"mean")[0] == (6 if survives else 1)


def test_what_is_left_after_r_rounds_is_kept(monkeypatch):
    monkeypatch.setattr(Parameters, "r", 1)
    case = random_case(0, "set cover", "unit", elements=40, items=30, density=0.1)
    record = run(case.problem(), method="paper", epsilon=0.19)
    assert record.rounds["p"].max() == 1
    assert record.summary.value == case.total


def test_free_elements_come_first_and_only_if_useful():
    record = paper({"paid": [1, 2, 3], "free": [1], "useless": [1], "empty": []}, [1, 0, 0, 0])
    assert record.names == ["free", "paid"]


def test_nothing_is_left_to_do():
    assert paper([[1], [2]], k=0).names == []
    assert paper([[1, 2], [2]], [0, 5]).summary.cost == 0


def test_the_very_cheap_are_taken_and_the_very_dear_left_out():
    sets = {"crumb": [0], "plain": [1], "other": [2], "gold": [0, 1, 2]}
    record = paper(sets, [1e-9, 1, 2, 1e9])
    kinds = record.rounds["kind"].tolist()
    assert record.names == ["crumb", "plain", "other"]
    assert column(record, "bucket_size", b"singles") == [4, 2]
    assert kinds.index(b"prefix") < kinds.index(b"check") < kinds.index(b"refresh")

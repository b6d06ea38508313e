"""The compiled call makes the rounds and picks of the Python that it stands for."""

import numpy as np
import pytest

from mpi_minsmc._random import order_of, places_in_order
from mpi_minsmc.algorithm import buckets, compiled
from mpi_minsmc.algorithm.log import MEASURED
from tests.support.cases import assert_same_run, random_case, run

KINDS = ["set cover", "weighted", "multicover", "facility"]
GOALS = [{}, {"fraction": 0.8}, {"budget": 25}]


def problem_of(seed, kind):
    costs = ["unit", "ties", "real"][seed % 3]
    return random_case(seed, kind, costs, elements=400, items=300, density=0.015).problem()


def in_python(monkeypatch, problem, **settings):
    with monkeypatch.context() as patched:
        patched.setattr(buckets, "Copier", lambda *_: None)
        return run(problem, **settings)


def assert_same_rounds(one, other):
    """Real costs are added up in another order, so their last digits may differ."""
    assert one.elements.tolist() == other.elements.tolist()
    for name in one.rounds.keys() - {*MEASURED, "cost"}:
        np.testing.assert_array_equal(one.rounds[name], other.rounds[name], err_msg=name)
    np.testing.assert_allclose(one.rounds["cost"], other.rounds["cost"], rtol=1e-12)


@pytest.mark.parametrize("method", ["sample", "sweep"])
@pytest.mark.parametrize("kind", KINDS)
def test_with_samples_it_equals_nis_and_mean(kind, method, monkeypatch):
    monkeypatch.setattr(compiled, "IN_ORDER_ABOVE", 2**60)
    kinds = set()
    for seed in range(9):
        problem, settings = problem_of(seed, kind), GOALS[seed // 3] | {"method": method, "seed": seed}
        record = run(problem, **settings)
        assert_same_rounds(record, in_python(monkeypatch, problem, **settings))
        kinds |= set(record.rounds["kind"].tolist())
    assert kinds >= {b"check", b"filter", *[b"mean"] * (method == "sample")}


@pytest.mark.parametrize("method", ["sample", "sweep"])
@pytest.mark.parametrize("kind", KINDS)
def test_in_one_order_it_equals_a_divided_pool(kind, method, monkeypatch):
    monkeypatch.setattr(compiled, "IN_ORDER_ABOVE", 0)
    longest = 0
    for seed in range(9):
        problem, settings = problem_of(seed, kind), GOALS[seed // 3] | {"method": method, "seed": seed}
        record = run(problem, **settings)
        assert_same_rounds(record, in_python(monkeypatch, problem, **settings, divide_above=0))
        longest = max(longest, record.rounds["p"].max())
    assert longest > 1


def test_a_bucket_may_take_several_calls(monkeypatch):
    problem = problem_of(0, "set cover")
    whole = run(problem)
    assert whole.rounds["p"].max() > 2
    monkeypatch.setattr(compiled, "LOG_END", compiled.HEAD + 3 * compiled.ROUND.itemsize // 8)
    assert_same_run(run(problem), whole)


@pytest.mark.parametrize("count", [0, 1, 2, 1000])
def test_places_are_sorted(count):
    places = places_in_order(count, np.arange(count, dtype=np.int32))
    for some in (places, places[places < 2**60]):
        assert order_of(some).tolist() == np.argsort(some).tolist()

"""The claims of a solve on several ranks, against brute force in exact fractions."""

import numpy as np
import pytest

from mpi_minsmc import Problem, solve, verify
from mpi_minsmc.improve import repair
from mpi_minsmc.objectives.scaling.real import RealScaling
from tests.support import claims
from tests.support.hostile import KINDS

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.mark.parametrize("kind", KINDS)
def test_no_claim_is_false_at_any_magnitudes(kind, comm):
    outcomes = [claims.check(seed, kind, comm) for seed in range(20, 28)]
    assert any(outcome.startswith("optimal") for outcome in outcomes)


def test_a_slight_shortfall_is_made_up_without_a_second_problem(comm, monkeypatch):
    monkeypatch.delattr(repair, "_solve_remainder")
    points = np.random.default_rng(0).random((150_000, 2))
    results = [
        solve(problem := Problem.from_points(points, neighbours=4), fraction=0.9, improve=0, comm=each)
        for each in (comm, None)
    ]
    assert results[0].picks == results[1].picks and verify(problem, results[0], comm=comm)
    assert results[0].summary["promised_ratio"] == results[1].summary["promised_ratio"]
    monkeypatch.setattr(RealScaling, "shortfall", lambda *_: 0)
    with pytest.raises(NameError, match="_solve_remainder"):  # so there was a shortfall
        solve(problem, fraction=0.9, improve=0)

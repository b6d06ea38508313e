"""HiGHS gives one answer on any number of ranks, and leaves none waiting."""

import pytest

from mpi_minsmc import MinSMCError, tuning
from mpi_minsmc.improve.phases import lp
from tests.support import improving
from tests.support.cases import assert_same_run, random_case, run
from tests.support.real import real_case, verified

pytestmark = pytest.mark.mpi(min_size=2)

PROBLEMS = {
    "multicover": lambda: random_case(2, "multicover", elements=140, items=30, density=0.1).problem(),
    "facility": lambda: random_case(1, "facility", elements=140, items=25, density=0.08).problem(),
    "real": lambda: real_case(0, "plain", elements=140, items=4, density=0.15).problem(),
}


@pytest.mark.parametrize(
    ("kind", "goal", "is_copied"),
    [
        ("multicover", {}, True),
        ("multicover", {"budget": 9}, False),
        ("facility", {"fraction": 0.9}, False),
        ("facility", {"budget": 9}, True),
        ("real", {"fraction": 0.9}, False),
    ],
)
def test_the_same_answer(team, kind, goal, is_copied, monkeypatch):
    improving.highs_alone(monkeypatch)
    monkeypatch.setattr(tuning.Proof, "SMALL_WORK", 5e7)
    monkeypatch.setattr(tuning.Neighbourhood, "TOTAL_WORK", 5e7)
    if not is_copied:
        monkeypatch.setattr("mpi_minsmc.objectives.sparse.function.SMALL", 0)
    problem = PROBLEMS[kind]()
    record = run(problem, team, improve=None, **goal)
    assert_same_run(record, run(problem, improve=None, **goal))
    assert record.summary.bound_by == "HiGHS" and verified(team, problem, record)["verified"]


def test_a_failure_reaches_every_rank(team, monkeypatch):
    def fail(*_):
        raise MinSMCError("no room")

    monkeypatch.setattr(lp, "relaxed", fail)
    with pytest.raises(MinSMCError, match="no room"):
        run(PROBLEMS["multicover"](), team, improve=None)

"""A budget gives one answer on any number of ranks."""

import pytest

from mpi_minsmc import Problem
from mpi_minsmc.parallel.team import Team
from tests.support import improving
from tests.support.cases import assert_same_run, random_case, run
from tests.support.real import verified

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.mark.parametrize(
    ("kind", "costs", "method"),
    [
        ("set cover", "unit", "sample"),
        ("multicover", "zeros", "sweep"),
        ("facility", "real", "greedy"),
        ("oracle", "ties", "sample"),
    ],
)
def test_solving_and_verifying(team, kind, costs, method, monkeypatch):
    improving.brief(monkeypatch)
    improving.many_regions(monkeypatch)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.function.SMALL", 0)
    problem = random_case(1, kind, costs, elements=200, items=300, density=0.01).problem()
    settings = {"budget": 17, "improve": None, "method": method, "divide_above": 8}
    record = run(problem, **settings)
    assert_same_run(run(problem, team, **settings), record)
    found = verified(team, problem, record)
    assert found["verified"] and found == verified(Team(), problem, record)


def test_the_best_single_element_is_found_on_any_rank(team, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.instance.partition.RUN", 1)
    for loaf in range(4):
        sets, costs = [[0, 1]] * 4, [1] * 4
        sets[loaf], costs[loaf] = range(2, 102), 100
        assert run(Problem.from_sets(sets, costs=costs), team, budget=100).elements.tolist() == [loaf]

"""A result has the same tables on every rank, and on any number of them."""

import numpy as np
import pytest

from mpi_minsmc import Problem, solve
from mpi_minsmc.objectives.coverage import tally
from tests.support import answers
from tests.support.cases import random_case

pytestmark = [pytest.mark.mpi(min_size=2), pytest.mark.filterwarnings("ignore:the result lists only")]


@pytest.mark.parametrize("listed", [None, 30])
@pytest.mark.parametrize("sort", answers.SORTS)
def test_tables(comm, sort, listed, monkeypatch):
    answers.in_small_windows(monkeypatch, listed)
    case = answers.case_of(sort, 1, elements=200, items=75, density=0.02)
    goal = {"fraction": 0.8, "include": [150], "improve": 0}
    result = solve(case.problem(), comm=comm, **goal)
    answers.assert_same_tables(result, solve(case.problem(), **goal))
    answers.assert_picks(case, result)
    answers.assert_items(case, result)


def test_a_ranking_that_is_only_near_the_best(comm, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.tally.EXACT_WORK", 0)
    problem = Problem.from_probabilities(np.full((1, 900), 1 / 900), costs=1 + np.arange(900) % 17 / 100)
    goal = {"fraction": 0.9, "improve": 0}
    answers.assert_same_tables(solve(problem, comm=comm, **goal), solve(problem, **goal))


@pytest.mark.parametrize("sort", ["set cover", "weighted"])
def test_set_cover_through_a_halo(comm, sort, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.solver.answer.LISTED", 590)
    monkeypatch.setattr(tally, "ITEMS_AN_ENTRY", 0)
    ghosts = []

    def halo_for(*arguments, plain=tally.halo_for, **keywords):
        halo, places = plain(*arguments, **keywords)
        ghosts.append(halo.size)
        return halo, places

    monkeypatch.setattr(tally, "halo_for", halo_for)
    case = answers.case_of(sort, 0, elements=400, items=600, density=0.02)
    result = solve(case.problem(), fraction=0.6, improve=0, comm=comm)
    assert ghosts and max(ghosts) < 600
    answers.assert_same_tables(result, solve(case.problem(), fraction=0.6, improve=0))
    answers.assert_picks(case, result)
    answers.assert_items(case, result)


@pytest.mark.parametrize("sort", answers.SERVICES)
def test_distances(comm, sort):
    problem, goal, *given = answers.service_of(sort, 2, count=300)
    result = solve(problem, improve=0, comm=comm, **goal)
    answers.assert_same_tables(result, solve(problem, improve=0, **goal))
    answers.assert_distances(result, *given)


@pytest.mark.parametrize("kind", ["multicover", "facility", "oracle"])
def test_ranks_with_no_pick_and_no_item(comm, kind):
    case = random_case(1, kind, elements=5, items=1, density=1)
    answers.assert_picks(case, solve(case.problem(), include=[2], improve=0, comm=comm))

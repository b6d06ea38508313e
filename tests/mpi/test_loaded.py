"""A problem is read once, and then answers many requests as a fresh one would."""

import pickle

import numpy as np
import pytest

from mpi_minsmc import InputError, Problem, solve
from mpi_minsmc.inputs.builders.neighbours import NeighbourSearch
from mpi_minsmc.inputs.spec import InputSpec
from tests.support.launch import DATA

pytestmark = pytest.mark.mpi(min_size=2)

RANDOM = np.random.default_rng(0)
TABLE, EDGES = RANDOM.random((150, 4)), RANDOM.integers(100, size=(300, 2))
PROBLEMS = {
    "text": lambda: Problem.from_file(DATA / "stations.csv", costs=DATA / "station_costs.csv"),
    "real amounts": lambda: Problem.from_matrix(TABLE.T, shares=0.2),
    "neighbours": lambda: Problem.from_points(TABLE, neighbours=5),
    "features": lambda: Problem.from_features(TABLE),
    "influence": lambda: Problem.influence(EDGES, samples=500),
}
REQUESTS = [{"fraction": 0.5}, {"budget": 9, "seed": 3}, {"fraction": 0.3, "method": "greedy"}]


def answer(problem, comm, **request):
    result = solve(problem, comm=comm, improve=0, **request)
    return result.picks, result.value, result.lower_bound, result.upper_bound


@pytest.mark.parametrize("name", PROBLEMS)
def test_later_requests_read_nothing(comm, name, monkeypatch):
    fresh, problem = [answer(PROBLEMS[name](), comm, **request) for request in REQUESTS], PROBLEMS[name]()
    answer(problem, comm, budget=1)
    monkeypatch.delattr(InputSpec, "open_on")
    monkeypatch.delattr(NeighbourSearch, "nearest")
    assert [answer(problem, comm, **request) for request in REQUESTS] == fresh


def test_other_ranks_read_it_again(comm):
    problem = PROBLEMS["text"]()
    together = answer(problem, comm)
    if comm.rank == 0:  # its part is now the whole, while the others still have theirs
        assert answer(problem, None) == together
    assert answer(problem, comm) == together
    backwards = comm.Split(0, -comm.rank)
    assert answer(problem, backwards) == together
    backwards.Free()
    assert answer(pickle.loads(pickle.dumps(problem)), comm) == together


def test_a_file_that_has_changed_is_read_again(comm, shared_folder):
    pairs, costs = shared_folder / "pairs.csv", shared_folder / "costs.csv"
    problem = Problem.from_file(pairs, costs=costs)
    for path, text, picks in (
        (pairs, "element,item\na,x\nb,x\nb,y\nc,y\n", None),
        (costs, "a,1\nb,3\nc,1\n", ["a", "c"]),
        (costs, "a,2\nb,3\nc,2.0\n", ["b"]),
        (pairs, "element,item\na,x\na,y\nb,y\nc,y\n\n", ["a"]),
    ):
        if comm.rank == 0:
            path.write_text(text)
        if picks is None:
            with pytest.raises(InputError, match=r"costs\.csv"):
                solve(problem, comm=comm)
        else:
            assert sorted(solve(problem, comm=comm).picks) == picks

"""Copies of a point, and other ties, change no neighbour and take little work."""

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist

from mpi_minsmc import Problem
from mpi_minsmc.inputs.builders import copies
from mpi_minsmc.inputs.builders.embeddings import _nearest, ring
from mpi_minsmc.inputs.builders.neighbours import NeighbourSearch
from mpi_minsmc.inputs.builders.sparse_space import SparseSpace
from tests.support.cases import objective_of
from tests.support.embeddings import embeddings

COUNT = 1200
IDS = np.arange(COUNT, dtype=np.int32)


def lattice(dimensions, spread):
    """Crowded in the middle and lonely at the edge, with zeros of both signs."""
    return np.round(spread * np.random.default_rng(0).standard_t(3, (COUNT, dimensions)))


def plain_neighbours(points, count):
    order = np.lexsort(((IDS - IDS[:, None]) % COUNT, cdist(points, points, "sqeuclidean")))
    return np.sort(order[:, :count])


@pytest.mark.parametrize("count", [2, 11, 50])
@pytest.mark.parametrize(("dimensions", "spread"), [(1, 0), (2, 0.3), (2, 3), (3, 1), (9, 0.3)])
def test_ties_go_to_the_following_points(dimensions, spread, count):
    points = lattice(dimensions, spread)
    expected = plain_neighbours(points, count)
    assert np.array_equal(NeighbourSearch(points, count).nearest(IDS)[0], expected)
    assert np.array_equal(SparseSpace(scipy.sparse.csr_array(points)).nearest(IDS, count)[0], expected)


def test_hashes_that_collide_change_no_neighbour(monkeypatch):
    monkeypatch.setattr(copies, "_MIX", 0)
    points = lattice(2, 1)
    assert np.array_equal(NeighbourSearch(points, 11).nearest(IDS)[0], plain_neighbours(points, 11))


def test_a_search_meets_each_spot_once(monkeypatch):
    monkeypatch.delattr(NeighbourSearch, "_panels")
    points = np.clip(lattice(2, 1), -1, 1)
    search = NeighbourSearch(points, 11)
    search.nearest(IDS)
    assert search._tree.n == SparseSpace(scipy.sparse.csr_array(points))._transposed.shape[1] == 9


@pytest.mark.parametrize(("kind", "most"), [("copies", 6), ("one-hot", 200), ("tight clusters", 200)])
def test_embeddings_take_few_squares_one_at_a_time(kind, most, monkeypatch):
    made = []
    monkeypatch.setattr(ring, "Lists", lambda *given: made.append(_nearest.Lists(*given)) or made[-1])
    objective_of(Problem.from_points(embeddings(kind, count=3000), neighbours=5))
    assert 0 < sum(lists.measured for lists in made) <= most * 3000

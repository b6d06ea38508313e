import pickle
import re

import numpy as np
import pytest
import scipy.sparse
from scipy.spatial.distance import cdist, pdist

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.diameter import widest_square
from mpi_minsmc.inputs.builders.facility import facility_from_points, facility_from_similarities
from mpi_minsmc.parallel.team import Team
from tests.inputs.builders.instances import drained


def haversine(points):
    north, east = np.radians(points).T
    term = np.sin((north[:, None] - north) / 2) ** 2
    term += np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(term))


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine", "great-circle"])
def test_similarity_is_diameter_less_distance_within_half_a_step(metric):
    points = np.random.default_rng(10).uniform(-90, 90, (301, 2 if metric == "great-circle" else 7))
    distances = haversine(points) if metric == "great-circle" else cdist(points, points, metric)
    instance = drained(facility_from_points(points, metric=metric))
    levels, unit = instance.matrix.toarray(), instance.header.unit
    assert unit == pytest.approx(distances.max() / 65535)
    assert abs(levels * unit - (distances.max() - distances)).max() <= 0.500001 * unit
    assert levels.min() == 0 and (levels.diagonal() == 65535).all() and (levels == levels.T).all()


def test_standardising_leaves_a_constant_column_out():
    points = np.random.default_rng(11).normal(size=(50, 3)) * [1, 1000, 0] + 0.1
    scaled = (points[:, :2] - points[:, :2].mean(axis=0)) / points[:, :2].std(axis=0)
    header = facility_from_points(points, standardise=True).header
    assert header.unit * 65535 == pytest.approx(pdist(scaled).max())


@pytest.mark.parametrize("shape", ["cloud", "sphere", "cap", "grid", "far away", "wide"])
def test_the_diameter_is_exact(shape):
    for seed in range(3):
        points = np.random.default_rng(seed).normal(size=(2500, 30 if shape == "wide" else 3))
        if shape in ("sphere", "cap"):
            points[:, 0] += 1.5 * (shape == "cap")
            points /= np.linalg.norm(points, axis=1, keepdims=True)
        points = np.sign(points) if shape == "grid" else points + 1e9 * (shape == "far away")
        assert widest_square(Team(), points) == pytest.approx(pdist(points, "sqeuclidean").max(), rel=1e-14)


@pytest.mark.parametrize("neighbours", [None, 4])
def test_a_row_does_not_depend_on_its_batch_or_process(neighbours):
    source = facility_from_points(np.random.default_rng(12).normal(size=(700, 5)), neighbours=neighbours)
    whole = source.block(np.arange(700, dtype=np.int32))
    assert source.size().entries == whole.entries
    sent = pickle.dumps(source)
    assert len(sent) < 700 * 5 * 8 + 2000
    for ids in ([], [699], range(1, 700, 3)):
        part = pickle.loads(sent).block(np.array(ids, dtype=np.int32))
        assert np.array_equal(part.amounts, whole.amounts.reshape(700, -1)[list(ids)].ravel())


@pytest.mark.parametrize(("dimensions", "values"), [(2, 1000), (2, 12), (1, 2), (12, 2)])
def test_neighbours_are_the_nearest_with_ties_to_the_following(dimensions, values):
    count = 900
    points = np.random.default_rng(13).integers(values, size=(count, dimensions))
    squares, dense = (
        cdist(points, points, "sqeuclidean"),
        drained(facility_from_points(points)).matrix.toarray(),
    )
    expected = np.zeros_like(dense)
    for point in range(count):
        nearest = np.lexsort(((np.arange(count) - point) % count, squares[point]))[:6]
        expected[nearest, point] = dense[nearest, point]
    assert np.array_equal(drained(facility_from_points(points, neighbours=5)).matrix.toarray(), expected)


def test_more_neighbours_than_points():
    assert drained(facility_from_points([[0], [1], [4]], neighbours=9)).sets == {
        0: {0, 1},
        1: {0, 1, 2},
        2: {1, 2},
    }


@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize(
    "options", [{}, {"standardise": True}, {"metric": "cosine"}, {"metric": "great-circle"}]
)
def test_any_one_of_identical_points_covers_all(count, options):
    instance = drained(facility_from_points(np.tile([0.1, 7.3], (count, 1)), **options))
    assert np.allclose(instance.matrix.toarray() * instance.header.unit, 1, rtol=1e-15)


def test_parallel_vectors_are_identical_under_cosine():
    points = np.outer(np.random.default_rng(14).uniform(1, 9, 30), [0.1, 0.7, 0.3])
    assert (drained(facility_from_points(points, metric="cosine")).matrix.toarray() == 65535).all()


def test_a_million_points_need_no_matrix():
    source = facility_from_points(np.random.default_rng(15).normal(size=(10**6, 2)))
    assert source.header.dense and source.size().entries == 10**12


@pytest.mark.parametrize("density", [0.05, 0.9])
@pytest.mark.parametrize("kind", ["small integers", "large integers", "decimals", "reals"])
def test_similarities_dense_and_sparse_are_one_instance(kind, density):
    rng = np.random.default_rng(16)
    reals = rng.random((30, 40)) ** 6 * (rng.random((30, 40)) < density)
    kinds = {
        "small integers": np.ceil(reals * 9),
        "large integers": np.ceil(reals * 2e9),
        "decimals": reals.round(4),
    }
    matrix = kinds.get(kind, reals)
    instance = drained(facility_from_similarities(matrix))
    assert drained(facility_from_similarities(scipy.sparse.csr_array(matrix))).content == instance.content
    assert instance.header.dense == (density > 0.25 and kind != "large integers")
    unit = instance.header.unit
    assert unit == pytest.approx(1e-4 if kind == "decimals" else 1)
    assert abs(instance.matrix.toarray() * unit - matrix).max() <= (1e-15 if kind == "decimals" else 0)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: facility_from_points([1, 2]), "points: must have shape (n, d)"),
        (
            lambda: facility_from_points([[1, 2], [3, np.inf]]),
            "points[1]: the coordinate inf is not a finite",
        ),
        (lambda: facility_from_points([[1]], metric="taxi"), "metric: 'taxi' is not one of"),
        (lambda: facility_from_points([[1]], neighbours=0), "neighbours: must be a whole number from 1"),
        (lambda: facility_from_points([[1]], metric="great-circle"), "needs 2 columns"),
        (lambda: facility_from_points([[1]], names=["a", "b"]), "names: has 2 names, but there are 1"),
        (lambda: facility_from_similarities([[1, -0.5]]), "matrix[0, 1]: the similarity -0.5 is negative"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build()

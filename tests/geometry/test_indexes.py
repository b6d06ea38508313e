"""Every index against all distances by the textbook formulas."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from mpi_minsmc.arrays import inverse
from mpi_minsmc.geometry import _products, _tree
from mpi_minsmc.geometry._curves import ARC, distances_of
from mpi_minsmc.geometry.cells import CellIndex
from mpi_minsmc.geometry.index import Curve
from mpi_minsmc.geometry.listed import ListedIndex
from mpi_minsmc.geometry.vectors import DenseVectors, SparseVectors
from mpi_minsmc.inputs.builders.diameter import widest_by_products
from mpi_minsmc.inputs.builders.indexing import index_of, vectors_of
from mpi_minsmc.instance.distances import Coordinates
from mpi_minsmc.parallel.team import ALONE
from tests.support.points import SHAPES, awkward, distances

FORMS = {
    "line": (1, "euclidean", np.asarray),
    "plane": (2, "sqeuclidean", np.asarray),
    "sphere": (2, "great-circle", np.asarray),
    "directions": (5, "cosine", np.asarray),
    "wide": (19, "euclidean", np.asarray),
    "float32": (41, "cosine", np.float32),
    "sparse": (19, "sqeuclidean", csr_array),
    "sparse directions": (19, "cosine", csr_array),
}


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(DenseVectors, "tile_shape", (16, 70))
    monkeypatch.setattr(SparseVectors, "tile_shape", (16, 70))


def indexed(form, shape):
    """An index of 333 items and 150 sites, and the table of their distances by position."""
    columns, metric, convert = FORMS[form]
    both = convert(awkward(np.random.default_rng(1), 483, columns, shape, metric))
    index = index_of(Coordinates(metric=metric, points=both[:333], sites=both[333:]))
    both = both.toarray() if convert is csr_array else both
    return index, distances(both[:333], both[333:], metric)[np.ix_(index.site_order, index.item_order)]


def as_table(pairs, items):
    table = np.full((len(pairs.offsets) - 1, items), np.inf)
    table[pairs.row_of_each(), pairs.items] = pairs.distances
    assert np.all((np.diff(pairs.items) > 0) | (np.diff(pairs.row_of_each()) > 0)), "the items rise"
    return table


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", FORMS)
def test_rows_earnings_and_the_nearest(form, shape):
    (index, table), random = indexed(form, shape), np.random.default_rng(2)
    radii = (
        np.sort(table, axis=0)[random.integers(0, 40, 333), np.arange(333)]
        * 1.001
        * (random.random(333) < 0.9)
    )
    sites, weights = np.arange(3, 150, 2, dtype=np.int32), random.random(333)
    expected = np.where(table < radii, table, np.inf)[sites]
    assert np.isfinite(expected).sum() > 1000 or shape == "ties"
    np.testing.assert_allclose(as_table(index.rows(sites, radii), 333), expected, rtol=1e-7)
    earned, count = index.earnings(sites, radii, weights)
    np.testing.assert_allclose(earned, np.maximum(0, radii - table[sites]) @ weights, rtol=1e-6)
    assert count == np.isfinite(expected).sum()

    items = np.arange(5, 300, 3, dtype=np.int32)
    places, found = index.nearest(sites, items, 3)
    np.testing.assert_allclose(found, np.sort(table[sites][:, items], axis=0)[:3].T, rtol=1e-7)
    np.testing.assert_allclose(found, table[sites[places], items[:, None]], rtol=1e-7)
    assert all(len(set(row)) == 3 for row in places.tolist())
    assert np.array_equal(index.nearest(sites, items[40:], 3).places, places[40:]), "ties fall the same way"


@pytest.mark.parametrize("form", ["plane", "wide"])
@pytest.mark.parametrize("count", [0, 2])
def test_too_few_sites_are_padded(form, count):
    found = indexed(form, "plain")[0].nearest(
        np.arange(count, dtype=np.int32), np.arange(9, dtype=np.int32), 3
    )
    assert np.all((found.places < 0) == (np.arange(3) >= count))
    assert np.all(np.isinf(found.distances) == (np.arange(3) >= count))


def test_listed_rows_are_cut_to_smaller_radii():
    index, table = indexed("wide", "plain")
    radii, parts = np.quantile(table, 0.3, axis=0), np.split(np.arange(150, dtype=np.int32), [40, 41])
    listed = ListedIndex(index, [(part, index.rows(part, radii)) for part in parts])
    sites, less = np.arange(0, 150, 4, dtype=np.int32), 0.9 * radii
    assert np.array_equal(as_table(listed.rows(sites, less), 333), as_table(index.rows(sites, less), 333))


@pytest.mark.parametrize("convert", [np.asarray, csr_array])
def test_near_cells_give_most_pairs_and_only_true_ones(convert, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.geometry.cells.CELLS", 40)
    monkeypatch.setattr("mpi_minsmc.geometry.cells.PROBES", 4)
    random = np.random.default_rng(0)
    points = random.normal(size=(800, 3)) @ random.normal(size=(3, 12))
    vectors = vectors_of(Coordinates(metric="sqeuclidean", points=convert(points), sites=convert(points)))
    cells = CellIndex(
        vectors, Curve(), False, lambda index, k: index.nearest(index.site_order, index.item_order, k).places
    )
    table = distances(points, points, "sqeuclidean")[np.ix_(cells.site_order, cells.item_order)]
    radii = np.sort(table, axis=0)[8] * 0.999
    found = as_table(cells.rows(np.arange(800, dtype=np.int32), radii), 800)
    np.testing.assert_allclose(found[np.isfinite(found)], table[np.isfinite(found)])
    assert 0.85 < np.isfinite(found).sum() / (table < radii).sum() < 1


def test_the_arcsine_has_fifteen_digits():
    sines = np.concatenate([np.linspace(0, 1, 20_001), 10.0 ** -np.arange(1, 100)])
    for some in (sines, sines[sines < 0.5]):  # where none is above a half, a shorter way is taken
        squares = 4 * some**2
        np.testing.assert_allclose(
            distances_of(Curve(ARC), squares.copy()), np.arcsin(np.sqrt(squares) / 2), rtol=4e-15
        )


@pytest.mark.parametrize("parts", [2, 3, 40])
def test_parts_of_a_trees_order_make_the_whole(parts):
    points = awkward(np.random.default_rng(0), 1000, 2, "duplicates", "euclidean")
    whole = _tree.ordered(points)
    assert np.array_equal(whole[inverse(whole)], np.arange(1000))
    assert np.array_equal(
        np.concatenate([_tree.ordered(points, part, parts) for part in range(parts)]), whole
    )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("form", ["wide", "float32", "sparse", "sparse directions"])
def test_the_diameter_by_products(form, shape):
    columns, metric, convert = FORMS[form]
    points = awkward(np.random.default_rng(3), 400, columns, shape, metric)
    is_positive = convert is csr_array and shape != "plain"
    points = convert(abs(points) if is_positive else points)
    vectors = vectors_of(Coordinates(metric=metric, points=points, sites=points))
    plain = points.toarray() if convert is csr_array else points
    widest = distances(plain, plain, "cosine" if metric == "cosine" else "sqeuclidean").max() * (
        1 + (metric == "cosine")
    )
    assert widest_by_products(ALONE, vectors, is_positive, np.inf) == (pytest.approx(widest, rel=1e-11), True)
    bound, is_exact = widest_by_products(ALONE, vectors, is_positive, -1)
    assert bound >= widest and not is_exact


def test_kernels_refuse_what_does_not_fit():
    points, ones, beyond = np.zeros((3, 2)), np.ones(3), np.array([3], np.int32)
    tree, rows = _tree.Tree(points, _tree.ordered(points)), _products.SparseRows(csr_array(points + 1))
    for call in (
        lambda: _tree.Tree(points, beyond),
        lambda: tree.rows(points, Curve(), ones[:2]),
        lambda: tree.earnings(np.zeros((1, 3)), Curve(), ones, ones),
        lambda: tree.nearest(tree, 0, 4, 1),
        lambda: _products.centred(points, ones, beyond, ones[:2], 1),
        lambda: _products.dense_squares(points, ones, beyond - 1, points, ones, -beyond),
        lambda: rows.squares(beyond, rows, beyond - 1),
        lambda: rows.times(beyond - 1, rows),
        lambda: _products.keep_nearest(np.zeros((3, 2), np.int32), points, beyond, beyond, ones[:1]),
        lambda: _products.within(np.array([0, 1]), beyond, ones[:1], beyond * 0, ones),
        lambda: _products.falls(np.array([0, 2]), beyond - 1, ones[:1], ones, ones),
    ):
        with pytest.raises(IndexError):
            call()

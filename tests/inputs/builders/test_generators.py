import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc.inputs.builders.generators import FAMILIES, generated
from mpi_minsmc.instance.partition import take


def whole(source):
    return source.block(np.arange(source.header.elements.count, dtype=np.int32))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_row_depends_on_the_seed_and_its_id_alone(family):
    source, ids = generated(family, elements=500, degree=4, seed=1), np.int32([3, 64, 65, 499])
    part, expected = source.block(ids), take(whole(source), ids)
    for name in ("costs", "offsets", "items", "amounts"):
        assert np.array_equal(getattr(part, name), getattr(expected, name))
    assert not np.array_equal(
        whole(generated(family, elements=500, degree=4, seed=2)).items, whole(source).items
    )


@pytest.mark.parametrize("n", [1, 2, 77, 20_000])
def test_social_is_the_closed_neighbourhoods_of_an_undirected_graph(n):
    block = whole(generated("social", elements=n, seed=0))
    matrix = sparse.csr_array((np.ones(block.entries), block.items, block.offsets), shape=(n, n))
    assert (matrix != matrix.T).nnz == 0
    assert matrix.diagonal().all()


def test_social_has_the_degrees_of_the_plain_recipe():
    n, random = 20_000, np.random.default_rng(0)
    ends = (
        random.permutation(n)[(n * random.random(10 * n) ** 2.5).astype(int)],
        random.integers(n, size=10 * n),
    )
    plain = sparse.coo_array((np.ones(10 * n), ends), shape=(n, n))
    expected = np.diff((plain + plain.T + sparse.eye_array(n)).tocsr().indptr)
    block = whole(generated("social", elements=n, seed=0))
    shares = [0.01, 0.1, 0.5, 0.9, 0.99, 1]
    assert np.quantile(np.diff(block.offsets), shares) == pytest.approx(
        np.quantile(expected, shares), rel=0.05, abs=1
    )
    assert np.quantile(block.costs, [0, 0.5, 1]) == pytest.approx([1, 5.5, 10], abs=0.1)

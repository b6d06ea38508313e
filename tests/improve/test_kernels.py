"""The passes of improving, against numpy and enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc._vector import exp, log
from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.coverage._propagation import (
    ONE,
    add_messages,
    add_messages_and_excesses,
    update_messages,
)
from mpi_minsmc.objectives.coverage._weighting import Weighting
from mpi_minsmc.objectives.sparse._passes import copy_part, gather_max, gather_sum, scatter_max, scatter_sum
from mpi_minsmc.objectives.sparse.knapsack import least_cost
from mpi_minsmc.parallel.sums import real_sum
from mpi_minsmc.parallel.team import Team


def rows_of(dense, with_amounts=False):
    """`dense` has a row an element."""
    matrix, count = sparse.csr_array(dense), len(dense)
    amounts = matrix.data.astype(np.int32) if with_amounts else None
    block = Block(
        np.arange(count, dtype=np.int32),
        np.ones(count),
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int32),
        amounts,
    )
    return Rows(block, dense.shape[1])


def test_exp_and_log_have_five_digits():
    x = np.linspace(-70, 70, 100_001, dtype=np.float32)
    assert np.allclose(exp(x), np.exp(x.astype(float)), rtol=1e-5, atol=0)
    assert np.allclose(log(np.exp(x)), x, rtol=1e-6, atol=2e-6)


def test_a_real_sum_is_as_good_as_fsum():
    random = np.random.default_rng(0)
    values, factors = (
        (10 ** random.uniform(-20, 20, 70_000)).astype(np.float32),
        random.integers(0, 2**20, 70_000),
    )
    assert real_sum(Team(), values, factors) == pytest.approx(
        math.fsum(values.astype(float) * factors), rel=1e-15
    )


@pytest.mark.parametrize("with_amounts", [False, True])
def test_passes_over_rows_of_every_length(with_amounts):
    random = np.random.default_rng(1)
    lengths = random.permutation([*range(20), *[0] * 1500, *random.integers(1, 40, 300), 1024, 3000])
    dense = (random.permuted(np.tile(np.arange(3000), (len(lengths), 1)), axis=1) < lengths[:, None]).astype(
        np.int64
    )
    if with_amounts:
        dense *= random.integers(1, 9, dense.shape)
    rows, prices = rows_of(dense, with_amounts), random.random(3000).astype(np.float32)
    assert np.allclose(gather_sum(rows, prices), dense @ prices, rtol=1e-5)

    shares, totals = (random.integers(0, 3, len(dense)) * 1000).astype(np.uint32), np.zeros(3000, np.int64)
    scatter_sum(rows, shares, totals)
    assert np.array_equal(totals, shares @ dense)
    most = scatter_max(rows, shares.view(np.int32))
    assert np.array_equal(most, (shares[:, None] * (dense > 0)).max(axis=0))
    labels, values = np.zeros(len(dense), np.int32), random.integers(1, 10**6, 3000).astype(np.int32)
    gather_max(rows, values, labels, False)
    assert np.array_equal(labels, (values * (dense > 0)).max(axis=1))

    members, kept = np.flatnonzero(shares).astype(np.int32), prices < 0.7
    numbers, floors = np.where(kept, kept.cumsum() - 1, -1).astype(np.int32), (prices < 0.2).astype(np.int32)
    offsets, items, amounts, _ = copy_part(rows, members, numbers, floors, None)
    part = sparse.csr_array(
        (np.ones(len(items)) if amounts is None else amounts, items, offsets), (len(members), kept.sum())
    )
    assert np.array_equal(part.toarray(), (dense * (dense > floors))[members][:, kept])


def test_a_pass_refuses_arrays_of_the_wrong_length():
    rows, three = rows_of(np.eye(2)), np.ones(3, np.uint32)
    calls = [
        lambda: gather_sum(rows, np.ones(3, np.float32)),
        lambda: scatter_sum(rows, three, three[:2]),
        lambda: scatter_sum(rows, three[:2], three),
        lambda: copy_part(rows, np.int32([2]), None, None, None),
        lambda: add_messages(rows, three),
        lambda: update_messages(rows, three.reshape(3, 1), three[:2], np.ones(2, np.float32), 0),
    ]
    for call in calls:
        with pytest.raises(IndexError):
            call()


@pytest.mark.parametrize(("demands", "leniency"), [([1, 1, 1], None), ([2, 1, 2], 0), ([2, 1, 2], 0.2)])
def test_belief_propagation_is_exact_on_a_tree(demands, leniency):
    dense = np.zeros((9, 3), dtype=int)
    for item, elements in enumerate([(0, 1, 2, 3), (3, 4, 5), (5, 6, 7, 8)]):
        dense[elements, item] = 1
    fields = np.random.default_rng(2).uniform(-3, 0, 9).astype(np.float32)
    sets = np.array(list(itertools.product([0, 1], repeat=9)))
    weights = np.exp(sets @ fields) * (leniency or 0.0) ** np.maximum(0, demands - sets @ dense).sum(axis=1)
    exact = np.log(weights @ sets / (weights @ (1 - sets)))

    rows, messages = rows_of(dense), np.full(dense.sum(), ONE / 2, dtype=np.uint32)
    for _ in range(30):
        if leniency is None:
            totals = add_messages(rows, messages).reshape(-1, 1)
        else:
            totals = add_messages_and_excesses(rows, messages).view(np.uint32)
            totals[:, 1] = (
                (np.where(np.array(demands) > 1, 1, -1) * np.float32(leniency))
                .astype(np.float32)
                .view(np.uint32)
            )
        log_odds = update_messages(rows, totals, messages, fields, 0.3)
    assert np.allclose(log_odds, exact, atol=2e-3)


def test_the_weighting_search_keeps_local_gains_while_other_parts_are_unmet():
    """In each of 200 parts one row can replace two. In the others, odd cycles, nothing is to be had."""
    easy, cycle = (
        np.array([[1, 0], [0, 1], [1, 1]]),
        np.eye(5, dtype=int) + np.roll(np.eye(5, dtype=int), 1, axis=1),
    )
    dense = sparse.block_diag([easy] * 200 + [cycle] * 200).toarray()
    start = np.flatnonzero(np.append(np.tile([1, 1, 0], 200), np.tile([1, 0, 1, 0, 1], 200))).astype(np.int32)
    items = dense.shape[1]
    search = Weighting(
        rows_of(dense),
        np.ones(len(dense), np.int64),
        len(start),
        0,
        np.ones(items, np.int32),
        np.ones(items, np.int64),
        start,
    )
    search.run(3 * 10**7)
    assert dense[search.best()].any(axis=0).all()
    assert len(search.best()) == 200 + 3 * 200


def test_the_knapsack_keeps_its_digits_beside_a_cover_of_a_billion_elements():
    costs = np.random.default_rng(0).uniform(1, 2, 1000)
    giant = 10**9  # stands for all the other elements, whose ratio is better
    bound = least_cost(
        Team(), np.append(costs, giant), np.append(np.ones(1000), giant), giant + 900, 2 * giant
    )
    exact = np.sort(costs)[:900].sum()
    assert 0.999 * exact < bound - giant <= exact

import os
import re
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

from mpi_minsmc.errors import InputError, MinSMCError
from mpi_minsmc.inputs.builders.cover import cover_from_matrix, cover_from_sets
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.given_graph import graph_from_edges
from mpi_minsmc.inputs.builders.graph import dominating_set, vertex_cover
from mpi_minsmc.inputs.builders.raw_rows import AmountStats
from mpi_minsmc.inputs.builders.sources import coverage
from mpi_minsmc.instance.names import Names
from tests.inputs.builders.instances import drained


def test_one_matrix_dense_and_sparse():
    rng = np.random.default_rng(8)
    cents = rng.integers(1, 500, (20, 30)) * (rng.random((20, 30)) < 0.2)
    matrix = cents / 100
    expected = drained(cover_from_matrix(matrix, demands=2.5))
    assert np.array_equal(expected.matrix.toarray(), cents)
    assert (expected.header.unit, set(expected.header.demands)) == (0.01, {250})
    sparse = scipy.sparse.coo_array(matrix)
    for form in [
        matrix.tolist(),
        matrix.astype(np.float32),
        *map(sparse.asformat, ["coo", "csr", "csc", "lil", "dok"]),
    ]:
        assert drained(cover_from_matrix(form, demands=2.5)).content == expected.content


def test_a_sparse_matrix_means_what_it_means_to_scipy_and_is_left_alone():
    matrix = scipy.sparse.csc_array(([1, 2, 0, 4], [2, 2, 1, 0], [0, 4]), shape=(3, 1))
    assert drained(cover_from_matrix(matrix)).amounts == {0: {0: 4, 2: 3}}
    assert matrix.indices.tolist() == [2, 2, 1, 0]


def test_identity_of_a_million():
    identity = scipy.sparse.eye_array(10**6)
    instance = drained(cover_from_matrix(identity))
    assert (instance.matrix != identity).nnz == 0 and instance.blocks[0].amounts is None


def test_sets_keep_their_objects_and_take_values_by_name():
    sets = {("depot", 2): ["b10", "b9", "b9"], 7: {"b9": 2, (1, 2): 1, "never": 0}}
    instance = drained(cover_from_sets(sets, costs={7: 2.5, ("depot", 2): 0}, weights={(1, 2): 3}, demands=2))
    assert instance.amounts == {("depot", 2): {"b9": 1, "b10": 1}, 7: {(1, 2): 1, "b9": 2}}
    assert instance.items == [(1, 2), "b9", "b10", "never"]
    assert (instance.costs, instance.header.weights.tolist()) == ([0, 2.5], [3, 1, 1, 1])
    assert drained(cover_from_sets([{3, -1}, [], np.array([3])], costs=[1, 2, 3])).sets == {
        0: {-1, 3},
        1: set(),
        2: {3},
    }


def test_sets_do_not_depend_on_the_hash_seed():
    script = (
        "from mpi_minsmc.inputs.builders.cover import *;"
        "items = [*'abcdef', 1, '1', *map(frozenset, ['ab', 'ac', 'bc', 'ad'])];"
        "print(next(cover_from_sets([set(items), *([item] for item in items)]).blocks()).items)"
    )
    root = Path(__file__).parents[3]
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}, cwd=root
        )
        for seed in "123"
    }
    assert len(outputs) == 1


def test_graphs_from_arrays_and_labels():
    for edges in ([(5, 20), (20, 9)], np.array([[5, 20], [20, 9]], np.uint8), np.array([[5.0, 20], [20, 9]])):
        assert drained(dominating_set(graph_from_edges(edges))).sets == {
            5: {5, 20},
            9: {9, 20},
            20: {5, 9, 20},
        }
    arrows = graph_from_edges([("b", "a"), ("a", "c")], directed=True, costs={"a": 1, "b": 2, "c": 3})
    instance = drained(dominating_set(arrows, demands={"c": 2}))
    assert instance.sets == {"a": {"a", "c"}, "b": {"a", "b"}, "c": {"c"}}
    assert (instance.costs, instance.header.demands.tolist()) == ([1, 2, 3], [1, 1, 2])
    numbered = graph_from_edges([(2, 0), (0, 2), (3, 3)], costs=[1, 2, 3, 4])
    assert drained(vertex_cover(numbered)).sets == {0: {(0, 2)}, 1: set(), 2: {(0, 2)}, 3: {(3, 3)}}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cover_from_matrix([[1, 0], [-2, 1]]), "matrix[1, 0]: the amount -2 is negative"),
        (lambda: cover_from_matrix([[1, np.nan]]), "matrix[0, 1]: the amount nan is not a finite number"),
        (lambda: cover_from_matrix([1, 2]), "matrix: must have 2 dimensions"),
        (lambda: cover_from_matrix([[1], [1, 2]]), "matrix: is not an array of numbers"),
        (lambda: cover_from_matrix([["1"]]), "matrix: must hold real numbers"),
        (lambda: cover_from_matrix(np.ones((0, 3))), "matrix: has shape (0, 3)"),
        (lambda: cover_from_matrix(np.eye(2), costs=[1]), "costs: must have shape (2,), not (1,)"),
        (lambda: cover_from_matrix(np.eye(2), costs=[1, -1]), "costs[1]: the cost -1 is negative"),
        (lambda: cover_from_matrix(np.eye(2), names="aa"), "names[1]: 'a' is already names[0]"),
        (
            lambda: cover_from_sets({"a": [1]}, costs={"b": 1}),
            "costs['b']: the problem has nothing of that name",
        ),
        (lambda: cover_from_sets({"a": [1], "b": [1]}, costs={"b": 1}), "costs: has no value for 'a'"),
        (lambda: cover_from_sets({"a": [1]}, weights=[1]), "weights: must be a number or a mapping"),
        (lambda: cover_from_sets({"a": {"x": -1}}), "sets['a']['x']: the amount -1 is negative"),
        (lambda: cover_from_sets({"a": "xy"}), "sets['a']: is a string"),
        (lambda: cover_from_sets([[[1]]]), "sets[0]: must be an iterable of hashable items"),
        (lambda: cover_from_sets({}), "sets: has no elements"),
        (lambda: graph_from_edges([]), "edges: is empty"),
        (lambda: graph_from_edges([(1, 2), (1, 2, 3)]), "edges[1]: (1, 2, 3) is not a pair"),
        (lambda: graph_from_edges([(0, 2)], costs=[1, 1]), "edges[0]: vertex 2 is not among the 2"),
        (lambda: graph_from_edges([(0, 1)], values=[2]), "probability[0]: the probability 2 is not between"),
    ],
)
def test_bad_arguments(build, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build()


def test_the_external_sort_with_amounts_and_new_ids_agrees_with_scipy():
    rng = np.random.default_rng(9)
    elements, items = (part.astype(np.int32) for part in np.divmod(rng.permutation(500 * 400)[:60_000], 400))
    amounts = rng.integers(0, 5, len(items)).astype(float)
    element_ids, item_ids = (rng.permutation(count).astype(np.int32) for count in (500, 400))
    sorter = ExternalSort("test", memory=1, stats=AmountStats())
    for part in np.array_split(np.arange(len(items)), 7):
        sorter.add_amounts(elements[part], items[part], amounts[part], str)
    instance = drained(
        coverage(sorter.rows(Names(500), Names(400), lambda v, i: (element_ids[v], item_ids[i])), "")
    )
    expected = scipy.sparse.coo_array((amounts, (item_ids[items], element_ids[elements])))
    assert np.array_equal(instance.matrix.toarray(), expected.toarray())


def test_the_external_sort_stays_within_its_budget_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    batch = np.arange(10_000, dtype=np.int32)
    tracemalloc.start()
    try:
        sorter = ExternalSort("test", memory=2)
        for round_ in range(300):  # 24 MB
            sorter.add(batch % 2000, batch // 2000 + 5 * round_)
        entries = sum(block.entries for block in sorter.rows(Names(2000), Names(1500)).blocks)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert entries == 3_000_000 and peak < 2 * 2**20
    assert not list(tmp_path.iterdir())


def test_the_external_sort_says_when_it_cannot_spill(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(MinSMCError, match="set TMPDIR"):
        ExternalSort("test", memory=1).add(np.zeros(10**5, np.int32), np.zeros(10**5, np.int32))

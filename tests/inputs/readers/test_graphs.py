import random

import numpy as np
import pytest

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.options import ReadOptions
from tests.support.reading import read_graph

PATH = {1: {1, 2}, 2: {1, 2, 3}, 3: {2, 3}, 4: {4}}


def neighbourhoods(edges, directed=False):
    sets = {vertex: {vertex} for edge in edges for vertex in edge}
    for tail, head in edges:
        sets[tail].add(head)
        if not directed:
            sets[head].add(tail)
    return sets


@pytest.mark.parametrize(
    "text",
    [
        "c a path\np ds 4 2\n1 2\nc more\n3 2",
        "p edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "p col 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n2 1\n3 2\n3 3\n",
        "%%MatrixMarket matrix coordinate real general\n%kind: multigraph\n4 4 3\n1 2 -1\n3 2 7\n4 1 0\n",
    ],
)
def test_one_graph_in_every_numbered_format(read, text):
    instance = read(text)
    assert instance.sets == PATH
    assert instance.blocks[0].amounts is None


def test_dimacs_costs_before_or_after_the_edges(read):
    assert read("p edge 3 1\nn 3 2.5\ne 1 2\nn 1 7\n", format="dimacs").costs == [7, 1, 2.5]


def test_hypergraph(read):
    assert read("c sets\np hs 4 3\n1 2\n2 3 3\n\n3").sets == {1: {1}, 2: {1, 2}, 3: {2, 3}, 4: set()}


def test_vertex_cover_has_each_edge_once(read):
    assert read("p ds 4 4\n3 2\n1 2\n2 1\n4 4\n", objective="vertex-cover").sets == {
        1: {1},
        2: {1, 2},
        3: {2},
        4: {3},
    }


@pytest.mark.parametrize("directed", [False, True])
def test_edge_list_larger_than_the_budget_in_any_line_order(read, directed):
    rng = random.Random(5)
    edges = [(str(3 * rng.randrange(2000)), str(3 * rng.randrange(2000))) for _ in range(40_000)]
    first = read("# gaps\n" + "".join(f"{u}\t{v}\n" for u, v in edges), directed=directed, memory=1)
    assert first.sets == neighbourhoods(edges, directed)
    assert first.elements == sorted(first.elements, key=int)
    rng.shuffle(edges)
    assert read("".join(f"{u} {v}\n" for u, v in edges), directed=directed).content == first.content


def test_the_first_line_of_named_edges(read):
    assert read("#follower followed\nash elm\nelm oak\n", format="edges").elements == ["ash", "elm", "oak"]
    assert "line 1 taken as data" in read("ash elm\nfir oak\n", format="edges").header.description


def test_labels_stay_as_written_in_natural_order(read):
    instance = read("7 007\nsite10 site9\n10 7\n9 é\n", format="edges")
    assert instance.elements == ["7", "007", "9", "10", "site9", "site10", "é"]
    assert instance.sets["7"] == {"7", "007", "10"}


@pytest.mark.parametrize(
    "text",
    [
        "Target;Source\nNew York;Boston\nAlbany;New York\n",
        "# cities\nBoston\tNew York\nNew York\tAlbany\nBoston\tNew York\n",
    ],
)
def test_edges_in_a_table(read, text):
    edges = [("Boston", "New York"), ("New York", "Albany")]
    assert read(text, directed=True).sets == neighbourhoods(edges, directed=True)


@pytest.mark.parametrize(
    "text", ["30 4 0.5\n4 30 1\n4 4 0\n", "probability;from;to\n0,5;30;4\n1;4;30\n0;4;4\n"]
)
def test_graph_for_influence(saved, text):
    costs = saved("4,2\n30,3\n", "costs")
    graph = read_graph(saved(text), ReadOptions(directed=True, probability="column", costs=costs))
    assert graph.names.of(np.arange(2)) == ["4", "30"] and graph.directed
    assert (graph.tails.tolist(), graph.heads.tolist()) == ([1, 0, 0], [0, 1, 0])
    assert (graph.values.tolist(), graph.costs.tolist()) == ([0.5, 1, 0], [2, 3])
    assert read_graph(saved(text), ReadOptions(probability="0.1")).values is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 0.5\n2 3 1.5\n", "line 2: the probability 1.5 is not between 0 and 1"),
        ("1 2\n2 3\n", "needs a third column"),
        ("p ds 2 1\n1 2\n", "have no values"),
        ("a,b,#DIV/0!\nc,d,0.5\ne,f,0.5\n", "line 1, column 3: expected a number"),
    ],
)
def test_bad_probabilities(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(saved(text), ReadOptions(probability="column"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p ds 3 3\n1 2\n2 3\n", "line 1: the header claims 3 edges, but the file has 2; is it truncated?"),
        ("p ds 3 2\n1 2\n2 4\n", "line 3: expected a vertex from 1 to 3, found '4'"),
        ("p ds 3 2\n1 2\n2\n", "line 3: expected 2 fields"),
        ("p ds 2000000000 1\n1 2\n", "line 1: the header claims 2,000,000,000 vertices"),
        ("p hs 3 2000000000\n1 2\n", "line 1: the header claims 2,000,000,000 sets"),
        ("p cnf 3 1\n1 2 0\n", "line 1: expected one of"),
        ("p edge 2 1\ne 1 2\nn 1 2\nn 1 3\n", "line 4: vertex 1 already has another cost"),
        ("# edges\n" + "5 6\n7 9\n" * 10 + "8", "line 22: expected 2 fields"),
        ("1 2 3\n4 2 1\n", "could be several formats"),
    ],
)
def test_bad_files(refusal, text, message):
    assert refusal(text).startswith(f"input: {message}")


def test_both_collaboration_files_give_the_same_items(read, benchmark_data):
    listed, matrix = read(benchmark_data / "snap/ca-GrQc.txt"), read(benchmark_data / "mtx/ca-GrQc.mtx")
    lines = (benchmark_data / "snap/ca-GrQc.txt").read_text().splitlines()
    assert listed.sets == neighbourhoods([line.split() for line in lines if line[0] != "#"])
    assert len(listed.items) == len(matrix.items) == 5242
    assert sorted(map(len, listed.sets.values())) == sorted(map(len, matrix.sets.values()))


def test_a_hypergraph_of_neighbourhoods_is_the_dominating_set(read, benchmark_data):
    graph = read(benchmark_data / "pace2025_ds/bremen_subgraph_100.gr")
    sets = read(benchmark_data / "pace2025_hs/bremen_subgraph_100.hgr")
    assert sorted(graph.matrix.toarray().tolist()) == sorted(sets.matrix.toarray().tolist())

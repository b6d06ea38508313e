"""The searches of plain covers at equal costs, against brute force and known optima."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from mpi_minsmc import tuning
from mpi_minsmc.improve.regions.lasting import LastingSearch, cheaper_parts
from mpi_minsmc.instance.block import Block
from mpi_minsmc.objectives.coverage._weighting import Weighting
from mpi_minsmc.objectives.coverage.search import CoverageSearch
from mpi_minsmc.objectives.coverage.styles import STYLES
from tests.improve.test_kernels import rows_of
from tests.support import improving
from tests.support.cases import hypercube_cycles, random_case, run


def search_of(dense, style, key=0):
    count, items = dense.shape
    weights, start = np.full(items, style.weight or 20), np.arange(count, dtype=np.int32)
    search = Weighting(
        rows_of(dense), np.ones(count, np.int64), count, key, np.ones(items, np.int32), weights, start
    )
    search.swaps(style.in_pairs, style.checks, style.on_drop, style.roams, style.rise)
    return search


def covers(dense):
    choices = np.array(list(itertools.product([False, True], repeat=len(dense))))
    return choices[(choices @ dense.astype(int)).all(axis=1)]


def small_cover(seed, count):
    random = np.random.default_rng(seed)
    dense = random.random((count, random.integers(1, 25))) < random.uniform(0.05, 0.5)
    dense[random.integers(count - 1, size=dense.shape[1]), np.arange(dense.shape[1])] = True
    return dense


@pytest.mark.parametrize("style", STYLES)
def test_every_style_finds_the_optimum_of_small_covers(style):
    for seed in range(40):
        dense = small_cover(seed, 2 + seed % 11)
        search = search_of(dense, style, seed)
        search.run(2 * 10**6)
        assert dense[search.best()].any(axis=0).all()
        assert len(search.best()) == covers(dense).sum(axis=1).min()


def test_swaps_refuse_unequal_costs():
    ones = np.ones(2, np.int32)
    search = Weighting(
        rows_of(np.eye(2)), np.array([1, 2]), 3, 0, ones, np.ones(2, np.int64), np.int32([0, 1])
    )
    with pytest.raises(ValueError, match="equal costs"):
        search.swaps(True, False, True, True, 1)


def test_two_covers_give_one_that_is_no_dearer_than_either():
    beaten = 0
    for seed in range(60):
        random, parts = np.random.default_rng(seed), [small_cover(seed + k, 6) for k in range(3)]
        matrix = sparse.csr_array(sparse.block_diag(parts).toarray())
        block = Block(
            np.arange(18), np.ones(18), matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), None
        )
        pairs = [random.choice(covers(part), 2) for part in parts]
        one, other = np.hstack(pairs)
        joined = one ^ cheaper_parts(block, matrix.shape[1], one, other)
        assert (joined @ matrix.astype(int)).all()
        assert joined.sum() <= sum(pair.sum(axis=1).min() for pair in pairs)
        beaten += joined.sum() < min(one.sum(), other.sum())
    assert beaten > 10


def test_a_search_lasts_across_phases_and_then_gives_way(monkeypatch):
    improving.brief(monkeypatch)
    improving.without_search(monkeypatch)
    improving.tune(monkeypatch, "Lasting", PHASE_WORK=1, PHASE_ENTRY_WORK=0, PATIENCE=1.5e8, NEEDS=0, SHARE=1)
    improving.tune(monkeypatch, "Effort", SLICE=0)
    searches = []

    def go_on(self, work, plain=LastingSearch.go_on):
        searches.append(self.local.search)
        plain(self, work)
        if self.count == 3:
            self.effort.seconds = 0

    monkeypatch.setattr(LastingSearch, "go_on", go_on)
    record = run(hypercube_cycles(6), improve=60)
    assert searches[0] is searches[5] is not searches[-1]
    assert record.summary.cost == 60  # the best known cost of OR-Library's scpcyc06


@pytest.mark.parametrize(("most_work", "goes_on"), [(8e9, True), (0, False)])
def test_the_default_goes_on_until_a_search_has_been_thorough(most_work, goes_on, monkeypatch):
    improving.brief(monkeypatch)
    improving.tune(monkeypatch, "Effort", MOST_WORK=most_work, SEARCH_WORK=0)
    improving.tune(monkeypatch, "Search", THOROUGH_FROM=0)
    improving.tune(monkeypatch, "Weighting", NEEDS=50_000)
    lengths = []

    def start(self, region, length, *rest, plain=CoverageSearch.start):
        lengths.append(length)
        return plain(self, region, length, *rest)

    monkeypatch.setattr(CoverageSearch, "start", start)
    run(hypercube_cycles(7), improve=None)
    assert (max(lengths) > 2 * tuning.Effort.LEAST_WORK) == goes_on


@pytest.mark.parametrize("most_work", [8e9, 0])
def test_the_default_goes_on_while_the_bound_rises_fast(most_work, monkeypatch):
    improving.without_highs(monkeypatch)
    improving.tune(monkeypatch, "Effort", LEAST_WORK=1, PASSES=0, SEARCH_WORK=0, MOST_WORK=most_work)
    improving.tune(monkeypatch, "Bound", LEAST_STEPS=1)
    improving.without_rounding(monkeypatch)
    seen = improving.phases_seen(monkeypatch)
    run(random_case(0, "set cover", elements=600, items=400, density=0.01).problem(), improve=None)
    assert (seen.count("bound") > 1) == bool(most_work)

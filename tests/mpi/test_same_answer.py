"""The ranks together do just what one does alone."""

import numpy as np
import pytest

from mpi_minsmc import InputError, Problem, solve
from mpi_minsmc.improve.prune import prune
from mpi_minsmc.improve.regions.lasting import LastingSearch
from mpi_minsmc.inputs.builders.generators import generated
from mpi_minsmc.inputs.spec import InputSpec
from mpi_minsmc.inputs.store import store
from mpi_minsmc.objectives.coverage.search import CoverageSearch
from mpi_minsmc.parallel import transport
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from tests.support import improving
from tests.support.cases import (
    COSTS,
    KINDS,
    assert_same_run,
    hypercube_cycles,
    objective_of,
    random_case,
    run,
)
from tests.support.stops import SignalAt

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.fixture(autouse=True)
def small_cases_are_spread_and_briefly_improved(monkeypatch):
    monkeypatch.setattr("mpi_minsmc.instance.partition.RUN", 2)
    monkeypatch.setattr("mpi_minsmc.inputs.influence.RUN", 2)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.pools.LEAST_BATCH", 8)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.function.SMALL", 0)
    improving.brief(monkeypatch)


@pytest.mark.parametrize("method", ["sample", "paper", "sweep", "greedy"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_objective_and_method(team, kind, method):
    seed = KINDS.index(kind)
    size = {"elements": 6, "items": 6} if method == "paper" else {"elements": 50, "items": 30, "density": 0.1}
    problem = random_case(seed, kind, COSTS[(seed + len(method)) % 5], **size).problem()
    settings = {
        "method": method,
        "epsilon": 0.19,
        "fraction": 1 - seed % 2 / 10,
        "pool_entries": 50,
        "improve": None,
    }
    assert_same_run(run(problem, team, **settings), run(problem, **settings))


@pytest.mark.parametrize("merge_from", [0, 10**9], ids=["levels merged", "entries sent"])
@pytest.mark.parametrize("kind", KINDS[:4])
def test_divided_pools_and_pruning_in_turns(team, kind, merge_from, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.pools.MERGE_FROM", merge_from)
    for seed, (method, fraction) in enumerate([("sample", 1), ("sweep", 1), ("sample", 0.7)]):
        problem = random_case(seed, kind, "ties", elements=300, items=120, density=0.04).problem()
        settings = {"method": method, "fraction": fraction, "divide_above": 10, "pool_entries": 200}
        alone = run(problem, **settings)
        with monkeypatch.context() as patched:
            patched.setattr("mpi_minsmc.objectives.sparse.dropping._budget", lambda _: 3)
            assert_same_run(run(problem, team, **settings), alone)
        copied = run(problem, **settings | {"divide_above": None})
        assert alone.elements.tolist() != copied.elements.tolist(), "no pool was divided"

    # The rounds leave hardly anything to prune, so the ranks also prune a cover of all elements.
    case = random_case(0, kind, "ties", elements=60, items=30, density=0.1)
    k, kept, everything = case.total * 9 // 10, set(range(60)), np.arange(60, dtype=np.int32)
    for v in sorted(kept, key=lambda v: (-case.costs[v], v)):
        if case.value(kept - {v}) >= k:
            kept.remove(v)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.dropping._budget", lambda _: 3)
    pruned = prune(objective_of(case.problem(), team), everything, everything[:0], k, case.total - k)
    assert pruned.tolist() == sorted(kept)


def test_points_and_influence(team):
    random = np.random.default_rng(0)
    points, edges = random.normal(size=(90, 2)), random.integers(40, size=(80, 2))
    for problem in (
        Problem.from_points(points),
        Problem.from_points(points, neighbours=5),
        Problem.influence(edges),
    ):
        settings = {"fraction": 0.8, "method": "sweep", "improve": None}
        assert_same_run(run(problem, team, **settings), run(problem, **settings))


@pytest.mark.parametrize("fraction", [1, 0.9])
@pytest.mark.parametrize("kind", [*KINDS[:4], "demand 2"])
def test_ghosts_regions_and_split_messages(team, kind, fraction, monkeypatch):
    """So sparse that a rank's rows touch less than half of the items."""
    improving.many_regions(monkeypatch)
    monkeypatch.setattr("mpi_minsmc.improve.phases.median.MedianPhase.applies", lambda _: False)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.matrix.FREED_FROM", 2**20 * (kind == "weighted"))
    monkeypatch.setattr(transport, "MESSAGE_LIMIT", 400 if fraction == 1 else 2**30)
    case = random_case(1, kind.replace("demand 2", "set cover"), elements=500, items=2000, density=0.0012)
    case.amounts[:250] = random_case(1, case.kind, elements=500, items=250, density=0.012).amounts
    case.amounts[400:] = 0
    if kind == "demand 2":
        case.demands = np.full(2000, 2)
    settings = {"method": "sweep", "improve": None, "fraction": fraction}
    seen = improving.phases_seen(monkeypatch)
    together, alone = run(case.problem(), team, **settings), run(case.problem(), **settings)
    assert_same_run(together, alone)
    assert set(seen) == {"bound", "rounding", "search"}
    if team.is_root:
        assert np.array_equal(together.multipliers, alone.multipliers)


@pytest.mark.parametrize("kind", ["multicover", "facility"])
def test_a_small_instance_is_improved_without_talk_in_every_step(team, kind, shared_folder, monkeypatch):
    improving.many_regions(monkeypatch)
    problem = random_case(1, kind, elements=200, items=100, density=0.04).problem()
    settings, collectives = {"fraction": 0.9, "improve": None, "method": "sweep"}, []
    alone = run(problem, **settings)
    for small in (0, 10**6):
        monkeypatch.setattr("mpi_minsmc.objectives.sparse.function.SMALL", small)
        before, together = team.traffic.collectives, run(problem, team, **settings)
        collectives.append(team.traffic.collectives - before - together.rounds["collectives"].sum())
        assert_same_run(together, alone)
    assert collectives[1] < collectives[0] / 4
    hurried = CheckpointOptions(out=str(shared_folder / "run.h5"), resume=True, deadline=0)
    while run(problem, team, hurried, **settings).improving.get("phases", 0) < 1:
        pass
    resumed = run(problem, team, CheckpointOptions(out=hurried.out, resume=True), **settings)
    assert_same_run(resumed, alone)
    assert not team.is_root or np.array_equal(resumed.multipliers, alone.multipliers)


def test_a_time_limit_gives_every_rank_a_search(team, monkeypatch):
    problem, searches = random_case(0, "set cover", elements=400, items=200, density=0.03).problem(), []

    def start(self, *arguments, plain=CoverageSearch.start):
        searches.append(arguments)
        return plain(self, *arguments)

    improving.tune(monkeypatch, "Effort", WORKERS=1)
    monkeypatch.setattr(CoverageSearch, "start", start)
    default = run(problem, team, improve=None).summary
    assert team.sum(bool(searches)) == 1
    searches.clear()
    timed = run(problem, team, improve=2).summary
    assert timed.cost <= default.cost
    assert timed.lower_bound >= default.lower_bound
    assert team.sum(bool(searches)) == team.size


def test_a_bucket_takes_three_collectives(team, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.algorithm.compiled.IN_ORDER_ABOVE", 60)
    problem = random_case(0, "set cover", elements=600, items=500, density=0.01).problem()
    record = run(problem, team)
    assert_same_run(record, run(problem))
    kinds, collectives = record.rounds["kind"], record.rounds["collectives"]
    assert {b"mean", b"check", b"filter"} < set(kinds.tolist())
    assert np.median(collectives[kinds == b"refresh"]) == 3
    assert not collectives[np.isin(kinds, [b"mean", b"check", b"filter"])].any()


def test_every_style_of_search_gives_one_answer(team, monkeypatch):
    improving.tune(monkeypatch, "Search", THOROUGH_FROM=0)
    improving.tune(monkeypatch, "Weighting", NEEDS=50_000)
    problem = hypercube_cycles(7)
    assert_same_run(run(problem, team, improve=None), run(problem, improve=None))


@pytest.mark.parametrize("small", [0, 10**6], ids=["divided", "copied"])
def test_lasting_searches_trade_covers(team, small, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.function.SMALL", small)
    improving.without_search(monkeypatch)
    improving.without_rounding(monkeypatch)
    improving.tune(monkeypatch, "Lasting", PHASE_WORK=1, PHASE_ENTRY_WORK=0)
    case, standings = random_case(0, "set cover", "unit", elements=900, items=900, density=0.01), []

    def go_on(self, work, plain=LastingSearch.go_on):
        plain(self, work)
        standings.append((self.best.solution.cost, self.local.search.found_at))
        if len(standings) == 3:
            self.effort.seconds = 0

    monkeypatch.setattr(LastingSearch, "go_on", go_on)
    record = run(case.problem(), team, improve=60)
    assert case.value(record.elements) == case.total
    assert record.summary.cost == standings[-1][0] < record.summary.cost_after_pruning
    assert len(set(team.allgather_objects(record.elements.tobytes()))) == 1


def test_improving_stopped_on_several_ranks_goes_on_on_one(team, shared_folder):
    problem = random_case(1, "facility", elements=80, items=60, density=0.1).problem()
    settings = {"fraction": 0.9, "improve": None, "method": "sweep"}
    hurried = CheckpointOptions(out=str(shared_folder / "run.h5"), resume=True, deadline=0)
    while run(problem, team, hurried, **settings).improving.get("phases", 0) < 2:
        pass
    if team.is_root:
        resumed = run(problem, checkpoints=CheckpointOptions(out=hurried.out, resume=True), **settings)
        assert_same_run(resumed, run(problem, **settings))


@pytest.mark.parametrize(("shards", "elements"), [(1, 500), (2, 500), (3, 500), (4, 500), (6, 500), (2, 1)])
def test_any_ranks_read_any_shards(team, shards, elements, shared_folder):
    source, path = (
        generated("rail", elements=elements, items=30, degree=3, seed=0),
        str(shared_folder / "rail.h5"),
    )
    store(team, source, path, shards)
    team.barrier()
    alone = run(Problem(lambda: InputSpec(name="rail", open=lambda: source)), method="sweep")
    assert_same_run(run(Problem.from_file(path), team, method="sweep"), alone)


def test_a_signal_to_one_rank_stops_all_and_one_rank_resumes(team, shared_folder):
    problem = random_case(0, "set cover", "unit", elements=80, items=60, density=0.05).problem()
    out = str(shared_folder / "run.h5")
    team.signals = SignalAt(35 if team.rank == team.size - 1 else 10**9)
    assert run(problem, team, CheckpointOptions(out=out), pool_entries=60).state == "rounds"
    if team.is_root:
        resumed = run(problem, checkpoints=CheckpointOptions(out=out, resume=True), pool_entries=60)
        assert_same_run(resumed, run(problem, pool_entries=60))


def test_sub_communicators_solve_different_problems(comm):
    half = comm.Split(comm.rank // 2)
    problem = Problem.from_sets({f"{comm.rank // 2}{v}": [v, v + 1] for v in range(9)})
    assert solve(problem, comm=half).picks == solve(problem).picks
    half.Free()


def test_errors_reach_every_caller(comm):
    with pytest.raises(InputError, match="cost"):
        solve(Problem.from_sets([[1]], costs=[-1]), comm=comm)
    with pytest.raises(InputError, match="different targets"):
        solve(Problem.from_sets([[1], [2]]), k=comm.rank, comm=comm)
    with pytest.raises(InputError, match="different functions"):
        solve(random_case(comm.rank, "oracle").problem(), comm=comm)

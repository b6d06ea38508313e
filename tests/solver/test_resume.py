"""A run that is stopped at any round goes on to the same end."""

import copy
import itertools

import numpy as np
import pytest

from mpi_minsmc import InputError, tuning
from mpi_minsmc.improve.effort import Effort
from mpi_minsmc.improve.scheduler import PHASES
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.storage.run_file import write_run
from tests.support import improving
from tests.support.cases import assert_goes_on_from, assert_same_run, random_case, run
from tests.support.stops import SignalAt


@pytest.mark.parametrize(
    ("kind", "method", "costs", "pool_entries"),
    [
        ("set cover", "sample", "unit", 40),
        ("multicover", "sweep", "zeros", 30),
        ("weighted", "paper", "spread", 2**20),
        ("facility", "greedy", "real", 2**20),
        ("oracle", "sample", "ties", 12),
    ],
)
def test_a_stop_at_any_round_changes_nothing(kind, method, costs, pool_entries, tmp_path):
    problem = random_case(1, kind, costs, elements=40, items=30, density=0.08).problem()
    settings = {"method": method, "epsilon": 0.19, "pool_entries": pool_entries, "fraction": 0.95}
    settings["divide_above"] = 12 if method == "sweep" else None
    unbroken, out = run(problem, **settings), str(tmp_path / "run.h5")
    for looks in itertools.count(1, 7):
        stopped = run(
            problem,
            checkpoints=CheckpointOptions(out=out, overwrite=True),
            signals=SignalAt(looks),
            **settings,
        )
        if stopped.state == "finished":
            break
        assert stopped.state == "rounds"
        assert np.sum(stopped.rounds["kind"] != b"greedy") <= looks + 1, "it went on after the signal"
        assert not stopped.summary.feasible
        resumed = run(problem, checkpoints=CheckpointOptions(out=out, resume=True), **settings)
        assert_same_run(resumed, unbroken)
        assert_goes_on_from(resumed, stopped)
    # It looks once a round, so only a signal in the last two may come too late. Greedy's picks share a look.
    looked = unbroken.rounds["kind"] != b"greedy"
    assert looks >= max(6, looked.sum() - 1), "a job finished in spite of a signal"


def test_every_job_gets_further_however_short_its_walltime(tmp_path):
    problem = random_case(0, "set cover", elements=60, items=40, density=0.08).problem()
    checkpoints, rounds = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0), [0]
    while (record := run(problem, checkpoints=checkpoints)).state != "finished":
        assert record.summary.adaptive_rounds > rounds[-1]
        rounds.append(record.summary.adaptive_rounds)
    assert len(rounds) > 5
    assert_same_run(record, run(problem))


@pytest.mark.parametrize("improve", [None, 1.0])
def test_a_stop_while_improving_keeps_the_best_cover(improve, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning.Effort, "LEAST_WORK", 3 * 10**8)
    problem = random_case(0, "set cover", elements=600, items=300, density=0.02).problem()
    out, signals = str(tmp_path / "run.h5"), Signals()

    def log(self, step, goal, best, plain=Effort.log):
        plain(self, step, goal, best)
        if step in ("rounding", "search"):
            signals.received = "SIGUSR1"

    monkeypatch.setattr(Effort, "log", log)
    stopped = run(problem, checkpoints=CheckpointOptions(out=out), signals=signals, improve=improve)
    assert stopped.state == "improving"
    assert stopped.summary.feasible
    assert stopped.summary.cost < stopped.summary.cost_after_pruning
    again = run(
        problem, checkpoints=CheckpointOptions(out=out, resume=True), signals=SignalAt(1), improve=improve
    )
    assert again.state == "improving"
    assert again.summary.feasible
    assert again.summary.cost <= stopped.summary.cost
    resumed = run(problem, checkpoints=CheckpointOptions(out=out, resume=True), improve=improve)
    assert resumed.state == "finished"
    assert resumed.summary.cost <= stopped.summary.cost
    if improve is None:
        assert_same_run(resumed, run(problem, improve=None))


@pytest.mark.parametrize(
    ("kind", "fraction"), [("set cover", 1), ("multicover", 0.9), ("facility", 0.9), ("oracle", 1)]
)
def test_default_improving_goes_on_from_its_last_phase(kind, fraction, tmp_path, monkeypatch):
    """Each job has no time at all, so it stops as soon as it has something new to save."""
    improving.brief(monkeypatch)
    monkeypatch.setattr(tuning.Refill, "LEAST_QUERIES", 400)
    problem = random_case(1, kind, elements=60, items=40, density=0.1).problem()
    settings = {"fraction": fraction, "improve": None, "method": "sweep"}
    seen = improving.phases_seen(monkeypatch)
    unbroken, phases = run(problem, **settings), list(seen)
    seen.clear()
    checkpoints, saved = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0), []
    while (record := run(problem, checkpoints=checkpoints, **settings)).state != "finished":
        if record.improving:
            saved.append(record.improving["phases"])
    assert_same_run(record, unbroken)
    assert len(saved) >= 2
    assert saved == sorted(set(saved))
    assert len(seen) <= 2 * len(phases) + 1  # a job may have begun one more when it stops


DAMAGES_OF_ROUNDS = [
    lambda record: record.checkpoint.update(t=0),
    lambda record: record.checkpoint.update(next_slice=1),
    lambda record: record.checkpoint.update(rounds=10**6),
    lambda record: record.checkpoint.update(picks=1),
    lambda record: record.checkpoint["parameters"].update(epsilon=0.15),
    lambda record: record.checkpoint["parameters"].update(c_min=0.0),
    lambda record: record.checkpoint_arrays["picks"].fill(0),
    lambda record: record.checkpoint_arrays["buckets"].fill(255),
    lambda record: record.checkpoint_arrays.update(buckets=record.checkpoint_arrays["buckets"][1:]),
]


def test_a_damaged_checkpoint_of_the_rounds_is_refused(tmp_path):
    problem = random_case(0, "set cover", elements=60, items=40, density=0.08).problem()
    checkpoints = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0)
    while (sound := run(problem, checkpoints=checkpoints)).summary.size < 2:
        pass
    for damage in DAMAGES_OF_ROUNDS:
        damage(record := copy.deepcopy(sound))
        write_run(checkpoints.out, record)
        with pytest.raises(InputError, match=r"run\.h5: damaged: .* does not fit the instance"):
            run(problem, checkpoints=checkpoints)


DAMAGES = [
    lambda record: record.improving.pop("phases"),
    lambda record: record.improving.update(rate="high"),
    lambda record: record.improving_arrays.pop("item_momentum"),
    lambda record: record.improving_arrays["item_prices"].fill(np.nan),
    lambda record: record.improving_arrays["item_prices"].fill(-1),
]


def test_a_damaged_checkpoint_of_improving_is_refused(tmp_path, monkeypatch):
    improving.brief(monkeypatch)
    problem = random_case(1, "set cover", elements=60, items=40, density=0.1).problem()
    checkpoints = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0)
    while not (sound := run(problem, checkpoints=checkpoints, improve=None, method="sweep")).improving:
        assert sound.state != "finished"
    for damage in DAMAGES:
        damage(record := copy.deepcopy(sound))
        write_run(checkpoints.out, record)
        with pytest.raises(InputError, match=r"run\.h5: .*damaged"):
            run(problem, checkpoints=checkpoints, improve=None, method="sweep")


@pytest.mark.parametrize(
    "change",
    [
        lambda states: states["search"].update(version=99),
        lambda states: states["schedule"].update(version=0),
        lambda states: states["rounding"]["state"].update(steps="many"),
        lambda states: states.pop("bound"),
    ],
)
def test_the_states_of_another_version_are_dropped_and_all_else_is_kept(change, tmp_path, monkeypatch):
    improving.brief(monkeypatch)
    problem = random_case(1, "set cover", elements=200, items=100, density=0.05).problem()
    checkpoints = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True, deadline=0)
    while (before := run(problem, checkpoints=checkpoints, improve=None)).improving.get("phases", 0) < 4:
        assert before.state != "finished"
    change(before.improving["states"])
    write_run(checkpoints.out, before)
    after = run(problem, checkpoints=checkpoints, improve=None)
    assert sum(state.get("account", {}).get("count", 0) for state in after.improving["states"].values()) == 1
    assert after.improving["steps"] > before.improving["steps"]
    assert after.summary.cost <= before.summary.cost
    assert after.summary.lower_bound >= before.summary.lower_bound

    # With no phase left to run, the cover and the bound can only have come from the file.
    improving.without(monkeypatch, *PHASES)
    write_run(checkpoints.out, before)
    kept = run(problem, checkpoints=CheckpointOptions(out=checkpoints.out, resume=True), improve=None)
    assert kept.state == "finished"
    assert_same_run(kept, before)
    assert kept.proved == before.proved > 0

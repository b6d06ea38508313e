"""What an influence solve does around its audits."""

from dataclasses import replace

import numpy as np
import pytest

from mpi_minsmc import Problem, solve
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.influence import InfluenceSource
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import NameList, Request
from tests.support import improving

RANDOM = np.random.default_rng(13)
EDGES = RANDOM.integers(200, size=(700, 2))
PROBLEM = Problem.influence(EDGES, samples=2000, costs=RANDOM.uniform(1, 1.5, 200))
GOAL = {"fraction": 0.7, "seed": 13}


@pytest.fixture(scope="module")
def start():
    """Cheaper than the rounds' cover."""
    result = solve(PROBLEM, method="greedy", improve=0, **GOAL)
    return result.picks[: len(result.picks) - result.summary["reach"]["added"]]


def run(start, checkpoints=None):
    request = Request(settings=Settings(seed=13), fraction=0.7, start=NameList(start))
    return run_job(Team(), PROBLEM._spec, request, checkpoints or CheckpointOptions(), Progress())


def audits_say(monkeypatch, verdicts):
    """The audits give these verdicts in turn, and None is one that a signal cuts short."""
    audit, verdicts = InfluenceSource.audit, iter(verdicts)

    def told(*arguments):
        agrees = next(verdicts)
        reach = audit(*arguments)
        return None if agrees is None else replace(reach, agrees=agrees, estimate=reach.training)

    monkeypatch.setattr(InfluenceSource, "audit", told)


def test_a_stop_in_the_first_audit_keeps_the_start(start, tmp_path, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.improve.scheduler.improve", lambda *_: None)
    audits_say(monkeypatch, [None, True, True])
    checkpoints = CheckpointOptions(out=str(tmp_path / "run.h5"), resume=True)
    stopped, resumed = run(start, checkpoints), run(start, checkpoints)
    assert (stopped.state, resumed.state) == ("improving", "finished")
    assert resumed.summary.cost == resumed.summary.cost_of_start < stopped.summary.cost


@pytest.mark.parametrize("flattered", [(), ("improved",), ("improved", "start")])
def test_the_cheapest_cover_that_fresh_samples_bear_out_is_taken(start, flattered, monkeypatch):
    improving.brief(monkeypatch)
    audit, seen = InfluenceSource.audit, []

    def told(source, team, seeds, covered):
        """Seeds fall well short only if they are just those of a flattered cover."""
        seen.append(set(seeds.tolist()))
        reach = audit(source, team, seeds, covered)
        is_new = not any(earlier < seen[-1] for earlier in seen[:-1])
        name = "start" if seen[-1] == set(start) else "rounds" if len(seen) == 1 else "improved"
        return replace(reach, estimate=reach.training - 20 * (is_new and name in flattered))

    monkeypatch.setattr(InfluenceSource, "audit", told)
    record = run(start)
    summary = record.summary
    costs = [min(record.improvement["cost"]), summary.cost_of_start, summary.cost_after_pruning]
    assert costs[0] < costs[1] < costs[2]
    assert summary.cost == costs[len(flattered)] == record.improvement["cost"][-1]
    assert summary.reach.training == pytest.approx(summary.value)


def test_a_sample_that_would_not_fit_is_not_taken(monkeypatch):
    def refuse(*_):
        raise InputError("too large")

    monkeypatch.setattr("mpi_minsmc.solver.influence.check_fit", refuse)
    audits_say(monkeypatch, [False])
    reach = solve(Problem.influence(EDGES), k=20, improve=0).summary["reach"]
    assert (reach["samples"], reach["agrees"]) == (2**14, False)

"""Distances give one answer on any number of ranks, read directly or from an instance file."""

import numpy as np
import pytest

from mpi_minsmc import Problem
from mpi_minsmc.inputs.store import store
from mpi_minsmc.parallel.team import Team
from tests.support import improving
from tests.support.cases import assert_same_run, run
from tests.support.real import verified

pytestmark = pytest.mark.mpi(min_size=2)

RANDOM = np.random.default_rng(5)
POINTS, SITES, WEIGHTS = RANDOM.uniform(0, 9, (150, 2)), RANDOM.uniform(0, 9, (140, 2)), RANDOM.random(150)
TABLE = np.where(RANDOM.random((150, 140)) < 0.1, RANDOM.uniform(0, 9, (150, 140)), np.nan)
ROADS = "from,to,km\n" + "".join(
    f"{v},{(v + step) % 140},{1 + v % 7 / 10}\n" for v in range(140) for step in (1, 9)
)

CASES = {
    "table": (lambda _: Problem.from_distances(TABLE, missing_distance=12, weights=WEIGHTS), {"budget": 9}),
    "decimals": (lambda _: Problem.from_distances(TABLE.round(1), missing_distance=12), {"mean_distance": 4}),
    "sites": (lambda _: Problem.from_points(POINTS, sites=SITES), {"mean_distance": 0.7}),
    "neighbours": (lambda _: Problem.from_points(POINTS, neighbours=20), {"budget": 9}),
    "radius": (
        lambda _: Problem.from_points(POINTS, metric="great-circle", radius=150, demands=1.5),
        {"fraction": 0.9},
    ),
    "roads": (lambda path: Problem.from_file(path, metric="shortest-path"), {"budget": 5}),
}


@pytest.mark.parametrize("name", CASES)
def test_solving_converting_and_verifying(team, name, tmp_path, monkeypatch):
    improving.brief(monkeypatch)
    monkeypatch.setattr("mpi_minsmc.objectives.sparse.function.SMALL", 0)
    folder = team.bcast_object(tmp_path)
    if team.is_root:
        (folder / "roads.csv").write_text(ROADS)
    team.barrier()
    make, goal = CASES[name]
    problem, stored = make(folder / "roads.csv"), Problem.from_file(folder / "stored.h5")
    store(team, problem._spec.open_on(team), str(folder / "stored.h5"), 2)
    record = run(problem, improve=None, **goal)
    for each in (problem, stored):
        other = run(each, team, improve=None, **goal)
        assert_same_run(other, record)
        assert other.summary.mean_distance == record.summary.mean_distance
        found = verified(team, each, record)
        assert found["verified"] and found == verified(Team(), problem, record)

"""The ranks divide the samples of an influence problem, and the pairs of points."""

import numpy as np
import pytest

from mpi_minsmc import Problem
from mpi_minsmc.inputs.builders._distances import Panels
from mpi_minsmc.inputs.builders.diameter import widest_square
from mpi_minsmc.instance.partition import split_block
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request

pytestmark = pytest.mark.mpi(min_size=2)

EDGES = np.random.default_rng(0).integers(500, size=(1000, 2))


class Notes(Progress):
    def __init__(self):
        self.text = ""

    def say(self, text):
        self.text += text


@pytest.mark.parametrize("vertices", [30, 500])  # with 30, rank 0 owns all
@pytest.mark.parametrize("samples", [1, 1001])
def test_a_rank_gets_its_own_rows_from_many_batches(team, vertices, samples, monkeypatch):
    spec = Problem.influence(EDGES % vertices, samples=samples)._spec
    expected = split_block(spec.open().sampled(3, None).load(Team()), team.size)[team.rank]
    monkeypatch.setattr("mpi_minsmc.inputs.influence.BATCH_ENTRIES", 200)
    source = spec.open_on(team).sampled(3, None)
    source.prepare(team)
    block = source.load(team)
    for name in ("ids", "offsets", "items"):
        np.testing.assert_array_equal(getattr(block, name), getattr(expected, name))


def test_the_cap_on_the_sample_grows_with_the_ranks_and_is_owned_up_to(team, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.inputs.influence.FIRST_SAMPLES", 1024)
    monkeypatch.setattr("mpi_minsmc.inputs.influence.MOST_ENTRIES", 1500)
    spec, sizes = Problem.influence(EDGES, probability=0.05)._spec, []
    for ranks in (Team(), team):
        notes = Notes()
        reach = run_job(ranks, spec, Request(k=100, improve=0), CheckpointOptions(), notes).summary.reach
        assert f"held to {reach.samples:,} sets by the cap for {ranks.size} rank" in notes.text
        sizes.append(reach.samples)
    assert sizes[0] == 1024 < team.size * 1024 < sizes[1] < team.size * 1500


@pytest.mark.parametrize("shape", ["cloud", "sphere", "corners", "wide", "alike", "one", "two"])
def test_the_diameter_is_that_of_all_pairs(team, shape, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.inputs.builders.diameter._CELL", 8)
    monkeypatch.setattr("mpi_minsmc.inputs.builders.diameter._TURN", 4)
    for seed in range(3):
        cloud = np.random.default_rng(seed).normal(size=(200, 30 if shape == "wide" else 3))
        points = {
            "sphere": cloud / np.linalg.norm(cloud, axis=1, keepdims=True),
            "corners": np.sign(cloud),
            "alike": np.full_like(cloud, 0.1),
            "one": cloud[:1],
            "two": cloud[:2],
        }.get(shape, cloud)
        assert widest_square(team, points) == Panels(points).squares(points).max()

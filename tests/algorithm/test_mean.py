"""Algorithm 3 against exact enumeration, and Algorithm 2's draws against Definition 3."""

import itertools
import math

import numpy as np
import pytest

from mpi_minsmc import Problem
from mpi_minsmc.algorithm.mean import mean
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.instance.partition import join
from tests.support.cases import KINDS, objective_of, random_case, run
from tests.support.reading import open_source


def exact_mean(case, base, members, needs, t, k):
    outcomes = [
        min(k, case.value([*base, *others, x])) - min(k, case.value([*base, *others])) >= need
        for x, need in zip(members, needs, strict=True)
        for others in itertools.combinations(set(members) - {x}, t)
    ]
    return np.mean(outcomes) if outcomes else 0


def telling_bucket(kind, density, capped):
    """The first random case in which Mean is neither 0 nor 1 at some t. B is {9}, and the pool 0 to 8."""
    for seed in itertools.count():
        case = random_case(seed, kind, elements=10, items=40 if density < 0.5 else 12, density=density)
        start = case.value([9])
        k = (start + 3 * case.total) // 4 if capped else case.total
        gains = {v: min(k, case.value([9, v])) - start for v in range(1, 9)}
        members = [v for v, gain in gains.items() if gain > 0]
        needs = [math.ceil(0.6 * gains[v]) for v in members]
        exact = [exact_mean(case, [9], members, needs, t + 1, k) for t in range(len(members))]
        if len(members) >= 6 and sum(0 < share < 1 for share in exact) >= 2:
            return case, k, np.int32(members), np.int64(needs), exact


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("density", [0.08, 0.55], ids=["sparse", "dense"])  # through the index, and walked
@pytest.mark.parametrize("kind", KINDS)
def test_mean_agrees_with_enumeration(kind, density, capped):
    case, k, members, needs, exact = telling_bucket(kind, density, capped)
    objective, everyone = objective_of(case.problem()), np.arange(9, dtype=np.int32)
    objective.reset(np.int32([9]))
    pool = objective.pool(everyone, objective.gains(everyone))
    samples, guesses = 2000 if kind == "oracle" else 40_000, np.arange(1, len(members) + 1)
    running = Run(objective, k, Settings())
    means, _ = mean(running, pool, members, needs, guesses, samples, running.remaining if capped else None)
    for estimate, truth in zip(means, exact, strict=True):
        assert abs(estimate - truth) <= 4.5 * math.sqrt(truth * (1 - truth) / samples) + 1e-12


def independence(record, rows):
    """For each draw J: g_S(J), the sum of g_S(v) over J, and |J|."""
    covered, picks = set(), iter(record.elements.tolist())
    for count in record.rounds["picks"][record.rounds["picks"] > 0]:
        gains = [rows[next(picks)] - covered for _ in range(count)]
        covered = covered.union(*gains)
        yield len(set().union(*gains)), sum(map(len, gains)), count


def test_draws_are_nearly_independent_on_average():
    random = np.random.default_rng(0)
    rows = [set(random.choice(1500, 4, replace=False).tolist()) for _ in range(600)]
    record = run(Problem.from_sets(rows), method="paper", epsilon=0.19)
    joint, apart, sizes = np.array(list(independence(record, rows))).T
    assert sizes.max() >= 5
    assert 0.81**2 * apart.sum() <= joint.sum() < apart.sum()
    # A draw ends before a share epsilon of its members would lose any gain, and most that do lose one item.
    assert apart.sum() - joint.sum() <= 0.19 * sizes.sum()


def test_paper_on_scp41_with_its_own_sample_count(benchmark_data):
    path = str(benchmark_data / "orlib/scp41.txt")
    source = open_source(path, ReadOptions())
    block = join(source.blocks(), source.header)
    rows = [set(row.tolist()) for row in np.split(block.items, block.offsets[1:-1])]
    record = run(Problem.from_file(path), method="paper")
    assert 200_000 < record.rounds["samples"].max() < 300_000
    joint, apart, sizes = np.array(list(independence(record, rows))).T
    assert joint.sum() == 200
    assert joint[sizes > 1].sum() >= 0.9**2 * apart[sizes > 1].sum() > 0

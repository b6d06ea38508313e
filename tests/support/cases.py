"""Small random instances, with a plain reference for f and brute force for the optimum."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpi_minsmc import Problem
from mpi_minsmc.algorithm.log import MEASURED
from mpi_minsmc.algorithm.settings import Settings
from mpi_minsmc.goals.registry import GOAL_KEYS
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.solver.checkpointer import CheckpointOptions
from mpi_minsmc.solver.job import run_job
from mpi_minsmc.solver.loading import load_objective
from mpi_minsmc.solver.progress import Progress
from mpi_minsmc.solver.request import Request
from mpi_minsmc.solver.state import Job

KINDS = ("set cover", "weighted", "multicover", "facility", "oracle")
COSTS = ("unit", "ties", "real", "zeros", "spread")


@dataclass
class Case:
    """`amounts` has a row an item and a column an element."""

    kind: str
    amounts: np.ndarray
    costs: np.ndarray
    weights: np.ndarray | None = None
    demands: np.ndarray | None = None

    @property
    def elements(self):
        return self.amounts.shape[1]

    def value(self, chosen):
        columns = self.amounts[:, sorted(set(chosen))]
        if self.kind == "facility":
            levels = columns.max(axis=1, initial=0)
        else:
            levels = np.minimum(columns.sum(axis=1), 1 if self.demands is None else self.demands)
        return int(levels.sum() if self.weights is None else levels @ self.weights)

    @cached_property
    def total(self):
        return self.value(range(self.elements))

    def cost(self, chosen):
        return math.fsum(self.costs[list(chosen)])

    @cached_property
    def subsets(self):
        sizes = range(self.elements + 1)
        every = (set(s) for size in sizes for s in itertools.combinations(range(self.elements), size))
        return [(subset, self.value(subset)) for subset in every]

    def optimum(self, k, include=frozenset(), exclude=frozenset()):
        covers = (s for s, value in self.subsets if value >= k and include <= s and not s & exclude)
        return min((self.cost(s - include) for s in covers), default=math.inf)

    def most_value(self, budget, include=frozenset(), exclude=frozenset()):
        usable = ((s, value) for s, value in self.subsets if include <= s and not s & exclude)
        return max(value for s, value in usable if self.cost(s - include) <= budget)

    def problem(self):
        if self.kind == "oracle":
            return Problem.from_oracle(self)
        if self.kind == "facility":
            return Problem.from_similarities(self.amounts, costs=self.costs, weights=self.weights)
        return Problem.from_matrix(self.amounts, costs=self.costs, weights=self.weights, demands=self.demands)


def random_case(seed, kind, costs="real", elements=9, items=8, density=0.35):
    random = np.random.default_rng([seed, KINDS.index(kind), COSTS.index(costs)])
    amounts = (random.random((items, elements)) < density).astype(np.int64)
    weights = demands = None
    if kind != "set cover" and (kind == "weighted" or seed % 2):
        weights = random.integers(0, 6, items) * (2**31 + 1 if seed % 3 == 0 else 1)
    if kind in ("multicover", "oracle"):
        amounts *= random.integers(1, 1 + seed % 3 + 1, amounts.shape)
        demands = random.integers(0, 4, items)
    if kind == "facility":
        amounts *= random.integers(1, 20, amounts.shape)
    amounts[:, 1] = amounts[:, 0]  # duplicates
    prices = {
        "unit": np.ones(elements),
        "ties": random.integers(1, 4, elements).astype(float),
        "real": random.uniform(0.5, 10, elements),
        "zeros": random.integers(0, 3, elements).astype(float),
        "spread": 10.0 ** random.uniform(-9, 9, elements),
    }
    return Case(kind, amounts, prices[costs], weights, demands)


def targets(case, seed):
    some = int(np.random.default_rng(seed).integers(case.total + 1))
    return sorted({0, min(1, case.total), some, case.total})


def hypercube_cycles(dimensions):
    """The fewest edges of a hypercube that meet all its squares. The LP says little about it."""
    squares = [
        [(corner, a), (corner, b), (corner | 1 << b, a), (corner | 1 << a, b)]
        for a, b in itertools.combinations(range(dimensions), 2)
        for corner in range(2**dimensions)
        if not corner & (1 << a | 1 << b)
    ]
    edges = {}
    for number, square in enumerate(squares):
        for edge in square:
            edges.setdefault(edge, []).append(number)
    return Problem.from_sets(list(edges.values()))


def run(problem, team=None, checkpoints=None, signals=None, improve=0, **settings):
    """A solve with settings that users cannot reach. Returns its record."""
    goal = {name: settings.pop(name, None) for name in GOAL_KEYS}
    request = Request(settings=Settings(**settings), **goal, improve=improve)
    team = team or Team(signals=signals)
    return run_job(team, problem._spec, request, checkpoints or CheckpointOptions(), Progress())


def objective_of(problem, team=None, **goal):
    team, spec = team or Team(), problem._spec
    job = Job(team=team, spec=spec, request=Request(**goal), out=None, progress=Progress())
    return load_objective(job, spec.open_on(team), {"as_released": False})


def assert_same_run(one, other):
    assert one.elements.tolist() == other.elements.tolist()
    assert list(one.rounds) == list(other.rounds)
    for name in one.rounds.keys() - set(MEASURED):
        np.testing.assert_array_equal(one.rounds[name], other.rounds[name], err_msg=name)
    for name in ("cost", "value", "lower_bound", "upper_bound", "promised_ratio", "checksum"):
        assert getattr(one.summary, name) == getattr(other.summary, name), name


def assert_goes_on_from(resumed, stopped):
    """A run that had started afresh would have the same steps, but not the same times."""
    rounds = len(stopped.rounds["kind"]) if stopped.state == "rounds" else 1
    np.testing.assert_array_equal(resumed.rounds["seconds"][:rounds], stopped.rounds["seconds"][:rounds])
    began = stopped.improvement["seconds"][:1]
    np.testing.assert_array_equal(resumed.improvement["seconds"][: len(began)], began)

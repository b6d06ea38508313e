"""Small random instances of concave coverage, with f in plain floats."""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc import Problem
from tests.support.cases import Case, random_case

CURVES = ("sqrt", "log", "chance")
ERROR = 1e-12  # of a value in plain floats


@dataclass
class ConcaveCase(Case):
    def scores(self, chosen):
        columns = self.amounts[:, sorted(set(chosen))]
        if self.kind == "chance":
            with np.errstate(divide="ignore"):
                return -np.expm1(np.log1p(-columns).sum(axis=1))
        return {"sqrt": np.sqrt, "log": np.log1p}[self.kind](columns.sum(axis=1))

    def value(self, chosen):
        return float(
            self.scores(chosen) @ (np.ones(len(self.amounts)) if self.weights is None else self.weights)
        )

    def problem(self):
        if self.kind == "chance":
            return Problem.from_probabilities(self.amounts, costs=self.costs, weights=self.weights)
        return Problem.from_features(
            self.amounts.T, concave=self.kind, costs=self.costs, weights=self.weights
        )


def concave_case(seed, curve, costs="real", elements=9, items=8, density=0.4):
    """By the seed, the amounts are real, or whole or certain; and the weights are none, whole or real."""
    pattern = random_case(seed, "set cover", costs, elements, items, density)
    random, shape = np.random.default_rng([seed, CURVES.index(curve)]), pattern.amounts.shape
    if curve == "chance":
        amounts = random.choice([0.25, 0.5, 0.9, 1], shape) if seed % 2 else random.random(shape)
    else:
        amounts = random.integers(1, 900, shape) if seed % 2 else random.lognormal(seed % 5 - 2, 1, shape)
    weights = (None, random.integers(0, 6, items), random.uniform(0.5, 1, items))[seed % 3]
    return ConcaveCase(curve, pattern.amounts * amounts, pattern.costs, weights)

"""Multicovers whose amounts tie to within HiGHS's tolerances, with their optima by trying every subset."""

import numpy as np

from mpi_minsmc import Problem


def near_ties(seed, elements=16):
    """Returns the problem, and its least cost."""
    random = np.random.default_rng(seed)
    items, size = int(random.integers(4, 14)), 10 ** int(random.integers(5, 9))
    amounts = size + random.integers(-4, 5, (items, elements))
    demands = int(random.integers(3, 7)) * size + random.integers(-4, 5, items)
    costs = np.ones(elements, np.int64) if seed % 2 else random.integers(8, 12, elements)
    supplies, prices = np.zeros((1, items), np.int64), np.zeros(1, np.int64)
    for column, cost in zip(amounts.T, costs, strict=True):
        supplies, prices = np.vstack([supplies, supplies + column]), np.append(prices, prices + cost)
    problem = Problem.from_matrix(amounts, costs=costs, demands=demands)
    return problem, int(prices[(supplies >= demands).all(axis=1)].min())

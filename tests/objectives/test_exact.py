"""The references' sums and knapsack, against fractions and sorting."""

from fractions import Fraction

import numpy as np
import pytest

from mpi_minsmc.objectives.sparse.exact import exact_sum, knapsack
from mpi_minsmc.parallel.team import Team


def test_a_sum_is_exact():
    random = np.random.default_rng(0)
    values = np.append(random.normal(size=500) * 10.0 ** random.integers(-30, 30, 500), [0, 5e-324, 1e308])
    assert exact_sum(values) == sum(map(Fraction, values))


@pytest.mark.parametrize("share", [1e-9, 0.3, 1, 2])
@pytest.mark.parametrize("ties", [False, True])
def test_the_knapsack_takes_the_best_ratios_first(share, ties):
    random = np.random.default_rng(1)
    costs, profits = random.integers(0, 4, (2, 300)) if ties else random.random((2, 300))
    costs, profits = costs * 1.0, profits + 1.0
    need, order = share * profits.sum(), np.argsort(costs / profits)
    taken = np.clip((need - profits[order].cumsum()) / profits[order] + 1, 0, 1)
    batches = list(zip(np.split(costs, [0, 100]), np.split(profits, [0, 100]), strict=True))
    assert knapsack(Team(), batches, need) == pytest.approx(costs[order] @ taken)

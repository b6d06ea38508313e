"""Adding, dropping and swapping, and the knapsack's margin, against plain numpy."""

import itertools

import numpy as np
import pytest

from mpi_minsmc.median._lists import Lists
from mpi_minsmc.median._swaps import Picks
from mpi_minsmc.median.margin import margin_of, ramp_of
from mpi_minsmc.parallel.team import ALONE


def instance(seed, opened):
    random = np.random.default_rng(seed)
    table = np.where(random.random((14, 40)) < 0.4, random.integers(0, 30, (14, 40)), np.inf)
    floors, costs = random.integers(10, 40, 40).astype(np.float32), random.integers(1, 4, 14) * 1.0
    rows, items = np.nonzero(np.isfinite(table))
    lengths = np.bincount(rows, minlength=14)
    lists = Lists(
        lengths.cumsum() - lengths, lengths, items.astype(np.int32), np.float32(table[rows, items]), 40
    )

    def regret(picks):
        return np.vstack([floors, table[list(picks)]]).min(axis=0).sum()

    return Picks(lists, floors, costs, np.array(opened, np.int64)), regret, costs


@pytest.mark.parametrize("seed", range(20))
def test_sweeps_keep_true_accounts_and_end_where_no_swap_gains(seed):
    picks, regret, costs = instance(seed, [0, 1, 2])
    money = costs[:3].sum() + 1
    assert sum(picks.sweep(money, 20, 30, True, key) for key in range(10)) > 3
    while picks.sweep(money, 0, 0, False, 0):
        pass
    chosen = set(picks.opened().tolist())
    assert picks.change == regret(chosen) - regret([0, 1, 2])
    assert picks.cost == costs[list(chosen)].sum() <= money
    for leaving, entering in itertools.product([None, *chosen], range(14)):
        other = chosen - {leaving} | {entering}
        if costs[list(other)].sum() <= money and regret(other) < regret(chosen):
            # A pick that shares no item with the one that enters is tried only if it is the weakest.
            assert regret(chosen) - regret(chosen | {entering}) == regret(chosen - {leaving}) - regret(other)


@pytest.mark.parametrize("seed", range(20))
def test_adding_and_dropping_keep_to_their_limits(seed):
    picks, regret, costs = instance(seed, [])
    picks.add(np.arange(14, dtype=np.int32), np.inf, 6, np.inf)
    chosen = picks.opened().tolist()
    assert all(picks.cost + costs[row] > 6 or regret([*chosen, row]) == regret(chosen) for row in range(14))
    assert picks.cost <= 6 and picks.change == regret(chosen) - regret([])

    picks = instance(seed, range(14))[0]
    picks.drop(np.inf, 60)
    chosen = set(picks.opened().tolist())
    assert regret(chosen) - regret(range(14)) <= 60
    assert all(regret(chosen - {row}) - regret(range(14)) > 60 for row in chosen)


@pytest.mark.parametrize("guess", [0, 1, 1e9])
@pytest.mark.parametrize("seed", range(5))
def test_the_margin_and_the_ramp_fill_the_capacity(seed, guess):
    random = np.random.default_rng(seed)
    merits, sizes = np.float32(random.lognormal(0, 3, 300).round(1)), np.float32(random.uniform(1, 9, 300))
    low, high, fraction = margin_of(ALONE, merits, sizes, 400, guess)
    assert sizes[merits >= high].sum() + fraction * sizes[merits == low].sum() == pytest.approx(400, rel=1e-5)
    shares, rate = ramp_of(ALONE, merits, sizes, 400, guess, 0.1)
    assert shares @ sizes == pytest.approx(400, rel=0.02) and rate == pytest.approx(low, rel=0.1)
    assert np.all(np.diff(shares[np.argsort(merits)]) >= 0)
    assert margin_of(ALONE, merits, sizes, 1e6, guess).low == 0


def test_rows_with_an_index_out_of_range_are_refused():
    one, items, values = np.array([1]), np.array([4], np.int32), np.ones(1, np.float32)
    for arguments in (
        (one * 0, one, items, values, 4),
        (one, one, items, values, 5),
        (one * 0, one, -items, values, 5),
    ):
        with pytest.raises(IndexError):
            Lists(*arguments)
    with pytest.raises(IndexError):
        Picks(Lists(one * 0, one, items, values, 5), np.ones(5, np.float32), np.ones(1), one)

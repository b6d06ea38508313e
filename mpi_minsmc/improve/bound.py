"""Raising the lower bound by steps of the smoothed dual."""

from mpi_minsmc._vector import sigmoid
from mpi_minsmc.objectives.sparse.dual import WHOLE, Prices
from mpi_minsmc.objectives.sparse.relaxation import Relaxation, Spend

HEAT = 0.8  # step t has this temperature over t + 2
MOST_INERTIA = 0.96
STEER_FROM = 10  # the step from which the prices are good enough to judge the rate by
DRIFT = 0.1  # a run leaves out the rows whose earnings would have to grow by this much more to get a share
LONGEST_RUN = 300  # steps
EARLY_DRIFT = 20  # and by this times the temperature's square, since the first runs move the prices far
NEGLIGIBLE = 5  # temperatures below its cost at which a row's share does not matter


def ascended(relaxation: Relaxation, prices: Prices, spend: Spend) -> tuple[Prices, float]:
    """Collective. The prices after one run of steps, and the work of its last.

    The first step takes all rows, and shows which of them matter to the others.
    """
    first, dual = prices.steps, relaxation.dual(prices.copy())
    stop = first + (3 if first == 0 else min(max(9, first * 3 // 4), LONGEST_RUN))
    for t in range(first, stop):
        temperature, inertia = HEAT / (t + 2), min(MOST_INERTIA, max(0.5, t / (t + 5)))
        ratios = dual.log_ratios()
        dual.step(sigmoid(ratios, 1 / temperature, WHOLE), temperature, inertia, steer=t >= STEER_FROM)
        spend(dual.matrix.work)
        if t == first > 0:
            dual = dual.focused(
                ratios > -(NEGLIGIBLE * temperature + DRIFT + EARLY_DRIFT * temperature**2), temperature
            )
            spend(relaxation.matrix.work / 2 + dual.matrix.work)
    prices = dual.all_prices()
    prices.steps = stop
    return prices, dual.matrix.work

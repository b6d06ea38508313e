"""Sensor placement, as an example of your own function:

    python -m mpi_minsmc --oracle data/sensors.py:river --fraction 0.6

Readings along a river are a Gaussian process. The information that sensors at the sites A give
about it is f(A) = log det(I + K_AA / noise) / 2, which is monotone and submodular.
"""

import numpy as np


class Information:
    resolution = 1e-6  # nats

    def __init__(self, names, places, costs, length_scale, noise):
        self.elements, self.costs = names, costs
        self.row = {name: row for row, name in enumerate(names)}
        squares = ((places[:, None] - places) ** 2).sum(axis=-1)
        self.matrix = np.eye(len(names)) + np.exp(-squares / (2 * length_scale**2)) / noise

    def value(self, chosen):
        """All that an oracle needs."""
        rows = sorted(self.row[name] for name in chosen)
        return np.linalg.slogdet(self.matrix[np.ix_(rows, rows)]).logabsdet / 2

    def gains(self, chosen, candidates):
        """The optional fast path: one solve serves all candidates."""
        rows, new = sorted(self.row[name] for name in chosen), [self.row[name] for name in candidates]
        cross = self.matrix[np.ix_(rows, new)]
        explained = (cross * np.linalg.solve(self.matrix[np.ix_(rows, rows)], cross)).sum(axis=0)
        return np.log(self.matrix[new, new] - explained) / 2


def river():
    """Eighty sites on a winding river. Those far from the road, which runs along y = 0, cost more."""
    km = np.arange(80) / 2
    places = np.column_stack([km, 4 * np.sin(km / 3)])
    costs = np.round(100 + 25 * np.abs(places[:, 1]))
    return Information([f"km {at:.1f}" for at in km], places, costs, length_scale=2.5, noise=0.1)

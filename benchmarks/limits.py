"""How far a solve runs past its time limits, on shapes whose single steps are long."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from benchmarks.harness import Bench, table
from benchmarks.inputs import from_matrix

ELEMENTS = 200_000
LIMIT = 2  # seconds


def _costs() -> np.ndarray:
    return np.random.default_rng(0).uniform(1, 1000, ELEMENTS)


def _few_items(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.random.default_rng(count).integers(1, 1000, (count, ELEMENTS)), _costs()


def _hub() -> tuple[sparse.sparray, np.ndarray]:
    """Each element covers a few items, and gives 1 to the last."""
    items = sparse.random_array((ELEMENTS // 4, ELEMENTS), density=20 / ELEMENTS, rng=0).sign()
    return sparse.vstack([items * (ELEMENTS // 2), np.ones((1, ELEMENTS))]).tocsc(), _costs()


SHAPES = {  # with the demand of each item
    "one item that needs half of all elements": (_hub, ELEMENTS // 2),
    "a knapsack": (lambda: _few_items(1), 250 * ELEMENTS),
    "four knapsacks": (lambda: _few_items(4), 150 * ELEMENTS),
}


def overruns(bench: Bench) -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        for number, (name, (make, demand)) in enumerate(SHAPES.items()):
            instance = from_matrix(bench, f"limits-{number}", make, demand)
            timed = bench.solve(instance, improve=LIMIT)["improve"]
            stopped = bench.stopped(instance, "--improve", 600, "--walltime", LIMIT)
            yield name, f"{timed:.2f}", f"{stopped:.2f}"

    table(
        ("Seconds", f"improving, under `--improve {LIMIT}`", f"the process, under `--walltime {LIMIT}`"),
        rows(),
    )

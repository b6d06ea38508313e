from collections.abc import Callable

import numpy as np

from mpi_minsmc.algorithm.log import Table
from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.objectives.protocol import WholePool

KINDS: tuple[str, ...]
ROUND: np.dtype[np.void]

class Nis:
    round_count: int
    pick_count: int
    p: int
    def __init__(
        self,
        pool: WholePool,
        min_gains: Int64s,
        rounds: Table,
        picks: Int32s,
        *,
        seed: int,
        first_round: int,
        p: int,
        remaining: int,
        partial: bool,
        cost: float,
        money: float,
        cheapest: float,
        guesses: Callable[[int], Int64s],
        mean_samples: int,
    ) -> None: ...
    def run(self, in_order_above: float) -> int: ...

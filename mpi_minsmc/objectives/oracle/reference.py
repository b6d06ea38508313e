"""A user's function is its own reference."""

import math

import numpy as np

from mpi_minsmc.arrays import Float32s, Int32s
from mpi_minsmc.inputs.share import Share
from mpi_minsmc.instance.cost_step import cost_step
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.oracle.source import calls_of
from mpi_minsmc.objectives.scaling.scope import Scope


class OracleReference(Reference):
    def __init__(self, share: Share, scope: Scope, picks: Int32s) -> None:
        calls = calls_of(share.source)
        self.picks, self.checksum = picks, calls.checksum()
        self.value = calls.whole_value(calls.value_again(scope.with_included(picks).tolist()))
        self.total = calls.whole_value(calls.full)
        self.cost = math.fsum(calls.costs[picks])
        usable = scope.usable(np.arange(len(calls.costs), dtype=np.int32), calls.costs)
        self.reachable = self.total  # this is only an upper bound
        usable[scope.included] = False
        self.cost_step = cost_step(calls.costs[usable])

    def bound(self, multipliers: Float32s | None, target: int) -> float:
        """Returns 0, since the function has no items and so no multipliers."""
        return 0.0

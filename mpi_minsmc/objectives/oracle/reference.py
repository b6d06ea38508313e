"""A user's function is its own reference."""

from mpi_minsmc.arrays import Float32s, Int32s
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.objectives.family import Reference
from mpi_minsmc.objectives.oracle.source import calls_of


class OracleReference(Reference):
    def __init__(self, source: Source, picks: Int32s, excluded: Int32s) -> None:
        calls = calls_of(source)
        self.checksum, self.costs, self.unrounded_total = calls.checksum(), calls.costs, calls.full
        self.value, self.total = calls.whole_value(calls.value(picks.tolist())), calls.whole_value(calls.full)

    def bound(self, source: Source, multipliers: Float32s, target: int, included: Int32s) -> float:
        """It has no items, so multipliers prove nothing."""
        return 0.0

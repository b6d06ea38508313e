"""What improving needs, beside the incumbent, to go on from the last phase that ended."""

from dataclasses import dataclass, field
from typing import Any

from mpi_minsmc.arrays import Float32s, Int32s


@dataclass(frozen=True, kw_only=True)
class SavedPrices:
    values: Float32s  # of the items that this rank owns
    momentum: Float32s
    rate: float
    steps: int


@dataclass(kw_only=True)
class Memory:
    """A checkpoint holds it. The states are a release's own, and a later one may drop them."""

    phases: int = 0  # that have ended
    prices: SavedPrices | None = None
    states: dict[str, Any] = field(default_factory=dict)  # of the schedule and of each phase, by name
    ids: dict[str, Int32s] = field(default_factory=dict)  # the arrays in those states, as "phase.field"

"""The state that improving needs, beside the incumbent, to resume after the last completed phase."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mpi_minsmc.arrays import Columns, Float32s, Int32s


@dataclass(frozen=True, kw_only=True)
class SavedPrices:
    values: Float32s  # the price of each item that this rank owns
    momentum: Float32s
    rate: float
    steps: int


@dataclass(kw_only=True)
class Memory:
    """The part of a checkpoint that improving owns. A later release may discard the states."""

    phases: int = 0  # the number of completed phases
    prices: SavedPrices | None = None
    states: dict[str, Any] = field(default_factory=dict)  # the schedule's and each phase's state, by name
    ids: dict[str, Int32s] = field(default_factory=dict)  # the arrays in those states, as "phase.field"
    # Every rank must call this when a checkpoint is written. It returns further arrays, whole on rank 0.
    more: Callable[[], Columns] = dict

"""What an objective's folder supplies. Its __init__.py puts the parts together as a Family."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpi_minsmc.arrays import Float32s, Floats, Int32s
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.objectives.goal import Goal, Incumbent
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.sparse.relaxation import Relaxation
from mpi_minsmc.objectives.sparse.search import RegionSearch
from mpi_minsmc.parallel.team import Team


class Reference(ABC):
    """f in plain numpy, with none of the solver's kernels. It is what `verify` believes.

    Making one takes a pass over the instance, which sets the attributes.
    """

    checksum: str
    costs: Floats  # of all elements
    value: int  # of the picks
    total: int  # of all elements
    unrounded_total: float | None = None

    @abstractmethod
    def bound(self, source: Source, multipliers: Float32s, target: int, included: Int32s) -> float:
        """The lower bound that the multipliers prove. `source` is the same instance, opened afresh."""


@dataclass(frozen=True, kw_only=True)
class Family:
    function: Callable[[Team, Source, Block], Objective]  # from a source and the rank's part of it
    reference: Callable[[Source, Int32s, Int32s], Reference]  # from a source, the picks and the excluded
    memory: Callable[[Size], tuple[int, int]]  # bytes that the ranks divide, and bytes on each
    improving_memory: Callable[[Header, int], tuple[int, int]] = lambda *_: (0, 0)  # more, by the entries
    # Without these two, covers are improved by values alone. The first takes what `function` made.
    relaxation: Callable[[Any, Goal, Incumbent, float], Relaxation] | None = None
    search: Callable[[Any], RegionSearch] | None = None  # from the relaxation

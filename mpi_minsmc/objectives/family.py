"""What an objective's folder supplies. Its __init__.py puts the parts together as a Family."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mpi_minsmc.arrays import Float32s, Int32s
from mpi_minsmc.inputs.share import Share
from mpi_minsmc.inputs.source import Source
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.objectives.protocol import Objective, Start, Terms
from mpi_minsmc.objectives.scaling.exact import Batches, Scaling
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team

if TYPE_CHECKING:
    from mpi_minsmc.objectives.sparse.relaxation import Relaxation
    from mpi_minsmc.objectives.sparse.search import RegionSearch
    from mpi_minsmc.objectives.tally import Tally, Wanted


class Reference(ABC):
    """f in plain numpy, with none of the solver's kernels. It is what `verify` believes.

    Making one is collective, and sets the attributes. They are the same on any number of ranks.
    """

    picks: Int32s  # rising ids, without the included elements
    checksum: str
    cost: float  # of the picks that are not included
    cost_step: int  # of the elements that are usable and not included
    value: int  # of the picks
    reachable: int  # of all usable elements
    total: int  # of all elements

    @abstractmethod
    def bound(self, multipliers: Float32s | None, target: int) -> float:
        """Collective. The lower bound that rank 0's multipliers prove."""

    def upper_bound(self, multipliers: Float32s | None, limit: float) -> float:
        """Collective. The most value that they leave room for, at costs of up to this sum."""
        return self.total


@dataclass(frozen=True, kw_only=True)
class Family:
    function: Callable[[Team, Source, Block], Objective]  # from a source and the rank's part of it
    reference: Callable[[Share, Scope, Int32s], Reference]  # from the rows, and the picks
    tally: Callable[[Any, "Wanted"], "Tally"]  # collective, from what `function` made; it leaves B alone
    memory: Callable[[Size], tuple[int, int]]  # bytes that the ranks divide, and bytes on each
    # What improving adds to those, by the entries and the ranks.
    improving_memory: Callable[[Header, int, int], tuple[int, int]] = lambda *_: (0, 0)
    # Without these two, covers are improved by values alone. The first takes what `function` made.
    relaxation: Callable[[Any, Terms, Start], "Relaxation"] | None = None
    search: Callable[[Any], "RegionSearch"] | None = None  # from the relaxation
    scaling: Callable[[Team, Source, Batches, Scope], Scaling] = (
        Scaling  # it chooses how, if there is a choice
    )

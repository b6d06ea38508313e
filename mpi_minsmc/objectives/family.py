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
    from mpi_minsmc.median.problem import Median
    from mpi_minsmc.objectives.sparse.relaxation import Relaxation
    from mpi_minsmc.objectives.sparse.search import RegionSearch
    from mpi_minsmc.objectives.tally import Tally, Wanted


class Reference(ABC):
    """Evaluates f in plain numpy, with none of the solver's kernels. `verify` relies on it.

    Every rank must construct it and call its methods. Its attributes are the same on any number of ranks.
    """

    picks: Int32s  # the sorted ids of the picks, without the included elements
    checksum: str
    cost: float  # the cost of the picks
    cost_step: int  # the step that divides the costs of all usable elements that are not included
    value: int  # the value of the picks and the included elements
    reachable: int  # the value of all usable elements
    total: int  # the value of all elements

    @abstractmethod
    def bound(self, multipliers: Float32s | None, target: int) -> float:
        """Returns the lower bound on the cost that rank 0's multipliers prove."""

    def upper_bound(self, multipliers: Float32s | None, limit: float) -> float:
        """Returns the upper bound on the value that rank 0's multipliers prove, for a budget of `limit`."""
        return self.total


@dataclass(frozen=True, kw_only=True)
class AsMedian:
    """An objective's rows as the problem that prices and swaps solve. A site's position is its id."""

    median: "Median"
    free: Int32s  # the sorted ids of the allowed elements that cost nothing, which the median takes as given
    multipliers: Callable[[Float32s], Float32s]  # turns this rank's prices into the relaxation's


@dataclass(frozen=True, kw_only=True)
class Family:
    function: Callable[[Team, Source, Block], Objective]  # makes the objective from this rank's rows
    reference: Callable[[Share, Scope, Int32s], Reference]  # makes the reference from the rows and the picks
    tally: Callable[[Any, "Wanted"], "Tally"]  # tallies a solution on every rank, and leaves B alone
    memory: Callable[[Size], tuple[int, int]]  # gives the bytes divided among the ranks, and those on each
    # This gives what improving adds to those two, from the header, the entries and the ranks.
    improving_memory: Callable[[Header, int, int], tuple[int, int]] = lambda *_: (0, 0)
    # Without these two, improving uses only the values of f. The first takes the objective.
    relaxation: Callable[[Any, Terms, Start], "Relaxation"] | None = None
    search: Callable[[Any], "RegionSearch"] | None = None  # it takes the relaxation
    median: Callable[[Any, Terms], AsMedian] | None = None  # it takes the objective, and needs the relaxation
    # This makes the scaling. An objective that has several chooses among them here.
    scaling: Callable[[Team, Source, Batches, Scope], Scaling] = Scaling

"""All of an instance but its costs and rows."""

from dataclasses import dataclass, field, replace

import numpy as np

from mpi_minsmc.arrays import NONE, Floats, Int32s, Int64s
from mpi_minsmc.instance.distances import Coordinates, Distances
from mpi_minsmc.instance.locations import Locations
from mpi_minsmc.instance.names import Names


@dataclass(frozen=True, kw_only=True)
class Header:
    objective: str  # its name in objectives/registry.py, which says what the rows and the items mean
    elements: Names
    items: Names
    description: str  # how the input was understood, such as "dominating set of an undirected graph"
    weights: Int64s | None = None  # w_i >= 0; None: all 1
    demands: Int32s | None = None  # d_i >= 0; None: all 1
    unit: float = 1.0  # f is a whole number; the user's value is f * unit
    amount_unit: float = 1.0  # the same factor for an amount or a demand; no answer depends on it
    score_unit: float = 0.0  # the same factor for an item's unweighted score, if that is not an amount
    parameters: dict[str, Int64s] = field(default_factory=dict)  # whatever else the objective needs
    locations: Locations | None = None  # like the names, only rank 0 is sure to have them
    points: Coordinates | None = None  # what the rows were made from, if from points; likewise
    distances: Distances | None = None  # set if the amounts stand for distances
    dense: bool = False  # whether the blocks have the dense layout
    # Numbers that cannot be made whole stay as they were given, until objectives/scaling rounds them.
    real_weights: Floats | None = None  # used in place of `weights`
    real_demands: Floats | None = None  # replaces `demands`; the weights and amounts are then real too
    real_amounts: bool = False  # whether the rows have floats; the weights are then real too
    curve: str = ""  # the name of the concave function, if real amounts go with one
    # These hold the ids of the elements that the input itself includes or excludes, in ascending order.
    locked_in: Int32s = field(default_factory=NONE.copy)
    locked_out: Int32s = field(default_factory=NONE.copy)

    @property
    def is_real(self) -> bool:
        return self.real_weights is not None

    @property
    def item_weights(self) -> Floats:
        """The weights as floats, not yet multiplied by the unit."""
        if self.real_weights is not None:
            return self.real_weights
        return np.ones(self.items.count) if self.weights is None else self.weights.astype(np.float64)

    @property
    def has_given_distances(self) -> bool:
        """Whether the amounts stand for distances and hold them exactly, not rounded to a step."""
        return self.distances is not None and not self.distances.is_rounded

    @property
    def amount_type(self) -> type:
        return np.float64 if self.real_amounts else np.uint16 if self.dense else np.int32

    def without_names(self) -> "Header":
        return replace(
            self,
            elements=Names(self.elements.count),
            items=Names(self.items.count),
            locations=None,
            points=None,
        )


@dataclass(frozen=True)
class Size:
    """What is known of an instance before it is loaded. The header need be right only in its sizes."""

    header: Header
    entries: int  # may be an estimate
    has_amounts: bool

    @property
    def entry_bytes(self) -> int:
        if self.header.dense:
            return np.dtype(self.header.amount_type).itemsize
        return 4 + np.dtype(self.header.amount_type).itemsize if self.has_amounts else 4

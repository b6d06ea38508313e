"""All of an instance but its costs and rows."""

from dataclasses import dataclass, replace

from mpi_minsmc.arrays import Int32s, Int64s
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
    dense: bool = False  # whether the blocks have the dense layout

    def without_names(self) -> "Header":
        return replace(self, elements=Names(self.elements.count), items=Names(self.items.count))


@dataclass(frozen=True)
class Size:
    """What is known of an instance before it is loaded. The header need be right only in its sizes."""

    header: Header
    entries: int  # or about so many
    has_amounts: bool

    @property
    def entry_bytes(self) -> int:
        if self.header.dense:
            return 2
        return 8 if self.has_amounts else 4

"""All of an instance but its costs and footprints."""

from dataclasses import dataclass
from typing import Literal

from mpi_minsmc.arrays import Int32s, Int64s
from mpi_minsmc.instance.names import Names


@dataclass(frozen=True)
class Header:
    """With a_vi the amounts in the footprints, the objective is one of

    coverage:  f(A) = sum_i w_i min(d_i, sum_{v in A} a_vi)
    facility:  f(A) = sum_i w_i max_{v in A} a_vi
    oracle:    the user's own function, which has no items
    """

    objective: Literal["coverage", "facility", "oracle"]
    elements: Names
    items: Names
    description: str  # how the input was understood, such as "dominating set of an undirected graph"
    weights: Int64s | None = None  # w_i >= 0; None: all 1
    demands: Int32s | None = None  # d_i >= 0, for coverage; None: all 1
    unit: float = 1.0  # f is a whole number; the user's value is f * unit
    dense: bool = False  # whether the blocks have the dense layout (facility only)

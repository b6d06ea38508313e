"""The way back from the amounts of facility location to the distances that they stand for."""

from dataclasses import dataclass

from mpi_minsmc.arrays import Floats

KEPT_COLUMNS = 32  # beside rows of neighbours, more coordinates would take most of each rank's memory


@dataclass(frozen=True, kw_only=True)
class Coordinates:
    """A row an id, as the metric takes it."""

    metric: str
    points: Floats  # of the items
    sites: Floats  # of the elements; the same array if every point is both


@dataclass(frozen=True, kw_only=True)
class Distances:
    """An entry's amount is its item's ceiling less its distance, both in steps, unless it is the distance."""

    step: float
    ceilings: Floats  # one for all items, or one each
    is_capped: bool  # whether an item may go unserved, and then counts as being at its ceiling
    is_rounded: bool = False  # whether the amounts are only the nearest whole numbers
    coordinates: Coordinates | None = None  # from which rounded amounts can be found exactly
    is_direct: bool = False  # whether the amounts are real, and are the distances themselves
    is_computed: bool = False  # whether such distances come from points or neighbours, and not from a table

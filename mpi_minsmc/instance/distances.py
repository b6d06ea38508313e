"""What is needed to turn the amounts of facility location back into distances."""

from dataclasses import dataclass

from mpi_minsmc.arrays import Floats

# Coordinates are kept up to this many dimensions. More would take more memory than the rows of neighbours.
KEPT_COLUMNS = 32


@dataclass(frozen=True, kw_only=True)
class Coordinates:
    """The coordinates in the form that the metric takes, with one row for each id."""

    metric: str
    points: Floats  # the items' coordinates
    sites: Floats  # the elements' coordinates; the same array if every point is also a site


@dataclass(frozen=True, kw_only=True)
class Distances:
    """An entry's amount is its item's ceiling minus its distance, both in steps, unless `is_direct`."""

    step: float
    ceilings: Floats  # one ceiling for all items, or one for each
    is_capped: bool  # whether an item may go unserved, and then counts as being at its ceiling
    is_rounded: bool = False  # whether the amounts were rounded to whole steps
    coordinates: Coordinates | None = None  # what the exact distances can be computed from, if rounded
    is_direct: bool = False  # whether the amounts are real, and are the distances themselves
    is_computed: bool = False  # whether direct distances come from points or neighbours, not from a table

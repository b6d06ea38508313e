"""A solution's tally: what each pick contributes, and how well each item is served."""

from dataclasses import dataclass, field

from mpi_minsmc.arrays import Columns, Int32s


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """What to tally. It is the same on every rank."""

    picks: Int32s  # distinct ids, in the solution's order
    included: int  # how many of the first picks are included elements
    most_items: int | None  # how many of the worst served items to list; None lists all, at any cost
    sample: Int32s  # the sorted ids of further items to list, for the map
    has_time: bool  # whether the job is long enough for a tally of any size
    tolerance: float  # the fraction by which a demand may be missed
    queries: int  # the most queries of a user's function, unless all items are asked for


@dataclass(frozen=True, kw_only=True)
class Tally:
    """The columns of /answer in docs/files.md, in the user's numbers. Only rank 0's tally is whole."""

    picks: Columns = field(default_factory=dict)
    items: Columns = field(default_factory=dict)
    sample: Columns = field(default_factory=dict)

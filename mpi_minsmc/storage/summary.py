"""A run's summary, in the user's numbers. The fields are the keys of the JSON, which docs/files.md explains.

A field that defaults to None does not apply to every run, or is lacking in the files of an earlier release.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mpi_minsmc.records import flattened

State = Literal["rounds", "improving", "finished"]


@dataclass(frozen=True, kw_only=True)
class Seconds:
    load: float
    solve: float
    improve: float
    total: float


@dataclass(frozen=True, kw_only=True)
class Reach:
    """The expected number of vertices that some seeds reach."""

    estimate: float  # measured on fresh samples, and so unbiased
    low: float  # `low` and `high` are the estimate's 95% Wilson interval
    high: float
    training: float  # the reach on the samples that the seeds were chosen on
    samples: int
    fresh_samples: int
    agrees: bool
    meets_target: bool | None = None
    added: int | None = None  # the number of seeds that were added to meet the target


@dataclass(frozen=True, kw_only=True)
class DistanceSummary:
    """The distances from the items to their nearest picks. The first three are None if nothing is picked."""

    mean_distance: float | None
    total_distance: float | None
    largest_distance: float | None
    unserved: int
    total_weight: float
    # If each point serves only its neighbours, the other figures are of that problem. These three are true.
    among_neighbours: bool | None = None
    true_mean_distance: float | None = None
    true_total_distance: float | None = None
    true_largest_distance: float | None = None
    distance_error: float | None = None
    mean_distance_target: float | None = None
    mean_distance_bound: float | None = None
    total_distance_bound: float | None = None


@dataclass(frozen=True, kw_only=True)
class Summary:
    # The solution.
    state: State
    feasible: bool
    cost: float
    value: float
    size: int
    included: int
    cost_of_included: float | None = None
    uncovered: int | None = None
    distances: DistanceSummary | None = flattened()  # noqa: RUF009
    reach: Reach | None = None

    # The goal, and how near the solution is to the best.
    target: float
    budget: float | None = None
    total: float
    unit: float
    tolerance: float | None = None
    rounding_error: float | None = None
    lower_bound: float
    upper_bound: float | None = None
    bound_by: str | None = None
    gap: float | None
    optimal: bool
    optimal_within: float | None = None
    promised_ratio: float

    # The earlier stages.
    adaptive_rounds: int
    round_bound: float | None
    oracle_queries: int
    sampled_sites: int | None = None  # if the rounds ran on a sample of the sites, its size
    cost_after_rounds: float | None = None
    pruned: int | None = None
    cost_after_pruning: float | None = None
    value_after_pruning: float | None = None
    cost_of_start: float | None = None

    # What was solved, and how.
    method: Literal["sample", "paper", "sweep", "greedy"]
    epsilon: float
    seed: int
    input: str
    description: str
    objective: str
    elements: int
    items: int
    entries: int
    checksum: str
    ranks: int
    peak_rss_mb: list[float]
    seconds_waiting: list[float]
    seconds: Seconds

    @property
    def mean_distance(self) -> float | None:
        return None if self.distances is None else self.distances.mean_distance

    @property
    def left_out(self) -> int:
        """The number of items that are uncovered or unserved."""
        return max(self.uncovered or 0, self.distances.unserved if self.distances else 0)

    def mean_distances(self, values: Any) -> Any:
        """Returns the mean distance at each of these values. Value plus total distance is a constant."""
        assert self.distances is not None and self.distances.total_distance is not None
        return (
            np.maximum(0, self.distances.total_distance + (self.value - values)) / self.distances.total_weight
        )

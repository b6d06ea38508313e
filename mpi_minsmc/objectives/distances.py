"""The true levels of facility location, and the distances that they stand for, in plain numpy.

Here an entry's *level* is its similarity, or its negated distance, in the header's steps. So a distance keeps
its digits however high the ceiling is. With no pick, an item is at its *base* level.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.metrics import between
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.units import to_user
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.summary import DistanceSummary

NEGLIGIBLE = 1e-10  # a relative error in a total distance that the printed digits do not show
ROUNDING = 0.501  # the largest error, in steps, of an amount that was rounded to the nearest step


def base_levels(header: Header) -> Floats:
    return np.broadcast_to(
        0.0 if header.distances is None else -header.distances.ceilings, header.items.count
    )


def entries_above(header: Header, block: Block, floors: Floats) -> Block:
    """Returns the entries whose levels are above their items' floors, with those levels as their amounts.

    For points, the stored amounts only select the entries whose distance is computed from the coordinates.
    """
    distances, amounts, base = header.distances, block.amounts_or_ones(), base_levels(header)
    coordinates = None if distances is None else distances.coordinates
    is_direct = distances is not None and distances.is_direct
    given, least = (
        (-amounts, floors) if is_direct else (amounts, floors - base - (ROUNDING if coordinates else 0))
    )
    if block.items is None:
        kept = np.flatnonzero(given.reshape(-1, len(floors)) >= least)
        items = (kept % len(floors)).astype(np.int32)
    else:
        kept = np.flatnonzero(given >= least[block.items])
        items = block.items[kept]
    levels = given[kept] if is_direct else given[kept] + base[items]
    if distances and coordinates:
        sites = np.repeat(block.ids, np.diff(np.searchsorted(kept, block.offsets)))
        levels = -between(coordinates, sites, items) / distances.step
    if distances and not distances.is_capped:  # even the farthest pick is better than none
        levels = np.maximum(levels, np.nextafter(base[items], 0))
    is_above = levels > floors[items]
    offsets = np.searchsorted(kept[is_above], block.offsets)
    return replace(block, offsets=offsets, items=items[is_above], amounts=levels[is_above])


def best_levels(team: Team, header: Header, blocks: Iterable[Block]) -> Floats:
    """Every rank must call this. Returns each item's highest level in all ranks' rows."""
    base = base_levels(header)
    levels = base.copy()
    for block in blocks:
        floors = levels
        if block.amounts is not None and block.amounts.dtype == np.uint16:  # only those near the best matter
            floors = np.maximum(
                levels, base + block.amounts.reshape(-1, len(base)).max(axis=0, initial=0) - 1
            )
        better = entries_above(header, block, floors)
        assert better.items is not None and better.amounts is not None
        np.maximum.at(levels, better.items, better.amounts)
    return team.allreduce(levels, "MAX")


def check_mean_distance(header: Header, origin: str) -> None:
    """Raises InputError unless a mean distance can be the target."""
    if header.distances is None:
        raise InputError(
            f"{origin}: a mean distance is a target for points, or for distances (--metric distance), with "
            "no radius; an instance file of points from release 0.1.0 has to be converted again"
        )
    if header.distances.is_rounded and header.distances.coordinates is None:
        raise InputError(
            f"{origin}: holds only rounded distances; convert its input again for a mean distance"
        )


class Ruler:
    """Converts between levels and distances. A set's value and its total distance add up to `ceiling`."""

    def __init__(self, header: Header) -> None:
        assert header.distances is not None
        self.header, self.distances, self._weights = header, header.distances, header.item_weights
        self.weight = math.fsum(self._weights.data) / round(self.distances.step / header.unit)  # of all items

    @property
    def weights(self) -> Floats:
        """The items' weights in the user's numbers."""
        return self._weights / round(self.distances.step / self.header.unit)

    @cached_property
    def ceiling(self) -> float:
        return self.total(base_levels(self.header))

    @cached_property
    def whole_ceiling(self) -> int:
        """The exact ceiling in whole units, if the amounts and the weights are whole."""
        ceilings = -base_levels(self.header).astype(np.int64)
        return int(ceilings.sum() if self.header.weights is None else ceilings @ self.header.weights)

    def total(self, levels: Floats) -> float:
        return to_user(0.0 - math.fsum((self._weights * levels).data), self.header.unit)

    def of(self, levels: Floats) -> Floats:
        """Returns the distance at each level."""
        return to_user(0.0 - levels, self.distances.step)

    def whole_value_for(self, mean: float) -> int:
        """Returns the least whole value with this mean distance. If all must be served, it is positive."""
        weight = self.header.items.count if self.header.weights is None else int(self.header.weights.sum())
        # A mean such as 1/3 can only be given to the last digit of a float.
        steps = Fraction(mean) * round(1 / self.distances.step) * (1 + Fraction(1, 10**15))
        return max(
            self.whole_ceiling - math.floor(steps * weight), 0 if self.distances.is_capped else min(1, weight)
        )

    def measured(self, levels: Floats, size: int, target: float | None) -> DistanceSummary:
        """Returns the summary of the distances to `size` picks that give the items these levels."""
        distances, counts = self.distances, self._weights > 0
        total = self.total(levels) if self.weight and (size or distances.is_capped) else None
        is_unserved = counts & (levels == base_levels(self.header)) & distances.is_capped
        return DistanceSummary(
            mean_distance=None if total is None else total / self.weight,
            total_distance=total,
            largest_distance=None if total is None else float(self.of(levels).max(where=counts, initial=0)),
            unserved=int(np.count_nonzero(is_unserved)),
            total_weight=self.weight,
            among_neighbours=(distances.is_capped and (distances.is_computed or distances.is_rounded))
            or None,
            distance_error=self._error(total),
            mean_distance_target=None if target is None else float(target),
        )

    def _error(self, total: float | None) -> float | None:
        """Returns how far a distance may be off, if the instance file of an earlier release has lost it."""
        distances = self.distances
        if distances.is_rounded:
            return distances.step / 2 if distances.coordinates is None else None
        if distances.is_direct or not self.header.real_amounts or total is None:
            return None
        error = math.ulp(distances.ceilings.max())  # format 2 stores the ceiling less the distance
        return error if error * self.weight > NEGLIGIBLE * total else None

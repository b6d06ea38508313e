"""From the rows of some picks to the items' distances, in plain numpy."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.metrics import between
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.distances import KEPT_COLUMNS
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.units import to_user
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.summary import DistanceSummary

ROUNDING = 0.501  # steps by which a rounded amount may be off
SMALL = 2**22  # pairs of a site and a point, up to which the search itself can have their exact distances


def is_small(header: Header) -> bool:
    return header.elements.count * header.items.count <= SMALL


def uses_coordinates(header: Header, scope: Scope) -> bool:
    """Whether values are to be those of the points' exact distances, and not of their rounded ones."""
    if header.distances is None or header.distances.coordinates is None:
        return False
    return is_small(header) if scope.target is None else scope.target.mean_distance is not None


def entries_above(header: Header, block: Block, floors: Floats, unrounded: bool) -> Block:
    """The entries whose amounts, as floats, are above their items' floors, which are at least 0.

    If `unrounded`, these are the amounts that the coordinates give, where there are any.
    """
    distances = header.distances if unrounded else None
    coordinates = distances and distances.coordinates
    least = floors - ROUNDING if coordinates else floors
    amounts = block.amounts_or_ones()
    if block.items is None:
        kept = np.flatnonzero(amounts.reshape(-1, len(floors)) > least)
        items = (kept % len(floors)).astype(np.int32)
    else:
        kept = np.flatnonzero(amounts > least[block.items])
        items = block.items[kept]
    amounts = amounts[kept].astype(np.float64)
    if distances and coordinates:
        sites = np.repeat(block.ids, np.diff(np.searchsorted(kept, block.offsets)))
        amounts = distances.ceilings - between(coordinates, sites, items) / distances.step
        is_above = amounts > floors[items]
        kept, items, amounts = kept[is_above], items[is_above], amounts[is_above]
    return Block(block.ids, block.costs, np.searchsorted(kept, block.offsets), items, amounts)


def best_amounts(team: Team, header: Header, blocks: Iterable[Block], unrounded: bool = True) -> Floats:
    """Collective. Each item's highest amount in all ranks' rows."""
    levels = np.zeros(header.items.count)
    for block in blocks:
        floors = levels
        if block.items is None and block.amounts is not None:  # only those near the best need a look
            floors = np.maximum(levels, block.amounts.reshape(-1, len(levels)).max(axis=0, initial=0) - 1.0)
        better = entries_above(header, block, floors, unrounded)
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
            f"{origin}: a mean distance is checked against the coordinates, which are not kept here; "
            f"give the points as a dense table, and with neighbours at most {KEPT_COLUMNS} columns"
        )


def measured(header: Header, levels: Floats, size: int, target: float | None) -> DistanceSummary:
    """Returns the distances to so many picks, which have these best amounts."""
    scale = Scale(header)
    distances = scale.distances
    total = scale.total(levels) if scale.weight and (size or distances.is_capped) else None
    return DistanceSummary(
        mean_distance=None if total is None else total / scale.weight,
        total_distance=total,
        largest_distance=None if total is None else scale.largest(levels),
        unserved=scale.unserved(levels),
        total_weight=scale.weight,
        distance_error=distances.step / 2 if distances.is_rounded and distances.coordinates is None else None,
        mean_distance_target=None if target is None else float(target),
    )


class Scale:
    """Between values and distances. A set's value and its total distance add up to `ceiling`."""

    def __init__(self, header: Header) -> None:
        assert header.distances is not None
        self.header, self.distances, self._weights = header, header.distances, header.item_weights
        self._weight = math.fsum(self._weights.data)
        self.ceiling = self.total(np.zeros(1))
        self.weight = self._weight / round(self.distances.step / header.unit)  # of all items

    def total(self, levels: Floats) -> float:
        return to_user(math.fsum((self._weights * (self.distances.ceilings - levels)).data), self.header.unit)

    def largest(self, levels: Floats) -> float:
        return float(self.distances.of(levels).max(where=self._weights > 0, initial=0))

    def unserved(self, levels: Floats) -> int:
        return int(np.count_nonzero((levels == 0) & (self._weights > 0))) if self.distances.is_capped else 0

    def mean(self, value: float) -> float:
        return max(0.0, self.ceiling - value) / (self.weight or 1)

    def value_for(self, mean: float) -> float:
        """Where every item has to be served, no mean distance is reached without a pick."""
        return max(self.ceiling - mean * self.weight, 0 if self.distances.is_capped else self.ceiling * 1e-12)

    def whole_value_for(self, mean: float) -> int:
        """The same in units, exactly, for amounts and weights that are whole."""
        weights = (
            np.ones(len(self._weights), np.int64) if self.header.weights is None else self.header.weights
        )
        ceiling, weight = int((weights * self.distances.ceilings.astype(np.int64)).sum()), int(weights.sum())
        # A mean such as 1/3 can only be given to the last digit of a float.
        steps = Fraction(mean) * round(1 / self.distances.step) * (1 + Fraction(1, 10**15))
        return max(ceiling - math.floor(steps * weight), 0 if self.distances.is_capped else min(1, weight))

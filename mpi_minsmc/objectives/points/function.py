"""Facility location on points, as the goals and the run file see it."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Int32s
from mpi_minsmc.inputs.builders.point_facility import Unpaired
from mpi_minsmc.median.problem import Median, Placement
from mpi_minsmc.objectives.points.indexed import IndexedMeasure
from mpi_minsmc.objectives.points.scaling import TOP, PointScaling
from mpi_minsmc.objectives.protocol import SetFunction
from mpi_minsmc.objectives.scaling.scope import Scope
from mpi_minsmc.parallel.team import Team


class PointFunction(SetFunction):
    """Every rank must construct it and call its methods."""

    scaling: PointScaling
    total, entries, bound_error = TOP, 0, 2e-10

    def __init__(self, team: Team, points: Unpaired, scope: Scope, origin: str) -> None:
        self.team, self.checksum = team, points.point_set.checksum
        self.measure = IndexedMeasure(team, points.header(team), points.point_set, scope)
        self.scaling = PointScaling(self.measure)
        self.scaling.check(origin)
        self.header = replace(self.measure.header, unit=self.scaling.unit)
        self.ids = self.measure.site_order[self.measure.own_sites]
        self.costs, self.index = self.measure.costs[self.ids], self.measure

    def value_of(self, members: Int32s) -> int:
        if self.team.sum(len(members)) == np.count_nonzero(self.measure.is_usable):
            return TOP
        return self.scaling.whole_value(np.sort(self.team.allgather(self.ids[members])[0]))

    def median(self, money: float) -> Median:
        return self.measure.median(self.scaling.unit, money, self.scaling.limit)

    def focus(self, regret: float) -> None:
        """Makes the unit suit this regret, which is in the present one."""
        self.scaling.focus(regret * self.scaling.unit)
        self.header = replace(self.header, unit=self.scaling.unit)

    def sites_of(self, ids: Int32s) -> Int32s:
        """Returns the positions of the sites that stand for these ids, of those that are on offer."""
        offered = self.measure.offered[ids]
        return np.unique(self.measure.positions[offered[offered >= 0]])

    def picks_of(self, placement: Placement) -> Int32s:
        """Returns the sorted ids of the picks, and of the free sites that are the nearest to some item."""
        measure, included = self.measure, self.scaling.scope.included
        picks = np.sort(measure.site_order[placement.picks])
        free = np.setdiff1d(np.flatnonzero(measure.is_given).astype(np.int32), included)
        if len(free):
            places = measure.queries.nearest(
                measure.positions[np.concatenate([free, included, picks])], 1
            ).places
            is_used = np.zeros(len(free), np.int32)
            is_used[places[(places[:, 0] < len(free)) & (measure.weights > 0)]] = 1
            picks = np.union1d(picks, free[self.team.allreduce(is_used, "MAX") > 0])
        elif len(picks):
            self.scaling.remember(self.scaling.scope.with_included(picks), placement.distances[:, 0].copy())
        return picks

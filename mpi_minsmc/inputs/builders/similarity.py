"""From distances to facility location: a similarity is some ceiling less the distance.

Where the coordinates are kept, a row holds its similarities in 16 bits, and the true distances are worked out
when they are needed. Elsewhere it holds the distances themselves.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.inputs.builders._distances import fill_levels
from mpi_minsmc.inputs.builders.metrics import METRICS
from mpi_minsmc.inputs.builders.sources import scaled_weights
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.distances import Coordinates, Distances
from mpi_minsmc.instance.header import Header, Size
from mpi_minsmc.instance.limits import MAX_DENSE_AMOUNT


@dataclass(frozen=True, kw_only=True)
class Similarity:
    """All that defines the instance except the ceiling, which comes from the widest squared distance."""

    partial_header: Header  # it has no weights or unit yet
    metric: str
    served: int  # the number of items in a row
    costs: Floats | None
    weights: Floats | None
    coordinates: Coordinates | None = None
    measure: str = ""  # what the description calls the distance, if not by its metric

    @property
    def size(self) -> Size:
        header = self._weighted[0]
        return Size(header, header.elements.count * self.served, has_amounts=True)

    def without_names(self) -> "Similarity":
        return replace(self, partial_header=self.partial_header.without_names())

    def header(self, widest: float) -> Header:
        header, scale = self._weighted
        diameter = METRICS[self.metric].distance(self._above_noise(widest))
        similarity = f"{diameter:.6g} - {self.measure or self.metric} distance"
        description = (
            f"{header.description}; similarity {similarity if diameter else '1, as all points are alike'}"
        )
        if self.coordinates is None:
            ceilings = np.array([diameter or 1.0])
            distances = Distances(
                step=1.0, ceilings=ceilings, is_capped=not header.dense, is_direct=True, is_computed=True
            )
            return replace(header, description=description, distances=distances)
        step = (diameter or 1.0) / MAX_DENSE_AMOUNT
        return replace(
            header,
            description=description,
            unit=(diameter or 1.0) / (MAX_DENSE_AMOUNT * scale),
            amount_unit=step,
            distances=Distances(
                step=step,
                ceilings=np.array([float(MAX_DENSE_AMOUNT)]),
                is_capped=not header.dense,
                is_rounded=True,
                coordinates=self.coordinates,
            ),
        )

    @property
    def amount_type(self) -> type:
        return np.float64 if self.coordinates is None else np.uint16

    def fill(self, squares: Floats, widest: float, amounts: NDArray[Any]) -> None:
        if self.coordinates is None:
            amounts[:] = METRICS[self.metric].distances(squares)
        else:
            fill_levels(squares, METRICS[self.metric].curve.kind, self._above_noise(widest), amounts)

    def costs_of(self, ids: Int32s) -> Floats:
        return np.ones(len(ids)) if self.costs is None else self.costs[ids]

    def neighbour_block(self, ids: Int32s, near: NDArray[Any], squares: Floats, widest: float) -> Block:
        """Returns a block, given a row of neighbours for each id, in any order and padded with -1."""
        order = np.argsort(near, axis=1)
        levels: NDArray[Any] = np.empty(near.shape, self.amount_type)
        near = np.take_along_axis(near, order, axis=1)
        self.fill(np.minimum(np.take_along_axis(squares, order, axis=1), widest), widest, levels)
        kept = (near >= 0) & ((levels > 0) | (self.coordinates is None))
        return Block(
            ids=ids,
            costs=self.costs_of(ids),
            offsets=offsets_of(kept.sum(axis=1)),
            items=near[kept].astype(np.int32),
            amounts=levels[kept].astype(self._weighted[0].amount_type),
        )

    def _above_noise(self, widest: float) -> float:
        return widest if widest > METRICS[self.metric].noise else 0.0

    @cached_property
    def _weighted(self) -> tuple[Header, float]:
        if self.coordinates is None:
            given = np.ones(self.partial_header.items.count) if self.weights is None else self.weights + 0.0
            return replace(self.partial_header, real_weights=given, real_amounts=True), 1.0
        weights, scale, real_weights = scaled_weights(self.weights, MAX_DENSE_AMOUNT)
        return replace(self.partial_header, weights=weights, real_weights=real_weights), scale

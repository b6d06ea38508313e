"""Concave coverage in the user's numbers."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.concave import CURVES, Concave
from mpi_minsmc.objectives.scaling.chords import by_chords
from mpi_minsmc.objectives.scaling.exact import Remainder
from mpi_minsmc.objectives.scaling.real import SummedScaling
from mpi_minsmc.objectives.scaling.steps import TOLERANCE, Rounding


class RealConcave(SummedScaling):
    was_rounded = True

    @cached_property
    def curve(self) -> Concave:
        if self.header.curve not in CURVES:
            raise ValueError(f"there is no curve {self.header.curve!r}")
        return CURVES[self.header.curve]

    def entries(self, block: Block) -> tuple[Int32s, Floats]:
        items, given = super().entries(block)
        return items, self.curve.amounts(given)

    def scores(self, levels: Floats, items: Int32s | slice = slice(None)) -> Floats:
        return self.curve.phi(levels)

    @cached_property
    def needs(self) -> Floats:
        return np.minimum(self.supply, self.curve.flat_from) * (1 - TOLERANCE)

    @cached_property
    def rounding(self) -> Rounding:
        return by_chords(self.team, self.header, self.batches, self.curve)

    def remainder(self, levels: Floats, blocks: Iterable[Block]) -> Remainder:
        """Returns a cover problem. Under a partial target, an amount is what it alone adds to the score."""
        if self.is_full:
            missing = np.maximum(0, self.needs - levels) * self.wanted
            return self.cover_of(missing, levels, blocks, lambda _, amounts: amounts)
        rise, missing = self.curve.rise, np.maximum(0, self.supply - levels) * self.wanted
        demands = rise(levels, missing + TOLERANCE * self.supply) * self.wanted
        return self.cover_of(demands, levels, blocks, lambda items, amounts: rise(levels[items], amounts))

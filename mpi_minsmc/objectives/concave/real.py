"""Concave coverage in the user's numbers."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpi_minsmc.arrays import Floats, Int32s
from mpi_minsmc.instance.block import Block, without_zeros
from mpi_minsmc.instance.concave import CURVES, Concave
from mpi_minsmc.instance.partition import join
from mpi_minsmc.objectives.scaling.chords import by_chords
from mpi_minsmc.objectives.scaling.exact import Remainder
from mpi_minsmc.objectives.scaling.real import SummedScaling
from mpi_minsmc.objectives.scaling.scope import Target
from mpi_minsmc.objectives.scaling.steps import SMALLEST, TOLERANCE, Rounding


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
        missing = np.maximum(0, (self.needs if self.is_full else self.supply) - levels) * self.wanted
        demands = (
            missing
            if self.is_full
            else self.curve.rise(levels, missing + TOLERANCE * self.supply) * self.wanted
        )
        header = Remainder.cover(
            self.header.elements, np.maximum(self.weights, SMALLEST) * self.wanted, demands
        )

        def useful(block: Block) -> Block:
            items, amounts = self.entries(block)
            amounts = amounts if self.is_full else self.curve.rise(levels[items], amounts)
            return without_zeros(replace(block, amounts=np.minimum(amounts, demands[items])))

        target = Target(k=None if self.is_full else -self.slack(levels))
        return Remainder(header, join(map(useful, blocks), header), target)

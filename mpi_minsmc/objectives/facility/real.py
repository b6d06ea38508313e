"""Facility location whose weights or similarities have to be rounded."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Bools, Floats, Int32s
from mpi_minsmc.inputs.builders.scaling import scaled_weights
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.partition import batches_of, join
from mpi_minsmc.objectives.distances import ROUNDING, best_amounts, entries_above, is_small, uses_coordinates
from mpi_minsmc.objectives.scaling.real import VALUE_BITS, RealScaling, Rounding

AMOUNT_BITS = 30


@dataclass(frozen=True, kw_only=True)
class _RowRounding(Rounding):
    """One that may change the layout too."""

    whole: Callable[[Block], Block]

    def rows(self, block: Block) -> Block:
        return join(map(self.whole, batches_of(block)), self.header)


class RealFacility(RealScaling):
    @property
    def from_coordinates(self) -> bool:
        return uses_coordinates(self.header, self.scope)

    def levels_of(self, blocks: Iterable[Block]) -> Floats:
        return best_amounts(self.team, self.header, blocks, self.from_coordinates)

    def most_scores(self) -> Floats:
        return self.supply

    def remainder(self, levels: Floats, blocks: Iterable[Block]) -> tuple[Header, Block]:
        header = replace(
            self.header,
            dense=False,
            weights=None,
            real_weights=self.header.item_weights,
            real_demands=self.supply,
            distances=None,
        )

        def useful(block: Block) -> Block:
            block = entries_above(self.header, block, levels, self.from_coordinates)
            assert block.amounts is not None
            return replace(block, amounts=block.amounts - levels[block.items])

        return header, join(map(useful, blocks), header)

    def spare(self, ids: Int32s, candidates: Block) -> Bools:
        leaves = np.zeros(len(candidates), np.bool_)
        for row, candidate in enumerate(candidates.ids):
            if self.meets(self.levels(others := ids[ids != candidate])):
                leaves[row], ids = True, others
        return leaves

    def rounded(self) -> Rounding:
        if self.header.real_demands is not None or (self.from_coordinates and is_small(self.header)):
            return self._with_rounded_amounts()
        rounding = self.with_rounded_weights(max(1.0, self.largest.max()))
        if not self.from_coordinates or not rounding.target:
            return rounding
        error = math.ceil(ROUNDING * rounding.header.item_weights.sum())  # these were not rounded up
        return replace(rounding, target=max(1, rounding.target - error))

    def _with_rounded_amounts(self) -> Rounding:
        """Weights stay exact if they can. If not, they and the amounts get half of f's bits each."""
        weights, scale, real = scaled_weights(self.header.item_weights, 2**AMOUNT_BITS)
        bits = AMOUNT_BITS if real is None else (VALUE_BITS - len(real).bit_length()) // 2
        step = math.ldexp(1, math.frexp(self.supply.max())[1] - bits)
        if real is None:
            unit = step * self.header.unit / scale
            header = replace(self.header, weights=weights, real_weights=None, unit=unit)
            rounding = Rounding(header=header, target=self.target_in_units(unit, 0))
        else:
            rounding = self.with_rounded_weights(2.0**bits, step)
        zeros = np.zeros(self.header.items.count)

        def whole(block: Block) -> Block:
            block = entries_above(self.header, block, zeros, self.from_coordinates)
            assert block.amounts is not None
            return replace(block, amounts=np.ceil(block.amounts / step).astype(np.int32))

        header = replace(rounding.header, dense=False, real_demands=None, distances=None)
        header = replace(header, amount_unit=self.header.amount_unit * step)
        return _RowRounding(header=header, target=rounding.target, whole=whole)

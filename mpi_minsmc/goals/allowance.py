"""Which picks a goal admits. The rounds and every phase of improving fit their picks to a budget by this."""

import math
from dataclasses import dataclass

from mpi_minsmc.arrays import Floats, Int32s


@dataclass(frozen=True)
class Allowance:
    """The most that some picks may cost together. `spent` is what the picks so far have cost."""

    money: float = math.inf

    @property
    def binds(self) -> bool:
        """Whether a pick can be turned away at all."""
        return self.money < math.inf

    def left(self, spent: float) -> float:
        return max(0, self.money - spent)

    def after(self, spent: float) -> "Allowance":
        return Allowance(self.left(spent))

    def affordable(self, members: Int32s, costs: Floats, spent: float) -> Int32s:
        """Returns those members that would each still fit. They are places in `costs`."""
        return members[costs.take(members) <= self.left(spent)] if self.binds else members

    def fitting(self, costs: Floats, spent: float) -> int:
        """Returns how many picks of these costs fit, if they are taken in this order."""
        return int(costs.cumsum().searchsorted(self.left(spent), "right")) if self.binds else len(costs)


UNLIMITED = Allowance()

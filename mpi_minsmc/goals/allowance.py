"""The spending limit of a goal. The rounds and all phases of improving use it to keep within a budget."""

import math
from dataclasses import dataclass

from mpi_minsmc.arrays import Floats, Int32s


@dataclass(frozen=True)
class Allowance:
    """The most that the picks may cost together. `spent` is the cost of the picks so far."""

    money: float = math.inf

    @property
    def binds(self) -> bool:
        """True if there is a limit at all."""
        return self.money < math.inf

    def left(self, spent: float) -> float:
        return max(0, self.money - spent)

    def after(self, spent: float) -> "Allowance":
        return Allowance(self.left(spent))

    def affordable(self, members: Int32s, costs: Floats, spent: float) -> Int32s:
        """Returns the members that would each still fit. They are indices into `costs`."""
        return members[costs.take(members) <= self.left(spent)] if self.binds else members

    def fitting(self, costs: Floats, spent: float) -> int:
        """Returns how many picks of these costs fit, if they are taken in this order."""
        return int(costs.cumsum().searchsorted(self.left(spent), "right")) if self.binds else len(costs)


UNLIMITED = Allowance()

"""What some elements add to f, as one linear inequality or as a whole linear program."""

from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Float32s, Floats, Int64s
from mpi_minsmc.instance.block import Block


@dataclass(frozen=True, kw_only=True)
class Inequality:
    """The profits of any set whose value reaches the target add up to at least the need."""

    multipliers: Float32s  # one for each item that this rank owns; they determine the rest
    target: int
    need: float
    costs: Floats  # each element's cost, or 0 if it is included
    profits: Floats  # each element's profit, or 0 if it may not be picked


@dataclass(frozen=True, kw_only=True)
class Program:
    """A program to minimise, with constraints as in a Model. The first `choices` variables are binary."""

    objective: Floats
    size: float  # the rough size of the optimum, for scaling
    upper: Floats
    choices: int
    constraints: Int64s
    variables: Int64s
    coefficients: Floats
    lower: Floats

    def with_constraint(self, variables: Int64s, coefficients: Floats, lower: float) -> "Program":
        return replace(
            self,
            constraints=np.append(self.constraints, np.full(len(variables), len(self.lower))),
            variables=np.append(self.variables, variables),
            coefficients=np.append(self.coefficients, coefficients),
            lower=np.append(self.lower, lower),
        )


@dataclass(frozen=True, kw_only=True)
class Model:
    """A linear model of f. The first variables say which elements are picked, and the others are real.

    The greatest total worth of the real variables is what the elements add to f. If there are none, the
    constraints themselves say that the elements add all that they can. No variable is below 0.
    """

    # Constraint r says that the sum of its coefficients times their variables is at least lower[r].
    constraints: Int64s
    variables: Int64s
    coefficients: Floats
    lower: Floats
    upper: Floats  # the upper bound of each real variable
    worth: Floats  # the value of one unit of each real variable
    items: Int64s  # the item of each of the first constraints, whose dual gives its price
    per_dual: Floats  # the factor from each such dual, in units of f, to the item's multiplier

    def program(self, of_choices: Floats, of_scores: Floats, size: float) -> Program:
        """Returns the program whose objective has these coefficients for the two kinds of variable."""
        return Program(
            objective=np.concatenate([of_choices, of_scores]),
            size=size,
            upper=np.concatenate([np.ones(len(of_choices)), self.upper]),
            choices=len(of_choices),
            constraints=self.constraints,
            variables=self.variables,
            coefficients=self.coefficients,
            lower=self.lower,
        )


def entries_of(block: Block, items: int) -> tuple[Int64s, Int64s, Int64s]:
    """Returns the row, the item and the amount of each entry."""
    rows = np.repeat(np.arange(len(block)), np.diff(block.offsets))
    indices = np.tile(np.arange(items), len(block)) if block.items is None else block.items
    return rows, indices.astype(np.int64), block.amounts_or_ones().astype(np.int64)

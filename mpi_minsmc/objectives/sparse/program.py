"""What some elements add to f, as one linear inequality or as a whole linear program."""

from dataclasses import dataclass, replace

import numpy as np

from mpi_minsmc.arrays import Float32s, Floats, Int64s
from mpi_minsmc.instance.block import Block


@dataclass(frozen=True, kw_only=True)
class Inequality:
    """The profits of any set whose value reaches the target add up to at least the need."""

    multipliers: Float32s  # of the items that this rank owns, from which the rest follows
    target: int
    need: float
    costs: Floats  # of each element; 0 if it is included
    profits: Floats  # of each element; 0 if it may not be picked


@dataclass(frozen=True, kw_only=True)
class Program:
    """The least objective, with constraints as in a Model. The first `choices` variables are 0 or 1."""

    objective: Floats
    size: float  # about that of the optimum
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
    """The first variables say which elements are taken. The others are real, and are worth something.

    The most that these can be worth is what the elements add to f. If there are none, the constraints
    themselves say that the elements add all that they can. No variable is below 0.
    """

    # Constraint r says that the sum of its coefficients times their variables is at least lower[r].
    constraints: Int64s
    variables: Int64s
    coefficients: Floats
    lower: Floats
    upper: Floats  # of each real variable
    worth: Floats  # of a unit of each
    items: Int64s  # those of the first constraints, whose duals price them
    per_dual: Floats  # the multiplier of each, if its dual is a unit of f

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
    """The row, the item and the amount of each entry."""
    rows = np.repeat(np.arange(len(block)), np.diff(block.offsets))
    indices = np.tile(np.arange(items), len(block)) if block.items is None else block.items
    return rows, indices.astype(np.int64), block.amounts_or_ones().astype(np.int64)

"""Relaxes a program so that HiGHS's bound on it does not depend on HiGHS's tolerances.

HiGHS treats a binary variable within 10^-6 of 0 or 1 as integral. If a set violates a constraint by so
little, HiGHS may accept it, fail to round it, and drop its whole branch with any true solutions in it.
"""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.objectives.sparse.program import Program

TOLERANCE = 1e-6  # HiGHS's tolerance, relative to the objective
LATTICE_BITS = 16  # with integer coefficients of this many bits, a violation is at least 15 tolerances
EASING = 2.7183e-5  # relative to a constraint's largest term. It is not round, so that no input ties with it
UNSEEN = 1e-11  # relative to the objective's size. The tolerance on reduced costs may lose a smaller term


def with_margins(program: Program) -> tuple[Program, float]:
    """Returns a relaxation of the program, and by how much HiGHS's bound on that may still be too high.

    A constraint on binary variables alone gets small integer coefficients, rounded up. One that also has real
    variables gets a lower right-hand side, unless its coefficients are small integers already.
    """
    rows, coefficients, count = program.constraints, program.coefficients, len(program.lower)
    terms, is_real = coefficients * program.upper[program.variables], program.variables >= program.choices
    largest = np.zeros(count)
    np.maximum.at(largest, rows, np.abs(terms))
    is_plain = (largest <= 2**LATTICE_BITS) & (np.bincount(rows, coefficients % 1 != 0, count) == 0)
    is_mixed = np.bincount(rows, is_real, count) > 0
    scales = np.where(is_plain | is_mixed, 1, np.ldexp(1.0, LATTICE_BITS - np.frexp(largest)[1]))

    whole = np.where(is_mixed[rows], coefficients, np.ceil(coefficients * scales[rows]))
    eased = program.lower - EASING * largest * (~is_plain & (program.lower > 0))
    lower = np.where(is_mixed, eased, np.ceil(program.lower * scales - 1e-9))
    worths: Floats = np.abs(program.objective) * program.upper
    doubt = float(worths[worths < UNSEEN * program.size].sum()) + UNSEEN * program.size
    if (is_mixed & ~is_plain).any() and program.objective[program.choices :].any():
        doubt += 2 * TOLERANCE * program.size  # a binary variable that is nearly 0 may still add value
    return replace(program, coefficients=whole, lower=lower), doubt

"""Relaxing a program so that HiGHS's bound on it does not hang on HiGHS's tolerances.

HiGHS takes a choice within 10^-6 of 0 or 1 for whole. If a set misses a constraint by so little, HiGHS may
take it for a solution, fail to round it, and drop its whole branch with any true solutions in it.
"""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Floats
from mpi_minsmc.objectives.sparse.program import Program

TOLERANCE = 1e-6  # HiGHS's, as a share of the objective
LATTICE_BITS = 16  # with whole coefficients of so many bits, a miss is at least 15 times the tolerance
EASING = 2.7183e-5  # of a constraint's largest term. It is no round number, so that no input ties with it
UNSEEN = 1e-11  # of the objective's size: a smaller term may be lost to the tolerance on reduced costs


def with_margins(program: Program) -> tuple[Program, float]:
    """Returns a relaxation of the program, and by how much HiGHS's bound on that may still be too high.

    A constraint on choices alone gets small whole coefficients, rounded up. One that has real variables too
    is eased, unless it has such coefficients already.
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
        doubt += 2 * TOLERANCE * program.size  # a choice that is nearly 0 may have bought some of it
    return replace(program, coefficients=whole, lower=lower), doubt

"""The size limits of an instance."""

from mpi_minsmc.arrays import Bools, Floats

MAX_COUNT = 2**31 - 2  # the most elements, and the most items; entries are counted in 64 bits
MAX_AMOUNT = 2**31 - 1  # the largest amount or demand
MAX_DENSE_AMOUNT = 2**16 - 1  # the largest whole amount in the dense layout
MAX_VALUE = 2**62  # f(V) stays below this, so that the sum of two values fits 64 bits
MIN_COST, MAX_COST = 1e-100, 1e100  # the range of a nonzero cost, so that gain / cost cannot overflow
MAX_DISTANCE = 1e100
LEAST_EXPONENT = -1073  # the smallest exponent that frexp returns
MAX_SHARDS = 2**20  # each shard is a file


def is_cost(numbers: Floats) -> Bools:
    return (numbers == 0) | ((numbers >= MIN_COST) & (numbers <= MAX_COST))

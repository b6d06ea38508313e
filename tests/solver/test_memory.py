"""A solve gives its memory back, and a rank that has none left does not hang the others."""

import contextlib
import gc
import weakref
from itertools import pairwise

import numpy as np
import pytest

from mpi_minsmc import Problem, UnreachableError, solve

SHORT_OF_MEMORY = """
import resource
import numpy as np, psutil
from mpi4py import MPI
from mpi_minsmc import MinSMCError, Problem, solve

comm = MPI.COMM_WORLD
small = Problem.from_points(np.eye(3))
points = np.eye(4, 2**21) if comm.rank == 0 else None  # 64 MB, which rank 0 sends to all
if comm.rank == 1:
    room = psutil.Process().memory_info().vms + 2**25
    resource.setrlimit(resource.RLIMIT_AS, (room, resource.RLIM_INFINITY))
try:
    solve(Problem.from_points(points), improve=0, comm=comm)
except (MemoryError, MinSMCError) as error:
    errors = comm.gather(f"{type(error).__name__}: {error}")
resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
cost = solve(small, improve=0, comm=comm).cost
if comm.rank == 0:
    print(*errors, cost, sep="\\n")
"""


class Name:
    """The instance holds its names, and a weak reference tells whether one is still held."""


class Count:
    value = staticmethod(len)

    def __init__(self, elements):
        self.elements = elements


PROBLEMS = {
    "sets": lambda names: Problem.from_sets({v: [i, i // 2, i // 3] for i, v in enumerate(names)}),
    "multicover": lambda names: Problem.from_matrix(np.tri(len(names)), demands=2, names=names),
    "points": lambda names: Problem.from_points(np.tri(len(names)), neighbours=2, names=names),
    "influence": lambda names: Problem.influence(list(pairwise(names)), samples=500),
    "oracle": lambda names: Problem.from_oracle(Count(names)),
}


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("options", [{"fraction": 0.8}, {"k": 10**6}], ids=["solved", "out of reach"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_the_instance_is_freed_without_the_garbage_collector(kind, options, no_collector):
    names = [Name() for _ in range(12)]
    held = weakref.ref(names[0])
    with contextlib.suppress(UnreachableError):
        solve(PROBLEMS[kind](names), method="sweep", improve=0.05, **options)
    del names
    assert held() is None


def test_a_rank_that_cannot_allocate_a_receive_buffer_fails_all(program):
    of_rank_0, of_rank_1, cost = program.run(SHORT_OF_MEMORY, program=["-c"], ranks=2).stdout.splitlines()
    assert of_rank_0.startswith("MinSMCError: rank 1: ")
    assert "Unable to allocate 64" in of_rank_0
    assert "MemoryError" in of_rank_1
    assert cost == "3.0"  # the communicator is still of use

"""Run under mpirun: each rank's CPU seconds outside MPI, for one solve or one command line.

    python -m benchmarks.rank_clock solve FILE '{"keywords of from_file": ...}' '{"keywords of solve": ...}'
    python -m benchmarks.rank_clock ARGUMENTS OF THE COMMAND LINE...

Starting Python and importing are left out, by a tiny solve and the imports that come first.
"""

import gc
import importlib
import json
import pkgutil
import sys
import time
from statistics import median
from typing import Any

import pyarrow.compute
import pyarrow.parquet  # noqa: F401
import scipy.spatial  # noqa: F401
from mpi4py import MPI

import mpi_minsmc
from mpi_minsmc import Problem, solve
from mpi_minsmc.cli.main import main as command_line
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.parallel.memory import peak_rss
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.transport import Transport


class Clock:
    """Takes the CPU time of every call of MPI off the process's, and counts the calls and their bytes."""

    def __init__(self) -> None:
        self.inside, self.calls, self.bytes, plain = 0.0, 0, 0, Transport._call

        def call(*arguments: Any) -> None:
            start = time.process_time()
            plain(*arguments)
            buffers = (each[0] if isinstance(each, tuple) else each for each in arguments)
            self.bytes += sum(getattr(each, "nbytes", 0) for each in buffers)
            self.calls += 1
            self.inside += time.process_time() - start

        def matrix_of(objective: Any, plain: Any = Matrix.of) -> Matrix:
            matrix = plain(objective)
            self.ghosts = matrix.halo.size / objective.entries
            return matrix

        Transport._call, Matrix.of, self.ghosts = call, matrix_of, 0.0

    def read(self) -> float:
        return time.process_time() - self.inside


def main() -> None:
    comm, facts = MPI.COMM_WORLD, {}
    solve(Problem.from_sets([[0, 1], [1, 2], [0, 2]]), comm=comm)
    for module in pkgutil.walk_packages(mpi_minsmc.__path__, "mpi_minsmc."):
        if not module.name.startswith(("mpi_minsmc._", "mpi_minsmc.report.", "mpi_minsmc.cli.report")):
            importlib.import_module(module.name)
    gc.freeze()
    clock = Clock()
    start, started_at, idle = clock.read(), time.perf_counter(), peak_rss()
    if sys.argv[1] == "solve":
        problem = Problem.from_file(sys.argv[2], **json.loads(sys.argv[3]))
        facts = solve(problem, comm=comm, **json.loads(sys.argv[4])).summary
    elif status := command_line(sys.argv[1:], Signals()):
        sys.exit(status)
    facts |= {"wall": time.perf_counter() - started_at, "calls": clock.calls}
    figures = comm.gather((clock.read() - start, peak_rss() - idle, clock.bytes, clock.ghosts))
    if comm.rank == 0:
        seconds, memory, traffic, ghosts = zip(*figures, strict=True)
        facts |= {"busiest": max(seconds), "mean": sum(seconds) / len(seconds), "ghosts": sum(ghosts)}
        print(
            json.dumps(facts | {"memory": max(memory), "usual_memory": median(memory), "bytes": max(traffic)})
        )


if __name__ == "__main__":
    main()

"""Run under mpirun: each rank's CPU seconds outside MPI, for one solve or one command line.

    python -m benchmarks.rank_clock solve FILE '{"keywords of from_file": ...}' '{"keywords of solve": ...}'
    python -m benchmarks.rank_clock convert ARGUMENTS...

Starting Python and importing are left out, by a tiny solve and the imports that come first.
"""

import gc
import importlib
import json
import pkgutil
import sys
import time
from typing import Any

import pyarrow.compute
import pyarrow.parquet  # noqa: F401
import scipy.spatial  # noqa: F401
from mpi4py import MPI

import mpi_minsmc
from mpi_minsmc import Problem, solve
from mpi_minsmc.cli.main import main as command_line
from mpi_minsmc.parallel.signals import Signals
from mpi_minsmc.parallel.transport import Transport


class Clock:
    """Takes the CPU time of every call of MPI off the process's."""

    def __init__(self) -> None:
        self.inside, self.calls, plain = 0.0, 0, Transport._call

        def call(*arguments: Any) -> None:
            start = time.process_time()
            plain(*arguments)
            self.inside += time.process_time() - start
            self.calls += 1

        Transport._call = call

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
    start, started_at = clock.read(), time.perf_counter()
    if sys.argv[1] == "solve":
        problem = Problem.from_file(sys.argv[2], **json.loads(sys.argv[3]))
        facts = solve(problem, comm=comm, **json.loads(sys.argv[4])).summary
    elif status := command_line(sys.argv[1:], Signals()):
        sys.exit(status)
    facts |= {"wall": time.perf_counter() - started_at, "calls": clock.calls}
    seconds = comm.gather(clock.read() - start)
    if comm.rank == 0:
        print(json.dumps(facts | {"busiest": max(seconds), "mean": sum(seconds) / len(seconds)}))


if __name__ == "__main__":
    main()

"""The entry point of `python -m mpi_minsmc`."""

import gc
import os
import sys

import mpi_minsmc
from mpi_minsmc.parallel.launch import end_process, launcher_rank
from mpi_minsmc.parallel.signals import Signals


def limit_threads() -> None:
    """Limits each rank to one thread, since the ranks are the parallelism. Call it before importing numpy.

    OpenBLAS, MKL and BLIS follow OMP_NUM_THREADS unless their own variable is set, so a user's setting of one
    of those holds for that library alone.
    """
    if not os.environ.get("OMP_NUM_THREADS"):
        os.environ["OMP_NUM_THREADS"] = "1"
        os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")  # Apple's BLAS reads only its own variable


if __name__ == "__main__":
    signals = Signals()
    signals.install()
    limit_threads()
    if not mpi_minsmc._compiled(mpi_minsmc.__path__[0]):
        if launcher_rank() == 0:
            print(f"error: {mpi_minsmc._NOT_BUILT}", file=sys.stderr)
        sys.exit(2)

    gc.disable()  # imports make no garbage; `main` enables the collector again after them
    from mpi_minsmc.cli.main import main

    end_process(main(sys.argv[1:], signals))

"""python -m mpi_minsmc"""

import gc
import os
import sys

import mpi_minsmc
from mpi_minsmc.parallel.launch import launcher_rank
from mpi_minsmc.parallel.signals import Signals

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

if __name__ == "__main__":
    signals = Signals()
    signals.install()
    if not any(name in os.environ for name in THREADS):  # the ranks are the parallelism
        os.environ.update(dict.fromkeys(THREADS, "1"))
    if not mpi_minsmc._compiled(mpi_minsmc.__path__[0]):
        if launcher_rank() == 0:
            print(f"error: {mpi_minsmc._NOT_BUILT}", file=sys.stderr)
        sys.exit(2)

    from mpi_minsmc.cli.main import main

    gc.freeze()  # else a rank may pause to sweep through all that was imported, and hold up the others
    sys.exit(main(sys.argv[1:], signals))

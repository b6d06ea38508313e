"""Joining and leaving an MPI job, and diagnosing mistakes in how it was launched."""

import atexit
import contextlib
import ctypes
import gc
import io
import os
import re
import sys
import threading
import time
from typing import TYPE_CHECKING, NoReturn

from mpi_minsmc.errors import InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

# The innermost launcher comes first: mpirun within a Slurm job starts its own helpers as a job step.
# SLURM_NTASKS is left out, since it describes the allocation and is set for a lone process too.
SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")
OTHER_SIGNS = ("PMI_PORT", "MV2_COMM_WORLD_RANK")

NOT_AWAITED = "mpi_minsmc: not awaited"  # a thread with this name is not waited for at exit
EXIT_GRACE = 2.0  # seconds for an oracle's threads, and then its processes, to finish what they are writing


def launcher_rank() -> int:
    """Returns the rank that the launcher gave this process. It decides who reports early errors."""
    if _through_port():
        return _first_number(("PMI_ID",))[1] or 0
    names = RANK_VARIABLES + (("SLURM_PROCID",) if "SLURM_STEP_NUM_TASKS" in os.environ else ())
    return _first_number(names)[1] or 0


def world() -> "Intracomm | None":
    """Returns COMM_WORLD, or None for a single process, which needs no MPI library."""
    _forget_outer_step()
    variable, expected = ("", None) if _through_port() else _first_number(SIZE_VARIABLES)
    launched = any(name in os.environ for name in RANK_VARIABLES + OTHER_SIGNS)
    if expected == 1 or (expected is None and not launched):
        return None
    try:
        import mpi4py

        mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started by an MPI launcher, but no MPI library can be loaded ({str(error).splitlines()[0]}). "
            "Load your site's MPI module, or install one with: pip install mpich"
        ) from None
    library = MPI.get_vendor()[0]
    if _through_port() and library == "Open MPI":
        raise InputError(f"started through PMI_PORT, which {library} does not use. {_remedy(library)}")
    if not MPI.Is_initialized():
        if _lacks_pmix(MPI.Get_library_version()):
            raise InputError(
                f"started through PMIx, which this {library} is built without. {_remedy(library)}"
            )
        _initialize()
    if expected is not None and MPI.COMM_WORLD.size != expected:
        raise InputError(
            f"{expected} processes were started ({variable}), but {library} sees a job of "
            f"{MPI.COMM_WORLD.size}, so each would solve alone and write the same files. {_remedy(library)}"
        )
    return MPI.COMM_WORLD


def end_process(status: int) -> NoReturn:
    """Exit, although an oracle may have left threads or processes that Python would wait for."""
    deadline = time.monotonic() + EXIT_GRACE
    for thread in _awaited_threads():
        thread.join(0 if thread.name == NOT_AWAITED else max(0.0, deadline - time.monotonic()))
    if "multiprocessing" in sys.modules:
        # Its exit handler waits for all children. The delay lets it close its pools in good order first.
        timer = threading.Timer(EXIT_GRACE, _kill_children)
        timer.daemon = True
        timer.start()
    if not _awaited_threads():
        sys.exit(status)

    # Only os._exit leaves without the threads, so do here what Python does after it has waited for them.
    try:
        atexit._run_exitfuncs()
        _flush_files()
        mpi = sys.modules.get("mpi4py.MPI")
        if mpi is not None and mpi.Is_initialized() and not mpi.Is_finalized():
            mpi.Finalize()
    finally:
        os._exit(status)


def _awaited_threads() -> list[threading.Thread]:
    others = [thread for thread in threading.enumerate() if thread is not threading.current_thread()]
    return [thread for thread in others if thread.is_alive() and not thread.daemon]


def _kill_children() -> None:
    for child in sys.modules["multiprocessing"].active_children():
        child.kill()  # a forked child has our handler for SIGTERM, which would not end it


def _flush_files() -> None:
    """Flush the standard streams, any files that an oracle has left open, and C's streams."""
    writers = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
    files = [each for each in gc.get_objects() if issubclass(type(each), writers)]
    for file in [sys.stdout, sys.stderr, *files]:
        with contextlib.suppress(OSError, ValueError):  # it is closed, or its reader has left
            file.flush()
    ctypes.CDLL(None).fflush(None)


def _through_port() -> bool:
    """Whether the launcher is MPICH's `mpirun -pmi-port`, which does not tell the size of the job.

    Any size or other rank in the environment is then that of a Slurm step around it.
    """
    return "PMI_PORT" in os.environ and "PMI_ID" in os.environ


def _forget_outer_step() -> None:
    """Under MPICH's mpirun, remove what the pmi2 or pmix plugin has set for a Slurm step around it.

    MPICH would join that step in place of mpirun's job, or abort at finding both.
    """
    if _through_port():
        for name in ("PMI_FD", "PMI_JOBID", "PMI_RANK", "PMI_SIZE"):
            os.environ.pop(name, None)
    if "MPI_LOCALNRANKS" in os.environ and os.environ.get("PMIX_NAMESPACE", "").startswith("slurm."):
        for name in list(os.environ):
            if name.startswith("PMIX_"):
                del os.environ[name]


def _initialize() -> None:
    """Start MPI as importing mpi4py would have, honouring the MPI4PY_RC_ variables that it read into `rc`."""
    from mpi4py import MPI, rc

    levels = {
        "single": MPI.THREAD_SINGLE,
        "funneled": MPI.THREAD_FUNNELED,
        "serialized": MPI.THREAD_SERIALIZED,
    }
    if rc.threads:
        MPI.Init_thread(levels.get(rc.thread_level, MPI.THREAD_MULTIPLE))
    else:
        MPI.Init()


def _lacks_pmix(version: str) -> bool:
    """Whether the launcher speaks only PMIx to an MPICH that has only its own PMI, and would abort."""
    options = re.search("MPICH configure:(.*)", version)
    only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
    return only_pmix and options is not None and "pmi" not in options[1]


def _remedy(library: str) -> str:
    # MPICH's mpirun and srun --mpi=pmi2 both set PMI_SIZE, so another variable must tell them apart.
    by_mpirun = "OMPI_COMM_WORLD_SIZE" in os.environ or "MPI_LOCALNRANKS" in os.environ
    if by_mpirun or "SLURM_STEP_NUM_TASKS" not in os.environ:
        return f"The launcher belongs to another MPI: use the mpirun that came with {library}"
    plugin = "pmix" if library == "Open MPI" else "pmi2"
    return f"Start it with srun --mpi={plugin} (srun --mpi=list shows the choices), or with mpirun"


def _first_number(names: tuple[str, ...]) -> tuple[str, int | None]:
    for name in names:
        if os.environ.get(name, "").isdigit():
            return name, int(os.environ[name])
    return "", None

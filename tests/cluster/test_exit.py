"""A job ends although its oracle has left a thread or a process running."""

import json

import pytest

ORACLE = """
import atexit, ctypes, multiprocessing, os, threading, time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

{leftover}

log = open(f"log-{{os.getpid()}}.txt", "w")
log.write("opened, ")
atexit.register(log.write, "exited")

class Works:
    elements, value = 3, len

class Fails:
    elements = 3

    def value(self, chosen):
        raise RuntimeError("the model is down")
"""
# Each sleeps for longer than a test waits.
THREAD = "threading.Thread(target=time.sleep, args=[100]).start()"
LEFTOVERS = {
    "thread pool": "pool = ThreadPoolExecutor(1); pool.submit(time.sleep, 100)",
    "process pool": "pool = ProcessPoolExecutor(1); pool.submit(time.sleep, 100)",
    "process": "multiprocessing.Process(target=time.sleep, args=[100]).start()",
}
PRINTS_AT_EXIT = """
atexit.register(print, "from Python", end="")
atexit.register(ctypes.CDLL(None).printf, b"from C")
"""
REPORTS_FINALIZE = """
from mpi4py import MPI
def note(*_):
    open(f"finalized-{os.getpid()}", "w").close()
MPI.COMM_SELF.Set_attr(MPI.Comm.Create_keyval(delete_fn=note), True)
"""
ENDS_SOON = """
def save():
    while not os.path.exists("run.h5"):
        time.sleep(0.05)
    time.sleep(0.5)
    open("saved", "w").close()
threading.Thread(target=save).start()
"""


def oracle(program, name, leftover):
    (program.folder / "model.py").write_text(ORACLE.format(leftover=leftover))
    return "--oracle", f"model.py:{name}"


def logs(program):
    return [path.read_text() for path in program.folder.glob("log-*.txt")]


@pytest.mark.parametrize("ranks", [1, 2])
def test_solved_job_ends_despite_a_thread(program, ranks):
    done = program.run(*oracle(program, "Works", THREAD), "--json", ranks=ranks)
    assert json.loads(done.stdout)["cost"] == 3
    assert logs(program) == ["opened, exited"] * ranks


@pytest.mark.parametrize("ranks", [1, 2])
def test_failed_job_ends_despite_a_thread(program, ranks):
    assert "the model is down" in program.error(*oracle(program, "Fails", THREAD), status=1, ranks=ranks)
    assert logs(program) == ["opened, exited"] * ranks


def test_mpi_is_finalized_and_the_status_kept(program):
    program.error(*oracle(program, "Works", THREAD + REPORTS_FINALIZE), "--k", 4, status=3, ranks=2)
    assert len(list(program.folder.glob("finalized-*"))) == 2


def test_last_output_is_flushed(program):
    done = program.run(*oracle(program, "Works", THREAD + PRINTS_AT_EXIT), env={"PYTHONUNBUFFERED": ""})
    assert "from Python" in done.stdout
    assert "from C" in done.stdout


def test_thread_gets_a_moment_to_finish(program):
    program.run(*oracle(program, "Works", ENDS_SOON), "--out", "run.h5")
    assert (program.folder / "saved").exists()


@pytest.mark.parametrize("leftover", LEFTOVERS)
def test_job_ends_despite_other_workers(program, leftover):
    assert program.json(*oracle(program, "Works", LEFTOVERS[leftover]))["cost"] == 3

"""Launch mistakes that need no Slurm to make."""

NO_LIBRARY = {"MPI4PY_LIBMPI": "absent-libmpi.so"}
SIGNALS_ITSELF_LATE = """
import os, signal

class Count:
    elements, value = 3, len

class Last:
    def __del__(self, write=os.write, send=signal.raise_signal, number=signal.SIGTERM):
        write(2, b"signalling")
        send(number)

last = Last()
"""


def test_missing_library_is_an_error_under_mpirun(program):
    assert "no MPI library can be loaded" in program.error(ranks=2, env=NO_LIBRARY)
    assert not list(program.folder.iterdir())


def test_lone_process_needs_no_library(program):
    assert program.json("--improve", 0, env=NO_LIBRARY)["ranks"] == 1


def test_signal_during_the_exit_leaves_the_status(program):
    (program.folder / "late.py").write_text(SIGNALS_ITSELF_LATE)
    assert "signalling" in program.run("--oracle", "late.py:Count").stderr

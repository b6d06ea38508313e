"""The thread settings that a user makes in the environment."""

import json
import os

import pytest

ORACLE = """
import json, os, sys
import numpy

class Count:
    elements, value = 3, len

numpy.ones((300, 300)) @ numpy.ones((300, 300))
seen = {"threads": len(os.listdir("/proc/self/task")), "environment": dict(os.environ)}
if "mpi4py.MPI" in sys.modules:
    MPI = sys.modules["mpi4py.MPI"]
    levels = "single", "funneled", "serialized", "multiple"
    seen["level"] = [name for name in levels if getattr(MPI, "THREAD_" + name.upper()) == MPI.Query_thread()]
with open(f"seen-{os.getpid()}.json", "w") as file:
    json.dump(seen, file)
"""


@pytest.fixture(autouse=True)
def no_inherited_settings(monkeypatch):
    for name in list(os.environ):
        if name.endswith("_THREADS") or name.startswith("MPI4PY_RC_"):
            monkeypatch.delenv(name)


def seen_by_ranks(program, environment, ranks=1):
    (program.folder / "count.py").write_text(ORACLE)
    program.run("--oracle", "count.py:Count", env=environment, ranks=ranks)
    return [json.loads(path.read_text()) for path in program.folder.glob("seen-*.json")]


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="OpenBLAS starts no threads on one core")
@pytest.mark.parametrize(
    ("setting", "threaded"),
    [
        ({}, False),
        ({"MKL_NUM_THREADS": "2"}, False),
        ({"VECLIB_MAXIMUM_THREADS": "2"}, False),
        ({"OMP_NUM_THREADS": ""}, False),
        ({"OMP_NUM_THREADS": "2"}, True),
        ({"OPENBLAS_NUM_THREADS": "2"}, True),
        ({"GOTO_NUM_THREADS": "2"}, True),
        ({"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "1"}, False),
    ],
    ids=str,
)
def test_openblas_has_one_thread_unless_it_is_told_otherwise(program, setting, threaded):
    (seen,) = seen_by_ranks(program, setting)
    assert (seen["threads"] > 1) == threaded
    for name, value in setting.items():
        assert seen["environment"][name] == (value or "1")


def test_setting_for_openblas_leaves_the_limit_on_openmp(program):
    (seen,) = seen_by_ranks(program, {"OPENBLAS_NUM_THREADS": "2"})
    assert seen["environment"].get("OMP_NUM_THREADS") == "1"


@pytest.mark.parametrize(
    ("setting", "level"),
    [
        ({}, "multiple"),
        ({"MPI4PY_RC_THREAD_LEVEL": "single"}, "single"),
        ({"MPI4PY_RC_THREAD_LEVEL": "FUNNELED"}, "funneled"),
        ({"MPI4PY_RC_THREAD_LEVEL": "serialized"}, "serialized"),
        ({"MPI4PY_RC_THREADS": "false"}, "single"),
    ],
    ids=str,
)
def test_mpi_starts_at_the_thread_level_that_is_asked_for(program, setting, level):
    assert [seen["level"] for seen in seen_by_ranks(program, setting, ranks=2)] == [[level], [level]]

"""Right and wrong ways to start the ranks under Slurm."""

import json
import sys

import pytest

SOLVE = sys.executable, "-m", "mpi_minsmc", "--json", "--improve=0"
NO_LIBRARY = {"MPI4PY_LIBMPI": "absent-libmpi.so"}


def own_errors(done):
    """srun adds lines of its own, which begin with its name."""
    return [line for line in done.stderr.splitlines() if line.startswith("error: ")]


def test_wrong_mpi_plugin_names_the_cure(slurm, folder):
    done = slurm.run("srun", "--mpi=none", "--nodes=2", "--ntasks=3", *SOLVE, cwd=folder)
    (message,) = own_errors(done)
    assert done.returncode == 2
    assert "srun --mpi=pmi2" in message
    assert done.stdout == ""
    assert not list(folder.iterdir())


def test_missing_library_is_an_error_under_srun(slurm, folder):
    done = slurm.run("srun", "--mpi=pmi2", "--ntasks=2", *SOLVE, cwd=folder, env=NO_LIBRARY)
    (message,) = own_errors(done)
    assert done.returncode == 2
    assert "no MPI library can be loaded" in message
    assert not list(folder.iterdir())


def test_lone_process_in_an_allocation_needs_no_library(slurm, folder):
    summary = json.loads(slurm.output("salloc", "--ntasks=4", *SOLVE, cwd=folder, env=NO_LIBRARY))
    assert summary["ranks"] == 1


@pytest.mark.parametrize("nodes", [1, 2])
def test_mpirun_in_an_allocation(slurm, folder, nodes):
    allocation = "salloc", f"--nodes={nodes}", "--ntasks=2"
    assert json.loads(slurm.output(*allocation, "mpirun", *SOLVE, cwd=folder))["ranks"] == 2

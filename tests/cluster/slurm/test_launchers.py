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


@pytest.mark.parametrize("plugin", ["none", "pmi2"])
@pytest.mark.parametrize("nodes", [1, 2])
def test_mpirun_with_pmi_port_in_an_allocation(slurm, folder, nodes, plugin):
    """mpirun starts a step with one task a node, under the site's default plugin."""
    command = "salloc", f"--nodes={nodes}", "--ntasks=3", "mpirun", "-pmi-port", *SOLVE
    assert json.loads(slurm.output(*command, cwd=folder, env={"SLURM_MPI_TYPE": plugin}))["ranks"] == 3


@pytest.mark.parametrize("plugin", ["none", "pmi2"])
def test_mpirun_with_pmi_port_in_a_step_of_one_task(slurm, folder, plugin):
    step = "srun", f"--mpi={plugin}", "--ntasks=1"
    mpirun = "mpirun", "-launcher", "fork", "-pmi-port", "-n", "2"
    assert json.loads(slurm.output(*step, *mpirun, *SOLVE, cwd=folder))["ranks"] == 2


def test_missing_library_is_reported_once_under_pmi_port(slurm, folder):
    done = slurm.run("salloc", "--ntasks=2", "mpirun", "-pmi-port", *SOLVE, cwd=folder, env=NO_LIBRARY)
    assert done.returncode == 2
    (message,) = own_errors(done)
    assert "no MPI library can be loaded" in message

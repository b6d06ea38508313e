"""These tests run under mpirun, with pytest-mpi's --only-mpi."""

import pytest

from mpi_minsmc.parallel.team import Team


@pytest.fixture
def comm():
    from mpi4py import MPI

    return MPI.COMM_WORLD


@pytest.fixture
def team(comm):
    return Team(comm)


@pytest.fixture
def shared_folder(comm, tmp_path):
    return comm.bcast(tmp_path)

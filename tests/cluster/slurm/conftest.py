import os
import shutil

import pytest

from tests.cluster.slurm.daemons import running_slurm
from tests.support.launch import Program

NEEDS = "root, and: apt-get install slurmctld slurmd slurm-client slurm-wlm-basic-plugins munge iproute2"


@pytest.fixture(scope="session")
def cluster():
    if os.geteuid() != 0 or not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged", "ip"))):
        pytest.exit(f"the Slurm tests need {NEEDS}", returncode=1)
    with running_slurm() as slurm:
        yield slurm


@pytest.fixture
def slurm(cluster):
    yield cluster
    cluster.cancel_all()


@pytest.fixture
def folder(tmp_path):
    """Where jobs are submitted. A script that lets the shell read its paths fails here."""
    path = tmp_path / "my runs; $(it's) *"
    path.mkdir()
    return path


@pytest.fixture
def program(folder):
    return Program(folder)

import os
import shutil

import pytest

from tests.cluster.network.nodes import two_nodes


@pytest.fixture
def network(tmp_path):
    if os.geteuid() != 0 or not all(map(shutil.which, ("ip", "unshare", "nsenter"))):
        pytest.exit("the network tests need root, and: apt-get install iproute2", returncode=1)
    with two_nodes(tmp_path) as nodes:
        yield nodes

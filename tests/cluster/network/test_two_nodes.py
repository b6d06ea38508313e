"""A job whose ranks have only TCP between them."""

import os
import signal

import pytest

from mpi_minsmc.storage.run_file import read_run
from tests.cluster.waiting import wait_for
from tests.support.cases import assert_same_run
from tests.support.launch import Program, finish

LEAST_TRAFFIC = 10**6  # bytes each way, far more than starting and ending a job takes


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """An instance, and its run on one rank at the default effort."""
    program = Program(tmp_path_factory.mktemp("alone"))
    program.run("generate", "social", "social.h5", "--elements", 150_000, "--shards", 2)
    assert program.json("social.h5", "--out", "run.h5")["entries"] > 3 * 10**6
    return program.folder / "social.h5", read_run(str(program.folder / "run.h5"))


def test_two_nodes_give_the_answer_of_one_rank(network, program, alone):
    instance, expected = alone
    job = network.launching(*network.nodes)
    assert program.json(instance, "--out", "run.h5", **job)["ranks"] == 2
    assert min(node.bytes_sent() for node in network.nodes) > LEAST_TRAFFIC
    assert_same_run(read_run(str(program.folder / "run.h5")), expected)
    found = program.json("verify", "run.h5", **job)
    assert found["verified"]
    assert found == program.json("verify", "run.h5")


def test_a_job_is_stopped_from_the_far_node_and_resumed(network, program, alone):
    (instance, expected), (near, far), out = alone, network.nodes, program.folder / "run.h5"
    arguments = instance, "--out", out, "--resume", "--checkpoint-every", 0.2
    process = program.start(*arguments, **network.launching(near, far))
    wait_for(lambda: out.exists() or process.poll() is not None, "the first checkpoint")
    assert process.poll() is None, finish(process).stderr
    (rank,) = far.ranks()
    os.kill(rank, signal.SIGUSR1)
    stopped = finish(process)
    assert stopped.returncode == 75, stopped.stderr
    assert read_run(str(out)).state != "finished"

    before = [node.bytes_sent() for node in network.nodes]
    assert "resuming after" in program.run(*arguments, **network.launching(far, near)).stderr
    assert all(
        node.bytes_sent() > sent + LEAST_TRAFFIC for node, sent in zip(network.nodes, before, strict=True)
    )
    assert_same_run(read_run(str(out)), expected)

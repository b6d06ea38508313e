"""A write that fails, at any point, gives one message and changes no file."""

import gzip

import numpy as np
import pytest

from tests.support.launch import DATA

# This runs the command once for each limit on the size of a file. The limits start after MPI has, and hold on
# the last rank only.
LIMITED = """
import json, resource, sys
from mpi_minsmc.cli.main import main
from mpi_minsmc.parallel import launch, team
from mpi_minsmc.parallel.signals import Signals

comm, team.PATIENCE = launch.world(), float(sys.argv[2])
for limit in json.loads(sys.argv[1]):
    if comm is None or comm.rank == comm.size - 1:
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    assert main(sys.argv[3:], Signals()) == 1
sys.exit(1)
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def failures(program, limits, *command, ranks=1, patience=5, prelude=""):
    before = contents(program.folder)
    done = program.run(limits, patience, *command, program=("-c", prelude + LIMITED), ranks=ranks, status=1)
    assert contents(program.folder) == before
    return done.stderr.splitlines()


@pytest.mark.parametrize(
    ("command", "ranks", "largest"),
    [
        (("convert", DATA / "crews.rail", "c.h5"), 1, "c.h5"),
        (("convert", "named.csv", "c.h5", "--shards", 3), 1, "c.h5"),
        (("generate", "points", "c.h5", "--elements", 3000), 1, "c.h5"),
        (("generate", "rail", "c.h5", "--shards", 2), 2, "c.0001.h5"),
    ],
)
def test_an_instance_that_does_not_fit(program, command, ranks, largest):
    pairs = "".join(f"{'long' * 20}{number},town{number % 7}\n" for number in range(15_000))
    (program.folder / "named.csv").write_text("element,item\n" + pairs)
    program.run(*command)
    size = (program.folder / largest).stat().st_size
    limits = [*range(0, 6000, 500), *range(6000, size, size // 20), size - 1]
    told = "error: c.h5: cannot be written: File too large; what was there is unchanged"
    assert failures(program, limits, *command, ranks=ranks) == [told] * len(limits)


def test_a_rank_that_is_still_writing_leaves_nothing(program):
    slow = """
import time
from mpi_minsmc.storage.instance_writer import _Shard
_Shard.append = lambda self, block, append=_Shard.append: (time.sleep(1 - self.index), append(self, block))
"""
    command = "generate", "rail", "c.h5", "--shards", 2
    assert len(failures(program, [10_000], *command, ranks=2, patience=0.3, prelude=slow)) == 1


def test_a_shard_that_fails_only_when_it_is_synced_replaces_no_other(program):
    program.run("generate", "rail", "c.h5", "--shards", 3, "--seed", 1)
    late = """
import os
def fsync(file, calls=[]):
    calls.append(file)
    if len(calls) == 3:
        raise OSError(28, "")
os.fsync = fsync
"""
    (told,) = failures(program, [2**30], "generate", "rail", "c.h5", "--shards", 3, prelude=late)
    assert "No space left" in told


def test_a_copy_of_the_input_that_does_not_fit(program):
    np.savez(program.folder / "near.npz", indices=[[1], [0]], distances=[[1], [1]])
    (program.folder / "near.npz.gz").write_bytes(gzip.compress((program.folder / "near.npz").read_bytes()))
    piped = (
        "import os; out, into = os.pipe(); os.write(into, b'a,b\\n' * 99); os.close(into); os.dup2(out, 0)"
    )
    for name in ("near.npz.gz", "-"):
        (told,) = failures(program, [100], "convert", name, "c.h5", prelude=piped)
        assert told.endswith("cannot be kept in TMPDIR for reading: File too large")

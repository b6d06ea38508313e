"""Real signals, kills and write failures."""

import random
import resource
import signal
import time

import pytest

from mpi_minsmc.storage.run_file import read_run
from tests.support.cases import assert_same_run
from tests.support.kills import JOB, kill_and_resume, ranks_of, unbroken_run, wait_until
from tests.support.launch import Program, finish


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return unbroken_run(Program(tmp_path_factory.mktemp("unbroken")))


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGTERM, 2), (signal.SIGINT, 1)])
def test_a_signal_stops_the_job_and_any_ranks_resume_it(program, unbroken, number, ranks):
    process = program.start(*JOB, "--resume", "--checkpoint-every", 0, ranks=ranks)
    wait_until(process, (program.folder / "r.h5").exists)
    ranks_of(process)[-1].send_signal(number)
    done = finish(process)
    assert done.returncode == 75, done.stderr
    assert "unfinished" in done.stdout
    program.run(*JOB, "--resume", ranks=3 - ranks)
    assert_same_run(read_run(str(program.folder / "r.h5")), unbroken)


def test_an_unfinished_run_is_neither_overwritten_nor_mixed_up(program, unbroken):
    soon = {"SLURM_JOB_END_TIME": str(int(time.time()))}
    assert program.json(*JOB, status=75, env=soon)["feasible"] is False
    before = (program.folder / "r.h5").read_bytes()
    assert "--resume" in program.error(*JOB)
    assert "seed differs (0 then, 1 now)" in program.error(*JOB, "--resume", "--seed", 1)
    assert "checksum differs" in program.error(*JOB[1:], "--resume")
    assert (program.folder / "r.h5").read_bytes() == before
    program.run(*JOB, "--overwrite", "--walltime", 0, status=75)
    program.run(*JOB, "--resume")
    assert "finished already" in program.run(*JOB, "--resume").stderr
    assert_same_run(read_run(str(program.folder / "r.h5")), unbroken)


@pytest.mark.parametrize("seed", range(2))
def test_sigkill_loses_nothing(program, unbroken, seed):
    kill_and_resume(program, unbroken, random.Random(seed))


def test_a_write_that_fails_leaves_the_last_checkpoint_whole(program):
    program.run(*JOB, "--walltime", 0, status=75)
    before = (program.folder / "r.h5").read_bytes()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    told = program.error(*JOB, "--resume", "--checkpoint-every", 0, status=1, preexec_fn=small_disk)
    assert "r.h5: cannot be written" in told
    assert [(path.name, path.read_bytes()) for path in program.folder.iterdir()] == [("r.h5", before)]

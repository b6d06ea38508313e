"""solve.sbatch with as many ranks as it asks for, and work for all of them."""

import pytest

from mpi_minsmc.storage.run_file import read_run
from tests.support.cases import assert_same_run

RANKS = 64
SECONDS = 900  # all the ranks share this machine's cores


@pytest.mark.timeout(SECONDS + 120)
def test_64_ranks_on_two_nodes_give_the_answer_of_one(slurm, program, folder):
    program.run("generate", "social", "social.h5", "--elements", 150_000, "--shards", RANKS)
    assert program.json("social.h5", "--out", "alone.h5")["entries"] > 3 * 10**6
    job = slurm.submit("solve.sbatch", "social.h5", "--out", "run.h5", cwd=folder, options=())
    ending = slurm.ended(job, SECONDS)
    assert ending == ("COMPLETED", 0, 0), (folder / f"slurm-{job}.out").read_text()
    record = read_run(str(folder / "run.h5"))
    assert record.summary.ranks == RANKS
    assert_same_run(record, read_run(str(folder / "alone.h5")))

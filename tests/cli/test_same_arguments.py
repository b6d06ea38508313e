"""A resumed job repeats the first one's arguments, and all ranks of a job have the same."""

import sys

import pytest

from tests.support.launch import DATA
from tests.support.several import several

BLOGS = "blogs.txt --objective influence --directed --fraction 0.4 --improve 0 --resume"


@pytest.mark.parametrize(
    ("first", "status", "changes"),
    [
        ("--samples 500 --walltime 0", 75, ["--samples 600", ""]),
        ("--samples 500", 0, ["--samples 600", ""]),
        ("--walltime 0", 75, ["--samples 600"]),
    ],
    ids=["stopped", "finished", "not given"],
)
def test_resuming_refuses_other_samples(program, first, status, changes):
    (program.folder / "blogs.txt").symlink_to(DATA / "blogs.txt")
    commands = [f"{BLOGS} {flags}" for flags in (first, *changes, first)]
    _, *refused, _ = several(program, *commands, statuses=[status, *[2] * len(changes), status])
    for done in refused:
        assert "cannot resume: --samples differs" in done.stderr


@pytest.mark.parametrize(
    ("of_rank_0", "of_rank_1", "told"),
    [
        ([DATA / "depots.scp"], [DATA / "routes.hgr"], "input is"),
        (["--out", "a.h5"], ["--out", "b.h5"], "out is a.h5 on rank 0 and b.h5 on rank 1"),
        (["generate", "rail", "a.h5"], ["generate", "rail", "a.h5", "--seed", 1], "seed is 0 on rank 0"),
        (["--k", 5], ["info", "a.h5"], "the command is solve on rank 0 and info on rank 1"),
    ],
    ids=["input", "out", "generate", "command"],
)
def test_ranks_with_different_arguments_are_refused(program, of_rank_0, of_rank_1, told):
    second = ":", "-n", 1, sys.executable, "-m", "mpi_minsmc", *of_rank_1
    message = program.error(*of_rank_0, *second, launcher=["mpirun", "-n", "1"])
    assert f"the ranks were given different arguments: {told}" in message
    assert not list(program.folder.iterdir())

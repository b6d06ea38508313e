import json
import os
import pty
import subprocess
import sys

import h5py
import pytest

from mpi_minsmc.storage.run_file import read_run
from tests.support.cases import assert_same_run
from tests.support.launch import DATA, ENVIRONMENT

CREWS = DATA / "crews.rail"
GAPPY = "4 2\n1 2 1 2\n3 1 2\n"  # rail: nothing covers items 3 and 4


def test_the_built_in_example_needs_no_mpi_library(program):
    told = program.run(env={"MPI4PY_LIBMPI": "/nonexistent/libmpi.so"}).stdout
    for words in (
        "cost",
        "64 of target 64 (checked)",
        "lower bound",
        "promised",
        "the paper's bound",
        "your own",
    ):
        assert words in told
    assert "verified" in program.run("verify", "example.run.h5").stdout


def test_json_solution_and_run_file_keep_the_contract(program):
    summary = program.json(
        "solve", CREWS, "--fraction", 0.9, "--solution", "picks.txt", "--out", "r.h5", ranks=2
    )
    assert summary.keys() >= {
        "cost",
        "value",
        "target",
        "size",
        "lower_bound",
        "adaptive_rounds",
        "oracle_queries",
    }
    assert (summary["feasible"], summary["ranks"], len(summary["peak_rss_mb"])) == (True, 2, 2)
    assert summary["seconds"].keys() == {"load", "solve", "improve", "total"}

    columns = [line.split() for line in CREWS.read_text().splitlines()[1:]]
    picks = [int(line) for line in (program.folder / "picks.txt").read_text().splitlines()]
    assert sum(float(columns[v - 1][0]) for v in picks) == pytest.approx(summary["cost"])
    assert len({item for v in picks for item in columns[v - 1][2:]}) == summary["value"] >= summary["target"]
    with h5py.File(program.folder / "r.h5") as file:
        assert (file["solution/elements"][()] + 1).tolist() == picks
        assert file["rounds"].keys() >= {"kind", "queries", "samples", "value", "cost", "seconds"}
        assert {len(column) for column in file["rounds"].values()} == {summary["adaptive_rounds"]}
        assert file["rounds/bytes_sent"][()][file["rounds/kind"][()] == b"refresh"].min() > 0
        assert (file["rounds/compute_max"][()] >= file["rounds/compute_mean"][()]).all()
    assert program.json("info", "r.h5")["cost"] == summary["cost"]


def test_one_seed_gives_one_run_on_any_ranks_and_shards(program):
    program.run("generate", "rail", "one.h5", "--elements", 400, "--degree", 3)
    program.run("convert", "one.h5", "four.h5", "--shards", 4, ranks=2)
    assert program.json("info", "four.h5")["shards"] == 4
    runs = []
    for ranks, instance in ((1, "one.h5"), (2, "four.h5"), (3, "one.h5"), (5, "four.h5")):
        program.run(instance, "--seed", 7, "--improve", 0, "--out", "r.h5", ranks=ranks)
        runs.append(read_run(str(program.folder / "r.h5")))
        assert_same_run(runs[0], runs[-1])
    program.run("one.h5", "--seed", 8, "--improve", 0, "--out", "r.h5")
    assert read_run(str(program.folder / "r.h5")).names != runs[0].names


def test_more_ranks_than_elements(program):
    (program.folder / "gappy").write_text(GAPPY)
    done = program.run("gappy", "--format", "rail", "--json", ranks=3)
    assert json.loads(done.stdout)["cost"] == 1
    assert done.stderr.count("nothing covers 2 items: 3, 4") == 1


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_target_out_of_reach(program, ranks):
    (program.folder / "gappy").write_text(GAPPY)
    told = program.error("gappy", "--format", "rail", "--k", 3, status=3, ranks=ranks)
    assert "the most that can be reached is 2; nothing covers 2 items: 3, 4" in told


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--epsilon", "0.2"], "epsilon: 0.2 is not above 0 and below 0.2"),
        (["--epsilon", "nan"], "epsilon"),
        (["--k", "-1"], "k: -1"),
        (["--fraction", "90"], "90% is 0.9"),
        (["--k", "1", "--fraction", "1"], "not allowed with"),
        (["--walltime", "soon"], "--walltime"),
        (["--directed"], "there is none"),
        (["absent.txt"], "absent.txt"),
        (["negative", "--format", "rail"], "negative: line 3"),
        (["--out", "nowhere/r.h5"], "nowhere/r.h5: cannot be written"),
        (["--solution", "nowhere/picks"], "nowhere/picks: cannot be written"),
        (["--out", "negative"], "negative: exists and is not a run file"),
        (["negative", "--solution", "negative"], "already reads or writes"),
        (["--include", "negative"], "negative: line 1: no element is called '2 2'"),
        (["--oracle", "absent:f"], "No module named 'absent'"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(program, arguments, told):
    (program.folder / "negative").write_text(text := "2 2\n1 1 1\n-1 1 2\n")
    assert told in program.error(*arguments, ranks=2 if "negative" in arguments else 1)
    assert [path.name for path in program.folder.iterdir()] == ["negative"]
    assert (program.folder / "negative").read_text() == text


def test_what_is_owned_may_be_enough(program):
    (program.folder / "gappy").write_text(GAPPY)
    (program.folder / "own").write_text("2\n")
    summary = program.json("gappy", "--format", "rail", "--include", "own", "--k", 1)
    assert [summary[name] for name in ("cost", "size", "adaptive_rounds", "optimal")] == [0, 1, 0, True]
    (program.folder / "not").write_text("1\n")
    assert "without the excluded" in program.error("gappy", "--format", "rail", "--exclude", "not", status=3)


def test_a_job_that_cannot_fit_is_refused_with_the_ranks_that_would(program):
    program.run("generate", "points", "p.h5", "--elements", 50)
    (program.folder / "many.csv").write_text("".join(f"{i % 997},{i % 991}\n" for i in range(40_000)))
    small = {"SLURM_MEM_PER_NODE": "1000"}
    told = program.error("many.csv", "--format", "points", "--method", "greedy", env=small)
    for words in ("3.6 GB a rank", "5 ranks", "need no matrix"):
        assert words in told
    assert "neighbours" not in told
    assert "each rank needs about" in program.run("p.h5", "--improve", 0, env=small).stderr


def test_improving_is_left_out_where_only_the_rounds_fit(program):
    program.run("generate", "social", "s.h5", "--elements", 150_000)
    done = program.run("s.h5", "--json", ranks=2, env={"SLURM_MEM_PER_NODE": "400"})
    assert done.stderr.count("warning: improving is left out: it needs about") == 1
    summary = json.loads(done.stdout)
    assert summary["feasible"]
    assert summary["cost"] == summary["cost_after_pruning"]


def test_an_instance_too_large_for_the_disk_is_refused(program):
    assert "would take" in program.error(
        "generate", "rail", "huge.h5", "--elements", 2 * 10**9, "--degree", 10**4
    )


FAULTY = """
import os, time
class Faulty:
    elements = 40
    def value(self, chosen):
        print("chatter")
        if len(chosen) == 1 and os.environ.get("FAULT"):
            if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == "1":
                raise RuntimeError("the sensor model broke")
            time.sleep(float(os.environ["FAULT"]))
        return len(chosen)
"""


@pytest.mark.parametrize("others_take", ["0", "1000"])
def test_an_exception_on_one_rank_ends_the_job(program, others_take):
    (program.folder / "model.py").write_text(FAULTY)
    done = program.run("--oracle", "model:Faulty", ranks=2, status=1, env={"FAULT": others_take})
    assert done.stderr.count("RuntimeError: the sensor model broke") == 1


def test_what_an_oracle_prints_stays_out_of_the_json(program):
    (program.folder / "model.py").write_text(FAULTY)
    assert program.json("--oracle", "model.py:Faulty", "--k", 5, ranks=2)["cost"] == 5


def test_a_terminal_gets_a_bar(program):
    leader, follower = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "mpi_minsmc",
        CREWS,
        "--method",
        "paper",
        "--epsilon",
        "0.15",
        "--k",
        "60",
    ]
    environment = os.environ | ENVIRONMENT | {"TERM": "xterm"}
    subprocess.run(command, cwd=program.folder, env=environment, stderr=follower, timeout=60, check=True)
    shown = os.read(leader, 2**16).decode(errors="replace")
    assert "rounds" in shown
    assert "\x1b[2K" in shown

import csv
import math
import shutil

import pytest

from mpi_minsmc.storage.run_file import read_run


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_rounds_of_several_runs(program, runs):
    names = "sample.h5", "empty.h5", "stopped.h5"
    program.run("report", *(runs / name for name in names), "--rounds", "rounds.csv")
    assert [path.name for path in program.folder.iterdir()] == ["rounds.csv"]
    rows = rows_of(program.folder / "rounds.csv")
    for name in names:
        own, stored = [row for row in rows if row["run"] == name], read_run(str(runs / name)).rounds
        assert [int(row["round"]) for row in own] == list(range(1, len(stored["kind"]) + 1))
        assert [row["kind"].encode() for row in own] == stored["kind"].tolist()
        assert [float(row["seconds"]) for row in own] == stored["seconds"].tolist()
        assert [row["mean"] == "" for row in own] == [math.isnan(mean) for mean in stored["mean"]]
    assert {row["kind"] for row in rows if row["mean"]} == {"mean", "check"}


def test_picks_are_the_solution(program, runs):
    lines = program.run("report", runs / "sample.h5", "--picks", "/dev/stdout").stdout.splitlines()
    rows, record = list(csv.DictReader(lines)), read_run(str(runs / "sample.h5"))
    assert [row["element"] for row in rows] == record.names
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(record.summary.cost)


def test_no_name_is_a_formula(program, runs):
    shutil.copy(runs / "names.h5", program.folder / "=run.h5")
    program.run("report", "=run.h5", "--picks", "picks.csv")
    rows = rows_of(program.folder / "picks.csv")
    assert {row["run"] for row in rows} == {"'=run.h5"}
    guarded = {row["element"] for row in rows if row["element"].startswith("'")}
    assert guarded == {"'=1+1", "'@SUM(A1)", "'-5+3", "''quoted"}
    assert [row["element"].removeprefix("'") for row in rows] == read_run(str(runs / "names.h5")).names
    assert [row["element"] for row in rows if row["included"] == "1"] == ["-5"]
    assert '"a;=b"' in (program.folder / "picks.csv").read_text(encoding="utf-8")


def test_runs_of_one_name_stay_apart(program, runs):
    shutil.copy(runs / "greedy.h5", program.folder / "sample.h5")
    program.run("report", "sample.h5", runs / "sample.h5", "--picks", "picks.csv")
    assert {row["run"] for row in rows_of(program.folder / "picks.csv")} == {"sample.h5", f"{runs}/sample.h5"}

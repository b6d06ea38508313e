"""The instance files and run files that 0.1.0 wrote open, whole."""

import csv
import json
import math

import h5py
import pytest

from tests.released import cases
from tests.released.cases import FILES, FINISHED, IMPROVING, IN_ROUNDS, INSTANCES, RUNS, names_in, stored
from tests.released.checks import assert_holds
from tests.support.several import several

ANSWERS = json.loads((cases.HERE / "answers.json").read_text())
ESTIMATES = ("bytes_divided", "bytes_each_rank")


@pytest.fixture(autouse=True)
def files(request, tmp_path):
    cases.lay_out(tmp_path)
    if "sliced" in request.node.name:
        cases.write_blocks(tmp_path)


def on_one_rank_and_on_more(names):
    return [(name, ranks) for at, name in enumerate(names) for ranks in (1, 2 + at % 2)]


def summary_of(program, *arguments, ranks=1):
    if ranks > 1:
        return program.json(*arguments, ranks=ranks)
    return json.loads(several(program, " ".join([*arguments, "--json"]))[0].stdout)


def assert_solved_as_released(path, summary, name):
    released = ANSWERS[name]["solved"]
    assert stored(path, "solution/elements") == released["picks"]
    assert names_in(path, "solution") == released["names"]
    assert_holds(summary, released["summary"] | {"state": "finished", "feasible": True})


def rounds_of(path):
    """The columns of the round log, as they are written in CSV."""
    with h5py.File(path, "r") as file:
        return {name: list(map(as_cell, column[()].tolist())) for name, column in file["rounds"].items()}


def as_cell(value):
    return value.decode() if isinstance(value, bytes) else "" if math.isnan(value) else value


def columns_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))


def test_the_files_name_no_folder_of_the_machine_that_wrote_them():
    paths = sorted(FILES.glob("*.h5"))
    assert {path.name for path in paths} >= set(ANSWERS) == {*INSTANCES, *RUNS}
    for path in [*paths, cases.HERE / "answers.json"]:
        data = path.read_bytes()
        assert not [folder for folder in (b"/tmp", b"/work", b"/root", b"/home") if folder in data], path.name


@pytest.mark.parametrize("name", INSTANCES)
def test_an_instance_is_described_converted_and_solved(program, name):
    released, goal = ANSWERS[name]["info"], INSTANCES[name][1]
    text, facts, _, converted, solved = several(
        program,
        f"info {name}",
        f"info {name} --json",
        f"convert {name} new.h5 --shards 4",
        "info new.h5 --json",
        f"solve {name} {goal} --improve 0 --out run.h5 --json",
    )
    assert released["checksum"] in text.stdout
    assert_holds(json.loads(facts.stdout), released, but=ESTIMATES)
    assert_holds(json.loads(converted.stdout), released | {"shards": 4}, but=ESTIMATES)
    for group in ("elements", "items"):  # the checksum leaves the names out
        assert names_in(program.folder / "new.h5", group) == names_in(FILES / name, group)
    assert_solved_as_released(program.folder / "run.h5", json.loads(solved.stdout), name)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_described_verified_and_exported(program, name):
    released = ANSWERS[name]
    text, facts, verdict, _ = several(
        program,
        f"info {name}",
        f"info {name} --json",
        f"verify {name} --json {' '.join(cases.oracle_of(name))}",
        f"report {name} --rounds rounds.csv --picks picks.csv",
        statuses=[0, 0, int(name in IN_ROUNDS), 0],  # until the rounds are over, the target is missed
    )
    assert released["info"]["checksum"] in text.stdout
    assert_holds(json.loads(facts.stdout), released["info"])
    assert_holds(json.loads(verdict.stdout), released["verify"], but=["problems"])

    count, size, included = (released["info"][key] for key in ("adaptive_rounds", "size", "included"))
    rounds = {"run": [name] * count, "round": list(range(1, count + 1))} | rounds_of(FILES / name)
    assert_holds(columns_of(program.folder / "rounds.csv"), rounds)
    picks = {
        "run": [name] * size,
        "pick": list(range(1, size + 1)),
        "element": names_in(FILES / name, "solution"),
        "cost": stored(FILES / name, "solution/costs"),
        "included": [1] * included + [0] * (size - included),
    }
    assert_holds(columns_of(program.folder / "picks.csv"), picks)
    assert (program.folder / name).read_bytes() == (FILES / name).read_bytes()


def test_a_run_is_verified_on_several_ranks_by_the_absolute_path_that_it_records(program):
    """The kept files have relative paths, but those that users have do not."""
    name, instance = "constrained.run.h5", program.folder / "elsewhere.h5"
    (program.folder / "stations.h5").rename(instance)
    with h5py.File(program.folder / name, "r+") as file:
        path = bytes(instance)
        file["settings/input"].attrs.create("path", path, dtype=h5py.string_dtype("utf-8", len(path)))
    assert_holds(program.json("verify", name, ranks=2), ANSWERS[name]["verify"])


def test_all_runs_are_drawn(program):
    several(program, f"report {' '.join(RUNS)} --out all.html")
    page = (program.folder / "all.html").read_text()
    assert "Value by round" in page
    assert not [name for name in RUNS if name not in page]


@pytest.mark.parametrize(("name", "ranks"), on_one_rank_and_on_more(FINISHED))
def test_resuming_a_finished_run_gives_its_result(program, name, ranks):
    arguments = *RUNS[name].split(), "--out", name, "--resume", "--solution", "picks.txt"
    summary = {
        key: value for key, value in ANSWERS[name]["info"].items() if key not in ("settings", "versions")
    }
    assert_holds(summary_of(program, *arguments, ranks=ranks), summary)
    assert (program.folder / "picks.txt").read_text("utf-8").splitlines() == names_in(
        FILES / name, "solution"
    )


@pytest.mark.parametrize(("name", "ranks"), on_one_rank_and_on_more(IN_ROUNDS))
def test_a_checkpoint_in_the_rounds_ends_as_the_unbroken_run_did(program, name, ranks):
    summary = summary_of(program, *RUNS[name].split(), "--out", name, "--resume", ranks=ranks)
    assert_solved_as_released(program.folder / name, summary, name)
    # A run that had started afresh would have the same picks, but not the same times.
    before, after = rounds_of(FILES / name), rounds_of(program.folder / name)
    for column in ("kind", "t", "picks", "value", "cost", "seconds"):
        assert after[column][: len(before[column])] == before[column], column


@pytest.mark.parametrize(("name", "ranks"), on_one_rank_and_on_more(IMPROVING))
def test_a_checkpoint_in_improving_ends_no_worse(program, name, ranks):
    before = ANSWERS[name]["info"]
    after = summary_of(program, *RUNS[name].split(), "--out", name, "--resume", ranks=ranks)
    assert after["state"] == "finished"
    assert after["cost"] <= before["cost"]
    assert after["lower_bound"] >= before["lower_bound"]
    assert summary_of(program, "verify", name)["verified"]

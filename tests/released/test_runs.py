"""The run files that a release wrote open, whole, whether they are finished or not."""

import math

import h5py
import pytest

from mpi_minsmc import Problem, verify
from tests.released.checks import (
    EXACT,
    ITEM_FACTS,
    ROUNDING,
    assert_answers,
    assert_holds,
    assert_no_worse,
    columns_of,
    only,
    printed,
    table_of,
)
from tests.released.releases import RELEASES, each, names_in, oracle_in, stored
from tests.support.launch import Program
from tests.support.several import several

RUNS = each(lambda release: release.runs)
FINISHED = each(lambda release: release.cases.FINISHED)
IN_ROUNDS = each(lambda release: release.cases.IN_ROUNDS)
IMPROVING = each(lambda release: release.cases.IMPROVING)
OF_INSTANCE_FILES = [(release, name) for release, name in FINISHED if ".h5" in release.runs[name].split()[0]]


def on_one_rank_and_on_more(pairs, every=2):
    """Launching ranks is slow, so only one pair in `every` gets more than one."""
    more = [(*pair, 2 + at % 2) for at, pair in enumerate(pairs[every - 1 :: every])]
    return [(*pair, 1) for pair in pairs] + more


def resumed(program, release, name, ranks, flags=""):
    release.lay_out(program.folder, name)
    command = f"{release.runs[name]} --out {name} --resume {flags}"
    return program.json(*command.split(), ranks=ranks) if ranks > 1 else printed(program, command)[0]


def assert_ends_well(program, release, name, summary):
    """The run is valid, and no worse than the release's unbroken one."""
    command = release.runs[name]
    assert_answers(summary, release.answers[name]["solved"]["summary"], command, release.is_rounded(name))
    several(program, f"verify {name} {oracle_in(command)}")


def rounds_of(path):
    """The columns of the round log, as they are written in CSV."""
    with h5py.File(path, "r") as file:
        return {name: list(map(as_cell, column[()].tolist())) for name, column in file["rounds"].items()}


def as_cell(value):
    return value.decode() if isinstance(value, bytes) else "" if math.isnan(value) else value


@pytest.mark.parametrize(("release", "name"), RUNS, ids=str)
def test_a_run_is_described_verified_and_exported(program, release, name):
    release.lay_out(program.folder, name)
    released, rounded, path = release.answers[name], release.is_rounded(name), release.files / name
    verifying, status = f"verify {name} {oracle_in(release.runs[name])}", release.verify_status(name)
    exports = " ".join(f"--{table} {table}.csv" for table in ("rounds", *released["tables"]))
    text, *_ = several(
        program, f"info {name}", verifying, f"report {name} {exports}", statuses=[0, status, 0]
    )
    assert released["info"]["checksum"] in text.stdout
    assert_holds(printed(program, f"info {name}")[0], released["info"], rounded=rounded)
    if "verify" in released:
        assert_holds(printed(program, verifying, statuses=[status])[0], released["verify"], rounded=rounded)

    count, size, included = (released["info"][key] for key in ("adaptive_rounds", "size", "included"))
    rounds = {"run": [name] * count, "round": list(range(1, count + 1))} | rounds_of(path)
    assert_holds(columns_of(program.folder / "rounds.csv"), rounds, rounded=rounded)
    picks = {
        "run": [name] * size,
        "pick": list(range(1, size + 1)),
        "element": names_in(path, "solution"),
        "cost": stored(path, "solution/costs"),
        "included": [1] * included + [0] * (size - included),
    }
    assert_holds(columns_of(program.folder / "picks.csv"), picks)
    for table, columns in released["tables"].items():
        assert_holds(table_of(program.folder / f"{table}.csv"), columns, place=f"{table}.", rounded=rounded)
    assert (program.folder / name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(("release", "name"), OF_INSTANCE_FILES, ids=str)
def test_a_run_is_verified_on_several_ranks_by_the_absolute_path_that_it_records(program, release, name):
    """The kept files have relative paths, but those that users have do not."""
    release.lay_out(program.folder)
    folder = program.folder / "elsewhere"
    folder.mkdir()
    (program.folder / name).rename(folder / name)
    instance = program.folder / release.runs[name].split()[0]
    with h5py.File(folder / name, "r+") as file:
        path = bytes(instance)
        file["settings/input"].attrs.create("path", path, dtype=h5py.string_dtype("utf-8", len(path)))
    verdict = Program(folder).json("verify", name, ranks=2)
    assert_holds(verdict, release.answers[name]["verify"])
    assert_holds(verify(Problem.from_file(instance), folder / name), release.answers[name]["verify"])


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_all_runs_are_drawn(program, release):
    release.lay_out(program.folder)
    several(program, f"report {' '.join(release.runs)} --out all.html")
    page = (program.folder / "all.html").read_text()
    assert "<img" in page
    assert not [name for name in release.runs if name not in page]


@pytest.mark.parametrize(("release", "name"), FINISHED, ids=str)
def test_a_finished_run_gets_its_full_tables_from_its_input(program, release, name):
    release.lay_out(program.folder)
    tables, oracle = release.answers[name]["tables"], oracle_in(release.runs[name])
    several(program, f"report {name} --full-tables {oracle} --picks picks.csv --items items.csv")
    picks = table_of(program.folder / "picks.csv")
    assert_holds(picks, only(("rows", "element", "cost", "included"), tables["picks"]))
    assert picks.keys() >= tables["picks"].keys()
    assert_holds(table_of(program.folder / "items.csv"), only(ITEM_FACTS, tables.get("items", {})))


@pytest.mark.parametrize(("release", "name"), FINISHED, ids=str)
def test_a_finished_run_is_a_start(program, release, name):
    release.lay_out(program.folder)
    before, command = release.answers[name]["info"], f"{release.runs[name]} --start {name} --improve 0"
    (after,) = printed(program, f"{command} --out again.h5")
    assert_answers(after, before, command, release.is_rounded(name))
    if "reach" not in before:  # seeds are judged by fresh samples
        assert_no_worse(after, before, ROUNDING if release.is_rounded(name) else EXACT)


@pytest.mark.parametrize(("release", "name", "ranks"), on_one_rank_and_on_more(FINISHED, every=4), ids=str)
def test_resuming_a_finished_run_gives_its_result(program, release, name, ranks):
    summary = resumed(program, release, name, ranks, "--solution resumed.txt")
    released = release.answers[name]["info"]
    released = only(released.keys() - {"settings", "versions"}, released)
    assert_holds(summary, released, rounded=release.is_rounded(name))
    picks = (program.folder / "resumed.txt").read_text("utf-8").splitlines()
    assert picks == names_in(release.files / name, "solution")


@pytest.mark.parametrize(("release", "name", "ranks"), on_one_rank_and_on_more(IN_ROUNDS), ids=str)
def test_a_checkpoint_in_the_rounds_goes_on_from_them(program, release, name, ranks):
    assert_ends_well(program, release, name, resumed(program, release, name, ranks))
    # A run that had started afresh might have the same rounds, but not the same times.
    before = only(("kind", "t", "picks", "value", "cost", "seconds"), rounds_of(release.files / name))
    after = {
        title: column[: len(before["kind"])] for title, column in rounds_of(program.folder / name).items()
    }
    assert_holds(after, before, rounded=release.is_rounded(name))


@pytest.mark.parametrize(("release", "name", "ranks"), on_one_rank_and_on_more(IMPROVING), ids=str)
def test_a_checkpoint_in_improving_keeps_its_cover_and_its_bound(program, release, name, ranks):
    before, after = release.answers[name]["info"], resumed(program, release, name, ranks)
    assert_ends_well(program, release, name, after)
    share = ROUNDING if release.is_rounded(name) else EXACT
    assert_no_worse(after, before, share)
    if "budget" in before:
        assert after["upper_bound"] <= before["upper_bound"] * (1 + share)
    else:
        assert after["lower_bound"] >= before["lower_bound"] * (1 - share)

"""The answer on the page and in CSV."""

import shutil

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure

from mpi_minsmc import Problem, solve
from mpi_minsmc.report.map import _circles, draw_map
from mpi_minsmc.report.runs import coloured
from mpi_minsmc.report.trade_off import trade_off
from mpi_minsmc.storage.run_file import read_run
from tests.report.test_page import Page
from tests.report.test_tables import rows_of
from tests.support.launch import ROOT
from tests.support.several import several

PAIRS = "well,town,amount\nash,=upton,3\nash,<b>,1.5\nelm,=upton,4\nelm,far,0.5\noak,<b>,0.25\n"


@pytest.fixture
def wells(program):
    (program.folder / "wells.csv").write_text(PAIRS)
    (program.folder / "needs.csv").write_text("town,demand\n=upton,5\n<b>,1\nfar,2\n")
    return "wells.csv --demands needs.csv --improve 0"


def columns(path, *names):
    return [tuple(row[name] for name in names) for row in rows_of(path)]


def drawn(draw, path):
    axes = Figure().add_subplot()
    draw(axes, coloured({"run": read_run(str(path))}))
    return axes


def test_the_answer_comes_first_and_needs_only_the_run_file(program, wells):
    several(program, f"{wells} --budget 2")
    (program.folder / "wells.csv").unlink()
    several(program, "report wells.run.h5 --out a.html --picks p.csv --items i.csv --uncovered u.csv")
    page = Page(program.folder / "a.html")
    parts = ["The picks", "Left uncovered", "Demand and supply", "Value against cost", "Value by round"]
    assert [text for text in page.texts if text in parts] == parts
    assert {"upper bound", "3 elements, 3 items; budget 2", "<b>", "still uncovered"} <= set(page.texts)
    assert "b" not in page.tags and "budget 2" in page.charts["Value against cost"]
    assert sorted(
        columns(program.folder / "p.csv", "element", "only_value", "only_items", "first_only_item")
    ) == [
        ("ash", "2.0", "2", "<b>"),
        ("elm", "2.5", "2", "'=upton"),
    ]
    assert columns(
        program.folder / "i.csv", "item", "demand", "supplied", "available", "only_by", "covered"
    ) == [
        ("<b>", "1.0", "1.5", "1.75", "ash", "1"),
        ("'=upton", "5.0", "7.0", "7.0", "", "1"),
        ("far", "2.0", "0.5", "0.5", "elm", "0"),
    ]
    assert columns(program.folder / "u.csv", "item", "short") == [("far", "1.5")]


def test_runs_are_compared_pick_by_pick(program, wells):
    several(program, f"{wells} --budget 1 --out a.h5", f"{wells} --out b.h5", "report a.h5 b.h5")
    texts = Page(program.folder / "a.html").texts
    assert "Of 2 picks, every run has 1. Those come last." in texts
    assert {"The answer of b.h5", "3 elements, 3 items; budget 1; target 6.5 of 6.5"} <= set(texts)


def test_what_is_left_out_is_said_and_can_be_had(program, monkeypatch):
    monkeypatch.setattr("mpi_minsmc.solver.answer.LISTED", 5)
    source = shutil.copy(ROOT / "data/crews.rail", program.folder)
    result = solve(Problem.from_file(source), fraction=0.8, improve=0, out=program.folder / "a.h5")
    (done,) = several(program, "report a.h5 --out a.html --uncovered few.csv")
    assert "lists only 5 of the 120 items" in done.stderr
    assert any("lists only 5 of the 120 items" in text for text in Page(program.folder / "a.html").texts)
    assert program.run("report", "a.h5", "--full-tables", "--uncovered", "all.csv", ranks=2).stderr == ""
    assert [row["item"] for row in rows_of(program.folder / "all.csv")] == list(map(str, result.uncovered))
    shutil.copy(ROOT / "data/depots.scp", source)
    (done,) = several(program, "report a.h5 --full-tables", statuses=[2])
    assert "is no longer the instance that was solved" in done.stderr


def test_released_runs_get_their_tables_from_their_input(program):
    shutil.copytree(ROOT / "tests/released/files", program.folder, dirs_exist_ok=True)
    names = "constrained", "influence", "oracle"
    oracle = read_run(str(program.folder / "oracle.run.h5")).settings["input"]["oracle"]
    bare, refused, *_ = several(
        program,
        "report constrained.run.h5 --picks bare.csv",
        "report oracle.run.h5 --full-tables --picks no.csv",
        *(f"report {name}.run.h5 --full-tables --oracle {oracle} --picks {name}.csv" for name in names),
        statuses=[0, 2, 0, 0, 0],
    )
    assert "does not hold what each pick adds" in bare.stderr and f"give --oracle {oracle}" in refused.stderr
    for name in names:
        value = read_run(str(program.folder / f"{name}.run.h5")).summary.value
        adds = [float(row["adds"]) for row in rows_of(program.folder / f"{name}.csv")]
        assert sum(adds) == pytest.approx(value, rel=1e-5)


def test_an_unfinished_run_has_the_tables_of_its_picks_so_far(runs):
    record = read_run(str(runs / "stopped.h5"))
    assert record.answer.picks["adds"].sum() == record.summary.value
    assert np.count_nonzero(~record.answer.items["covered"]) == record.summary.uncovered > 0


def test_the_curve_ends_at_the_answer(runs):
    summary = read_run(str(runs / "sample.h5")).summary
    curve, *_, target = drawn(trade_off, runs / "sample.h5").lines
    assert curve.get_xydata()[[0, -1]].tolist() == [[0, 0], [summary.cost, summary.value]]
    assert set(target.get_ydata()) == {summary.target}


def test_a_map_keeps_the_date_line_whole_and_survives_an_instance_file(program):
    (program.folder / "isles.csv").write_text("isle,lon,lat\nwest,178,-17\nmiddle,179.5,-16\neast,-179,-18\n")
    convert = "convert isles.csv isles.h5 --metric great-circle --name-column isle"
    several(program, convert, "isles.h5 --budget 1 --improve 0")
    axes = drawn(draw_map, program.folder / "isles.run.h5")
    assert axes.lines[0].get_xydata() == pytest.approx(np.array([[178, -17], [179.5, -16], [181, -18]]))
    assert [label.get_text() for label in axes.texts] == ["middle"]


def test_a_circle_on_the_globe_has_its_radius():
    east, north = np.radians(_circles(np.array([[20.0, 60.0]]), 500, in_degrees=True)[0]).T
    centre = np.radians(60)
    cosines = np.sin(north) * np.sin(centre) + np.cos(north) * np.cos(centre) * np.cos(east - np.radians(20))
    assert 6371 * np.arccos(cosines) == pytest.approx(500, rel=1e-4)


@pytest.mark.parametrize(
    ("path", "values", "message"),
    [
        ("picks/adds", None, "/answer/picks lacks adds"),
        ("items/pick", np.full(300, 10**6), "/answer/items/pick is out of range"),
        ("items/weight", np.ones(2), "the columns of /answer/items differ in length"),
    ],
)
def test_a_damaged_answer_is_refused(program, runs, path, values, message):
    with h5py.File(shutil.copy(runs / "sample.h5", program.folder), "r+") as file:
        del file["answer"][path]
        if values is not None:
            file["answer"][path] = values
    assert message in several(program, "report sample.h5 --picks a.csv", statuses=[2])[0].stderr

import base64
import os
import shutil
from html.parser import HTMLParser

import pytest

from mpi_minsmc.report.charts import CHARTS
from mpi_minsmc.report.runs import COLOURS
from mpi_minsmc.storage.run_file import read_run


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.charts = set(), [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "img":
            kind, data = dict(attrs)["src"].split(",")
            assert kind == "data:image/svg+xml;base64"
            self.charts[dict(attrs)["alt"].removeprefix("Chart: ")] = base64.b64decode(data).decode()

    def handle_data(self, data):
        self.texts.append(data)


def page_of(program, *paths):
    assert program.run("report", *paths, "--out", "page.html").stderr == ""
    return Page(program.folder / "page.html")


def test_page_has_the_result_and_every_chart(program, runs):
    assert program.run("report", runs / "sample.h5").stdout == "wrote sample.html\n"
    page, summary = Page(program.folder / "sample.html"), read_run(str(runs / "sample.h5")).summary
    assert list(page.charts) == ["Value against cost", *(chart.title for chart in CHARTS)]
    assert page.texts[page.texts.index("cost") + 1] == f"{summary.cost:g}"
    assert page.texts[page.texts.index("lower bound") + 1] == f"{summary.lower_bound:g}"
    assert not page.tags & {"script", "link", "a"}


def test_runs_are_overlaid_where_they_have_something_to_show(program, runs):
    page = page_of(program, *(runs / name for name in ("sample.h5", "greedy.h5", "empty.h5", "stopped.h5")))

    def drawn(title):
        return [colour in page.charts[title] for colour in COLOURS[:4]]

    assert drawn("Value by round") == [True, True, False, True]
    assert drawn("Improving") == [True, False, False, False]
    assert drawn("Memory by rank") == [True] * 4


def test_unfinished_run_claims_no_gap(program, runs):
    texts = page_of(program, runs / "stopped.h5").texts
    assert {"unfinished", "cost so far"} <= set(texts)
    assert texts[texts.index("gap") + 1] == "unknown"


def test_run_without_rounds(program, runs):
    assert list(page_of(program, runs / "empty.h5").charts) == ["Time by phase", "Memory by rank"]


def test_long_greedy_run_gives_a_small_page(program):
    (program.folder / "singles.dat").write_text("".join(f"{item}\n" for item in range(150_000)))
    arguments = "singles.dat", "--format", "fimi", "--method", "greedy", "--improve", 0
    assert program.json(*arguments)["adaptive_rounds"] > 150_000
    assert "Draw sizes" in page_of(program, "singles.run.h5").charts
    assert (program.folder / "page.html").stat().st_size < 500_000


def test_names_stay_text(program, runs):
    shutil.copy(runs / "names.h5", program.folder / os.fsdecode(b'<b>"\xff.h5'))
    page = page_of(program, os.fsdecode(b'<b>"\xff.h5'), runs / "names.h5")
    assert not page.tags & {"script", "b", "i"}
    assert {*read_run(str(runs / "names.h5")).names, "<i>$x^$.csv", r'<b>"\udcff.h5'} <= set(page.texts)


@pytest.mark.parametrize(("out", "signature"), [("sheet.png", b"\x89PNG"), ("sheet.PDF", b"%PDF")])
def test_pictures_take_any_name_and_any_matplotlibrc(program, runs, out, signature):
    name = r"$\bad$ 東京.h5"
    shutil.copy(runs / "names.h5", program.folder / name)
    (program.folder / "matplotlibrc").write_text("text.usetex: True\n")
    assert program.run("report", name, runs / "sample.h5", "--out", out).stderr == ""
    assert (program.folder / out).read_bytes().startswith(signature)

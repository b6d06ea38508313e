"""The report as one HTML page that loads nothing and runs nothing."""

import base64
import io
from html import escape
from importlib.resources import files

from matplotlib.figure import Figure

from mpi_minsmc.goals.question import Rows
from mpi_minsmc.report.answer import maps, overlaid
from mpi_minsmc.report.cells import text
from mpi_minsmc.report.charts import CHARTS, Chart, Drawn, charts_of
from mpi_minsmc.report.listings import compared, listings
from mpi_minsmc.report.plotting import INK, styled
from mpi_minsmc.report.runs import ReportedRun, subject
from mpi_minsmc.report.summary import run_rows

DOTS = 220  # dots per inch, where many marks are drawn as an image


def page(runs: list[ReportedRun]) -> bytes:
    title, about, reading = map(escape, subject(runs))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}: mpi_minsmc report</title>
<style>{files(__package__).joinpath("page.css").read_text()}</style>
</head>
<body>
<h1>{title}</h1>
<p>{about}</p>
<p class="reading">{reading}</p>
{"".join(map(_headline, runs))}
<main>{_key(runs)}
{_answer(runs)}
<h2 class="part">How the solver got there</h2>
<div class="charts">{_figures(charts_of(runs, CHARTS))}</div>
</main>
{"".join(_details(run, run_rows(run.record), opened=len(runs) == 1) for run in runs)}
</body>
</html>
""".encode()


def _headline(run: ReportedRun) -> str:
    facts = "".join(f"<div><dt>{name}</dt><dd>{fact}</dd></div>" for name, fact in run.headline().items())
    return (
        f'<section style="--run: {run.colour}"><header><h2>{escape(run.label)}</h2>'
        f"<p>{escape(run.setting())}</p></header><dl>{facts}</dl>"
        f'<p class="verdict">{run.verdict()}</p></section>\n'
    )


def _answer(runs: list[ReportedRun]) -> str:
    """Returns the answer section. Several runs get a comparison, their maps, and each one's tables folded."""
    if len(runs) == 1:
        return _beside(listings(runs[0]), _figures(maps(runs) + overlaid(runs)), runs[0].colour)
    shared = _beside(compared(runs), _figures(overlaid(runs)), INK) + _beside("", _figures(maps(runs)), INK)
    return shared + "".join(
        f'<details style="--run: {run.colour}"><summary>The answer of {escape(run.label)}</summary>'
        f"{_beside(listings(run), '', run.colour)}</details>\n"
        for run in runs
    )


def _beside(tables: str, figures: str, colour: str) -> str:
    parts = (
        f'<div class="{kind}">{part}</div>'
        for kind, part in (("tables", tables), ("charts", figures))
        if part
    )
    return f'<div class="answer" style="--run: {colour}">{"".join(parts)}</div>\n'


def _key(runs: list[ReportedRun]) -> str:
    """Returns the legend of the runs' colours, which stays in view while the charts scroll."""
    entries = "".join(f'<span style="--run: {run.colour}">{escape(run.label)}</span>' for run in runs)
    return f"<aside>{entries}</aside>\n" if len(runs) > 1 else ""


def _figures(charts: Drawn) -> str:
    return "".join(_figure(chart, runs) for chart, runs in charts)


def _figure(chart: Chart, runs: list[ReportedRun]) -> str:
    image = io.BytesIO()
    with styled():
        figure = Figure(figsize=chart.size, layout="constrained")
        chart.draw(figure.add_subplot(), runs)
        figure.savefig(image, format="svg", dpi=DOTS, metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    return (
        f"<figure><figcaption><h2>{escape(chart.title)}</h2><p>{chart.caption}</p></figcaption>"
        f'<img alt="Chart: {escape(chart.title)}" src="{source}"></figure>\n'
    )


def _details(run: ReportedRun, rows: Rows, opened: bool) -> str:
    record = run.record
    versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
    rows = [*rows, ("input", run.summary.input), ("checksum", record.checksum), ("versions", versions)]
    table = "".join(f"<tr><th>{escape(name)}</th><td>{text(words)}</td></tr>" for name, words in rows)
    return (
        f'<details style="--run: {run.colour}"{" open" if opened else ""}>'
        f"<summary>The summary of {escape(run.label)}</summary>"
        f'<table class="facts">{table}</table></details>\n'
    )

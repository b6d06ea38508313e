"""The report as one HTML page that loads nothing and runs nothing."""

import base64
import io
from collections.abc import Callable, Iterable
from html import escape
from importlib.resources import files
from typing import Any

from matplotlib.figure import Figure

from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.report.charts import Chart, charts_of
from mpi_minsmc.report.plotting import styled
from mpi_minsmc.report.runs import ReportedRun, printable, subject

PICKS = 100  # the most that the page lists for a run
Rows = Iterable[tuple[str, str]]


def page(runs: list[ReportedRun], describe: Callable[[dict[str, Any]], Rows]) -> bytes:
    """`describe` puts a run's summary into words."""
    title, about = map(escape, subject(runs))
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
{"".join(map(_headline, runs))}
<main>{_key(runs)}{"".join(_figure(chart, own) for chart, own in charts_of(runs))}</main>
{"".join(_details(run, describe(run.summary), opened=len(runs) == 1) for run in runs)}
</body>
</html>
""".encode()


def _headline(run: ReportedRun) -> str:
    facts = "".join(f"<div><dt>{name}</dt><dd>{text}</dd></div>" for name, text in run.headline().items())
    return (
        f'<section style="--run: {run.colour}"><header><h2>{escape(run.label)}</h2>'
        f"<p>{escape(run.setting())}</p></header><dl>{facts}</dl></section>\n"
    )


def _key(runs: list[ReportedRun]) -> str:
    """Which colour is which run. It stays in view while the charts scroll."""
    entries = "".join(f'<span style="--run: {run.colour}">{escape(run.label)}</span>' for run in runs)
    return f"<aside>{entries}</aside>\n" if len(runs) > 1 else ""


def _figure(chart: Chart, runs: list[ReportedRun]) -> str:
    image = io.BytesIO()
    with styled():
        figure = Figure(figsize=(4, 2.7), layout="constrained")
        chart.draw(figure.add_subplot(), runs)
        figure.savefig(image, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    return (
        f"<figure><figcaption><h2>{chart.title}</h2><p>{chart.caption}</p></figcaption>"
        f'<img alt="Chart: {chart.title}" src="{source}"></figure>\n'
    )


def _details(run: ReportedRun, rows: Rows, opened: bool) -> str:
    record = run.record
    versions = ", ".join(f"{name} {version}" for name, version in record.versions.items())
    rows = [*rows, ("input", run.summary["input"]), ("checksum", record.checksum), ("versions", versions)]
    table = "".join(f"<tr><th>{escape(name)}</th><td>{_text(text)}</td></tr>" for name, text in rows)
    picks = "".join(
        f'<li title="cost {shown(cost)}">{_text(name)}</li>'
        for name, cost in zip(record.names[:PICKS], record.costs[:PICKS].tolist(), strict=True)
    )
    count = counted(len(record.names), "pick")
    if len(record.names) > PICKS:
        count = f"The first {PICKS} of {count}; <code>report --picks FILE.csv</code> lists all"
    return (
        f'<details style="--run: {run.colour}"{" open" if opened else ""}>'
        f"<summary>{escape(run.label)} in full</summary><table>{table}</table>"
        f"<p>{count}</p><ol>{picks}</ol></details>\n"
    )


def _text(text: str) -> str:
    return escape(printable(text))

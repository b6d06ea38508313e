"""The report as one sheet, in PNG or PDF."""

import io
import math

from matplotlib.figure import Figure

from mpi_minsmc.report.charts import charts_of
from mpi_minsmc.report.plotting import GREY, styled
from mpi_minsmc.report.runs import ReportedRun, subject

COLUMNS = 3
WIDTH, TITLE, RUN, CHART = 12.6, 0.85, 0.55, 2.9  # inches: the sheet's width, and the heights of its parts


def picture(runs: list[ReportedRun], kind: str) -> bytes:
    charts = charts_of(runs)
    rows = math.ceil(len(charts) / COLUMNS)
    body = CHART * rows
    height = TITLE + RUN * len(runs) + body
    with styled():
        figure = Figure(figsize=(WIDTH, height))
        figure.set_layout_engine("constrained", rect=(0, 0, 1, body / height), w_pad=0.15, h_pad=0.12)
        _heading(figure, runs, height)
        for place, (chart, own) in enumerate(charts, 1):
            axes = figure.add_subplot(rows, COLUMNS, place)
            chart.draw(axes, own)
            axes.set_title(chart.title, loc="left", fontweight="bold", fontsize=10, pad=19)
            axes.annotate(chart.caption, (0, 1), (0, 7), "axes fraction", "offset points", color=GREY, size=8)
        data = io.BytesIO()
        figure.savefig(data, format=kind, dpi=110)
    return data.getvalue()


def _heading(figure: Figure, runs: list[ReportedRun], height: float) -> None:
    def write(left: float, down: float, text: str, size: int, colour: str | None = None) -> None:
        weight = "normal" if colour == GREY else "bold"
        figure.text(left / WIDTH, 1 - down / height, text, size=size, color=colour, weight=weight)

    title, about = subject(runs)
    write(0.2, 0.4, _cut(title, 80), 16)
    write(0.2, 0.65, _cut(about, 150), 10, GREY)
    for i, run in enumerate(runs):
        down = TITLE + RUN * i + 0.22
        write(0.2, down, f"■ {_cut(run.label, 36)}", 11, run.colour)
        write(0.2, down + 0.19, run.setting(), 9, GREY)
        for column, (name, text) in enumerate(run.headline().items()):
            write(4.7 + 1.35 * column, down, text, 12)
            write(4.7 + 1.35 * column, down + 0.19, name, 9, GREY)


def _cut(text: str, length: int) -> str:
    half = length // 2
    return text if len(text) <= length else f"{text[:half]}…{text[1 - half :]}"

"""The report as one sheet, in PNG or PDF."""

import io
import math
import textwrap

from matplotlib.figure import Figure

from mpi_minsmc.report.answer import GAINS, maps, overlaid
from mpi_minsmc.report.charts import CHARTS, charts_of
from mpi_minsmc.report.plotting import GREY, styled
from mpi_minsmc.report.runs import ReportedRun, cut, subject

COLUMNS = 3
WIDTH = 12.6  # inches
TITLE, RUN, ANSWER, CHART = 0.85, 0.55, 4.4, 2.9  # the heights of the sheet's parts, in inches


def picture(runs: list[ReportedRun], kind: str) -> bytes:
    answer = charts_of(runs, [GAINS] if len(runs) == 1 else []) + overlaid(runs) + maps(runs)
    solver = charts_of(runs, CHARTS)
    tall = math.ceil(len(answer) / COLUMNS)
    heights = [ANSWER] * tall + [CHART] * math.ceil(len(solver) / COLUMNS)
    height = TITLE + RUN * len(runs) + sum(heights)
    with styled():
        figure = Figure(figsize=(WIDTH, height))
        figure.set_layout_engine("constrained", rect=(0, 0, 1, sum(heights) / height), w_pad=0.15, h_pad=0.12)
        _heading(figure, runs, height)
        grid = figure.add_gridspec(len(heights), COLUMNS, height_ratios=heights)
        # A map places its names by the room that the other charts have left, so it is drawn last.
        for place, (chart, own) in [*enumerate(solver, tall * COLUMNS), *enumerate(answer)]:
            axes = figure.add_subplot(grid[place])
            chart.draw(axes, own)
            rise = 7 if (key := axes.get_legend()) is None else 18 + 12 * (len(key.get_texts()) > 4)  # points
            axes.set_title(chart.title, loc="left", fontweight="bold", fontsize=10, pad=rise + 12)
            axes.annotate(
                chart.caption, (0, 1), (0, rise), "axes fraction", "offset points", color=GREY, size=8
            )
        data = io.BytesIO()
        figure.savefig(data, format=kind, dpi=110)
    return data.getvalue()


def _heading(figure: Figure, runs: list[ReportedRun], height: float) -> None:
    def write(left: float, down: float, text: str, size: int, colour: str | None = None) -> None:
        weight = "normal" if colour == GREY else "bold"
        figure.text(left / WIDTH, 1 - down / height, text, size=size, color=colour, weight=weight)

    title, about, reading = subject(runs)
    write(0.2, 0.4, cut(title, 80), 16)
    write(0.2, 0.65, textwrap.shorten(f"{about}; {reading}", 160, placeholder=" …"), 10, GREY)
    for i, run in enumerate(runs):
        down = TITLE + RUN * i + 0.22
        write(0.2, down, f"■ {cut(run.label, 36)}", 11, run.colour)
        write(0.2, down + 0.19, run.setting(), 9, GREY)
        for column, (name, text) in enumerate(run.headline().items()):
            write(4.7 + 1.35 * column, down, text, 12)
            write(4.7 + 1.35 * column, down + 0.19, name, 9, GREY)

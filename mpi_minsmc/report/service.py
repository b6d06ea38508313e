"""Charts of what the picks do for the items."""

import numpy as np
from matplotlib.axes import Axes

from mpi_minsmc.arrays import Floats
from mpi_minsmc.report.plotting import GREY, SHORT, legend, numbered, thinned
from mpi_minsmc.report.runs import ReportedRun, cut, printable

BARS = 12  # the most bars that a chart has room to label
LABEL = 20  # the most characters in a bar's label


def gains(axes: Axes, runs: list[ReportedRun]) -> None:
    """Draw what the first run's first picks add. This is for a picture, which has no tables."""
    run, picks = runs[0], runs[0].picks
    rows = np.argsort(picks["rank"])[:BARS]
    axes.barh(range(len(rows)), picks["adds"][rows], 0.75, color=run.colour, alpha=0.35)
    axes.barh(range(len(rows)), picks["only_value"][rows], 0.75, color=run.colour)
    axes.set_yticks(range(len(rows)), [cut(printable(str(picks["element"][row])), LABEL) for row in rows])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    numbered(axes.xaxis, run.value_name)
    square = {"marker": "s", "color": run.colour}
    legend(axes, {"what it adds": square | {"alpha": 0.35}, "what only it gives": square})


def supply(axes: Axes, runs: list[ReportedRun]) -> None:
    """Plot each item's supply as a percentage of its demand, from the lowest."""
    for run in runs:
        items = run.items
        wanted = items["demand"] > 0
        _spread(axes, run, np.sort(100 * items["supplied"][wanted] / items["demand"][wanted]))
    axes.axhline(100, color=GREY, linestyle="--", linewidth=1)
    axes.set_ylim(-6, min(420, max(110, axes.get_ylim()[1])))
    axes.axhspan(-6, 100, color=SHORT, alpha=0.05, linewidth=0)
    numbered(axes.xaxis, "% of the items, worst served first")
    numbered(axes.yaxis, "% of the demand")


def reach(axes: Axes, runs: list[ReportedRun]) -> None:
    """Plot each item's distance, similarity or score, from the best. An item is as wide as its weight."""
    other = "score" if "score" in runs[0].items else "similarity"
    name = "distance" if all("distance" in run.items for run in runs) else other
    for run in runs:
        if name in run.items and run.items["weight"].any():
            values, weights = run.items[name], run.items["weight"]
            order = np.argsort(values if name == "distance" else -values)
            _spread(axes, run, values[order], weights[order])
    axes.set_ylim(bottom=0)
    is_weighted = any(np.ptp(run.items["weight"]) > 0 for run in runs)
    numbered(axes.xaxis, f"% of the items{', by weight' if is_weighted else ''}, best served first")
    numbered(axes.yaxis, name if name == "score" else f"{name} to the pick")


def _spread(axes: Axes, run: ReportedRun, values: Floats, widths: Floats | None = None) -> None:
    if len(values):
        ends, at = (np.ones(len(values)) if widths is None else widths).cumsum(), thinned(len(values))
        edges = np.append(0, 100 * ends[at] / ends[-1])
        axes.stairs(values[at], edges, baseline=None, color=run.colour, linewidth=1.6)
    axes.set_xlim(0, 100)

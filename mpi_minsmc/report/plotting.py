"""The look of a chart, and the few kinds of mark that the charts are made of."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from mpi_minsmc.report.runs import ReportedRun

INK, GREY, SHORT = "#1c2530", "#5b6673", "#c81e3c"
POINTS = 400  # about the most points drawn in a line; a chart is too small to tell more apart
STYLE = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b4bcc6",
    "axes.labelcolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e9ecf0",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "lines.linewidth": 1.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "mpi_minsmc",  # the same runs give the same page
}


@contextmanager
def styled() -> Iterator[None]:
    """Apply our chart style, whatever the user's matplotlibrc says."""
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in another script
        yield


def thinned(count: int) -> NDArray[np.intp]:
    """Returns about POINTS indices, both ends included, that are dense on a linear or a logarithmic axis."""
    if count <= POINTS:
        return np.arange(count)
    spread = np.concatenate([np.linspace(1, count, POINTS), np.geomspace(1, count, POINTS // 4)])
    return np.unique(spread.round().astype(np.intp)) - 1


def line(axes: Axes, run: ReportedRun, values: NDArray[Any], **look: Any) -> None:
    """Plot a line with a value for each round."""
    at = thinned(len(values))
    axes.plot(at + 1, values[at], color=run.colour, marker="." if len(at) < 30 else "", **look)


def dots(axes: Axes, run: ReportedRun, values: NDArray[Any], where: NDArray[np.bool_], **look: Any) -> None:
    """Plot a dot for each round that `where` marks."""
    at = np.flatnonzero(where)
    at = at[thinned(len(at))]
    usual: dict[str, Any] = {"color": run.colour, "markersize": 3, "alpha": 0.7, "mew": 0}
    axes.plot(at + 1, values[at], "o", **usual | look)


def bars(
    axes: Axes, runs: list[ReportedRun], labels: Sequence[str], values: Sequence[Sequence[float]]
) -> None:
    """Draw a group of bars for each label, with one bar for each run."""
    height = 0.8 / len(runs)
    for i, (run, own) in enumerate(zip(runs, values, strict=True)):
        drawn = axes.barh(np.arange(len(labels)) - 0.4 + (i + 0.5) * height, own, height, color=run.colour)
        if len(runs) * len(labels) <= 15:
            axes.bar_label(drawn, [_bar_text(value) for value in own], padding=3, fontsize=8, color=GREY)
    axes.set_yticks(range(len(labels)), labels)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.margins(x=0.15)


def legend(axes: Axes, looks: Mapping[str, Mapping[str, Any]]) -> None:
    """Draw the legend above the axes, where it hides nothing."""
    marks = [Line2D([], [], **{"linestyle": "", "markersize": 5, **look}) for look in looks.values()]
    spacing: dict[str, Any] = {"handlelength": 1.2, "handletextpad": 0.3, "columnspacing": 1, "borderpad": 0}
    axes.legend(
        marks,
        list(looks),
        loc=(0, 1.02),
        ncols=3 if len(marks) > 4 else 4,
        frameon=False,
        fontsize=8,
        **spacing,
    )


def numbered(axis: Axis, label: str, whole: bool = False) -> None:
    """Give an axis its label and short tick numbers. Its scale must be set already."""
    axis.set_label_text(label)
    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda number, _: _brief(number)))
    axis.set_minor_formatter(NullFormatter())


def _brief(number: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if max(size, 1e4) <= abs(number) < 1e12:
            return f"{number / size:g}{letter}"
    return f"{number:g}"


def _bar_text(number: float) -> str:
    if number == 0:
        return ""
    return f"{number:,.0f}" if 100 <= number < 1e6 else _brief(float(f"{number:.3g}"))

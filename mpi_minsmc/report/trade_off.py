"""The chart of value against cost, with the target or the budget."""

import numpy as np
from matplotlib.axes import Axes

from mpi_minsmc.arrays import Floats
from mpi_minsmc.goals.question import Figure
from mpi_minsmc.goals.wording import worth
from mpi_minsmc.report.plotting import GREY, INK, legend, numbered, thinned
from mpi_minsmc.report.runs import ReportedRun, short


def trade_off(axes: Axes, runs: list[ReportedRun]) -> None:
    by_distance = all(run.has_distances for run in runs)
    marked: set[tuple[bool, Figure]] = set()
    for run in runs:
        s = run.summary
        costs, values = _curve(run)
        if by_distance:  # with no pick there is no distance, and a stand-in would dwarf the rest
            costs, values = costs[1:], s.mean_distances(values[1:])
            values = run.means_so_far()[np.argsort(run.picks["rank"])] if run.has_gains else values
        value, at = worth(s, by_distance).number, thinned(len(costs))
        dashes = "-" if run.has_gains else ":"
        axes.plot(costs[at], values[at], dashes, color=run.colour, marker="." if len(at) < 40 else "")
        axes.plot(s.cost, value, "o", color=run.colour, markersize=7, mec="white", zorder=4, clip_on=False)
        standing = run.standing(by_distance)
        limits_cost, limit = standing.held.name == "cost", standing.limit
        bound = (limit.number, standing.bound.number)[:: 1 if limits_cost else -1]
        if s.feasible and not s.optimal:
            axes.plot(
                bound[0], bound[1], "D", color=run.colour, mfc="white", markersize=5, zorder=3, clip_on=False
            )
        marked.add((limits_cost, limit))
    for limits_cost, limit in sorted(marked):
        (axes.axvline if limits_cost else axes.axhline)(limit.number, color=GREY, linestyle="--", linewidth=1)
    axes.margins(0.06, 0.12)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=min(0, axes.dataLim.y0))
    # several labels on one axis could collide
    if len(marked) == len({limits_cost for limits_cost, _ in marked}):
        for limits_cost, limit in marked:
            _label(axes, limits_cost, limit)
    numbered(
        axes.xaxis,
        "cost",
        whole=all(float(run.summary.cost).is_integer() for run in runs) and axes.get_xlim()[1] > 2,
    )
    numbered(axes.yaxis, "mean distance" if by_distance else runs[0].value_name)
    keys = {"the answer": {"marker": "o"}}
    if any(run.summary.feasible and not run.summary.optimal for run in runs):
        keys["bound"] = {"marker": "D", "mfc": "white"}
    if not all(run.has_gains for run in runs):
        keys["the rounds"] = {"linestyle": ":"}
    legend(
        axes,
        {text: {"color": runs[0].colour if len(runs) == 1 else INK} | look for text, look in keys.items()},
    )


def _label(axes: Axes, limits_cost: bool, limit: Figure) -> None:
    if limits_cost:
        place, frame, offset, side = (limit.number, 0.0), axes.get_xaxis_transform(), (-4, 4), "right"
    else:
        place, frame, offset, side = (0.0, limit.number), axes.get_yaxis_transform(), (4, 3), "left"
    axes.annotate(
        f"{limit.name} {short(limit.number)}", place, offset, frame, "offset points", color=GREY, ha=side
    )


def _curve(run: ReportedRun) -> tuple[Floats, Floats]:
    """Returns the cost and value after each pick in order or, if the run lacks that, after each round."""
    if not run.has_gains:
        return run.rounds["cost"], run.rounds["value"]
    picks, order = run.picks, np.argsort(run.picks["rank"])
    values = picks["value_so_far"][order]
    first = values[0] - picks["adds"][order[0]] if len(order) else run.summary.value
    return np.append(0.0, picks["cost_so_far"][order]), np.append(first, values)

"""The charts of how the solver went. Each chart overlays the runs that have anything to show in it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from mpi_minsmc.report.plotting import bars, dots, line, numbered
from mpi_minsmc.report.runs import ReportedRun

PHASES = {
    "setting up": (b"singles", b"prefix"),
    "refresh, filter": (b"refresh", b"filter"),
    "Mean": (b"mean",),
    "check, greedy": (b"check", b"greedy"),
}


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    draw: Callable[[Axes, list[ReportedRun]], None]
    applies: Callable[[ReportedRun], bool]
    size: tuple[float, float] = (4, 2.7)  # inches, on the page


Drawn = list[tuple[Chart, list[ReportedRun]]]


def charts_of(runs: list[ReportedRun], charts: list[Chart]) -> Drawn:
    """Returns the charts that are not empty, each with the runs that it shows."""
    return [(chart, own) for chart in charts if (own := list(filter(chart.applies, runs)))]


def _by_round(axes: Axes, runs: list[ReportedRun], label: str, whole: bool = False) -> None:
    counts = [run.summary.adaptive_rounds for run in runs]
    if max(counts) > 10 * min(counts):  # or the shorter run is lost against the axis
        axes.set_xscale("log")
    numbered(axes.xaxis, "adaptive round", whole=True)
    numbered(axes.yaxis, label, whole)


def _value(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        line(axes, run, 100 * (run.rounds["value"] / (run.summary.target or run.summary.total)))
    axes.set_ylim(0, 104)
    _by_round(axes, runs, "% of the target" if runs[0].summary.target else "% of all value")


def _cost(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        line(axes, run, run.rounds["cost"])
        limit = run.summary.lower_bound if run.summary.budget is None else run.summary.budget
        axes.axhline(limit, color=run.colour, linestyle="--", linewidth=1)
    _by_round(axes, runs, "cost")


def _improving(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        history, s = run.record.improvement, run.summary
        seconds = np.append(history["seconds"], max(history["seconds"][-1], s.seconds.improve))
        for name, dashes in zip(run.question.history, ("-", "--"), strict=True):
            axes.step(
                seconds, np.append(history[name], getattr(s, name)), dashes, where="post", color=run.colour
            )
    numbered(axes.xaxis, "seconds of improving")
    numbered(axes.yaxis, runs[0].question.history[0])


def _buckets(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        line(axes, run, run.rounds["t"], drawstyle="steps-post")
    _by_round(axes, runs, "bucket t", whole=True)


def _draws(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        drawing = run.rounds["t_p"] > 0
        dots(axes, run, run.rounds["bucket_size"], drawing, mfc="none", mew=0.6, markersize=4, alpha=0.35)
        dots(axes, run, run.rounds["t_p"], drawing)
    axes.set_yscale("log")
    axes.set_ylim(0.7, max(12, axes.get_ylim()[1]))
    _by_round(axes, runs, "elements")


def _means(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        dots(axes, run, run.rounds["mean"], run.rounds["samples"] > 0)
    axes.set_ylim(-0.04, 1.04)
    _by_round(axes, runs, "estimate at the chosen size")


def _bound(axes: Axes, runs: list[ReportedRun]) -> None:
    counts = [
        (run.summary.adaptive_rounds, int(run.rounds["picks"].sum()), run.summary.round_bound or 0)
        for run in runs
    ]
    axes.set_xscale("log")
    bars(axes, runs, ["rounds taken", "picks in them", "paper's bound"], counts)
    axes.set_xlim(0.7, 10 * max(map(max, counts)) ** 1.1)
    numbered(axes.xaxis, "count")


def _queries(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        line(axes, run, run.rounds["queries"].cumsum())
    axes.set_ylim(bottom=0)
    _by_round(axes, runs, "queries so far", whole=True)


def _phases(axes: Axes, runs: list[ReportedRun]) -> None:
    def seconds(run: ReportedRun) -> list[float]:
        stages, rounds = run.summary.seconds, run.rounds
        phases = [rounds["seconds"][np.isin(rounds["kind"], kinds)].sum() for kinds in PHASES.values()]
        rest = stages.total - stages.load - sum(phases) - stages.improve
        return np.round([stages.load, *phases, stages.improve, max(0, rest)], 3).tolist()

    bars(axes, runs, ["loading", *PHASES, "improving", "pruning, other"], [seconds(run) for run in runs])
    numbered(axes.xaxis, "seconds")


def _balance(axes: Axes, runs: list[ReportedRun]) -> None:
    for run in runs:
        line(axes, run, run.rounds["compute_max"].cumsum())
        line(axes, run, run.rounds["compute_mean"].cumsum(), linestyle="--")
    _by_round(axes, runs, "seconds of computing so far")


def _by_rank(name: str, label: str) -> Callable[[Axes, list[ReportedRun]], None]:
    def draw(axes: Axes, runs: list[ReportedRun]) -> None:
        width = 0.8 / len(runs)
        for i, run in enumerate(runs):
            values = getattr(run.summary, name)
            axes.bar(np.arange(len(values)) - 0.4 + (i + 0.5) * width, values, width, color=run.colour)
        axes.set_xlim(-0.9, max(run.summary.ranks for run in runs) - 0.1)
        axes.grid(axis="x", visible=False)
        numbered(axes.xaxis, "rank", whole=True)
        numbered(axes.yaxis, label)

    return draw


def _has(column: str) -> Callable[[ReportedRun], bool]:
    return lambda run: bool(run.rounds[column].any())


CHARTS = [
    Chart("Value by round", "How much of the target the picks have reached.", _value, _has("queries")),
    Chart(
        "Cost by round",
        "Before pruning. Dashed: the final lower bound, or the budget.",
        _cost,
        _has("queries"),
    ),
    Chart(
        "Improving",
        "The best so far. Dashed: its bound.",
        _improving,
        lambda run: bool(list(run.record.improvement.values())[2].any()),
    ),
    Chart("Buckets visited", "A higher bucket gains less for its cost.", _buckets, _has("t")),
    Chart("Draw sizes", "Dots: elements drawn. Rings: those in the bucket.", _draws, _has("t_p")),
    Chart("Mean estimates", "The chance that one more drawn keeps its gain.", _means, _has("samples")),
    Chart("Rounds against the bound", "Greedy takes a round for each pick.", _bound, _has("queries")),
    Chart("Oracle queries", "Gains and values asked for in the rounds.", _queries, _has("queries")),
    Chart("Time by phase", "On rank 0's clock, over all jobs of the run.", _phases, lambda run: True),
    Chart(
        "Rank balance",
        "Each round's slowest rank. Dashed: the average.",
        _balance,
        lambda run: run.summary.ranks > 1 and run.summary.adaptive_rounds > 0,
    ),
    Chart(
        "Waiting by rank",
        "In the last job. Who waits least works most.",
        _by_rank("seconds_waiting", "seconds in MPI"),
        lambda run: run.summary.ranks > 1,
    ),
    Chart("Memory by rank", "The peak in the last job.", _by_rank("peak_rss_mb", "MB"), lambda run: True),
]

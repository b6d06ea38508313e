"""The charts of the answer itself."""

from dataclasses import replace

from mpi_minsmc.report.charts import Chart, Drawn, charts_of
from mpi_minsmc.report.map import draw_map, has_map
from mpi_minsmc.report.runs import ReportedRun, cut, short
from mpi_minsmc.report.service import BARS, gains, reach, supply
from mpi_minsmc.report.tables import lists_every_item
from mpi_minsmc.report.trade_off import trade_off

SIZE = 4.8, 3.1
TRADE_OFF = Chart(
    "Value against cost",
    "As the picks are taken in turn.",
    trade_off,
    lambda run: bool(run.summary.size),
    SIZE,
)
SERVICE = [
    Chart(
        "Supply against demand",
        "Below the line, a demand is not met.",
        supply,
        lambda run: run.has_amounts and lists_every_item(run.record),
        SIZE,
    ),
    Chart(
        "How well the items are served",
        "What the picks do for each.",
        reach,
        lambda run: "served_by" in run.items and lists_every_item(run.record) and run.summary.size > 0,
        SIZE,
    ),
]
MAP = Chart("Map", "", draw_map, has_map, (4.8, 4.4))
GAINS = Chart(
    "The picks", f"Up to {BARS} of them.", gains, lambda run: run.has_gains and run.summary.size > 0
)


def overlaid(runs: list[ReportedRun]) -> Drawn:
    by_distance = all(run.has_distances for run in runs if TRADE_OFF.applies(run))
    first = replace(TRADE_OFF, title="Distance against cost") if by_distance else TRADE_OFF
    return charts_of(runs, [first, *SERVICE])


def maps(runs: list[ReportedRun]) -> Drawn:
    """Returns a map for each run that has coordinates."""
    return [
        (
            replace(
                MAP, title=f"Map: {cut(run.label, 30)}" if len(runs) > 1 else "Map", caption=_caption(run)
            ),
            [run],
        )
        for run in runs
        if has_map(run)
    ]


def _caption(run: ReportedRun) -> str:
    answer, told = run.record.answer, []
    assert answer is not None
    if answer.radius:
        told.append(f"Each pick reaches {short(answer.radius)}{' km' if answer.in_degrees else ''}.")
    table, count = (answer.map_items, "items") if answer.map_items else (answer.map_elements, "elements")
    if table and len(table["x"]) < getattr(run.summary, count):
        told.append(f"All picks, and {len(table['x']):,} of the {getattr(run.summary, count):,} {count}.")
    return " ".join(told) or "Where the picks lie."
